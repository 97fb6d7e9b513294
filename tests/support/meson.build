# For the latch's WaitOnAddress, and for naps.
support_links = host_machine.system() == 'windows' ? ['-lsynchronization', '-lntdll'] : []

support_library = static_library('support',
  'crowd.c', 'depth.c', 'expect.c', 'history.c', 'journal.c', 'latch.c', 'ledger.c', 'probe.c',
  'random.c', 'samples.c', 'stepper.c',
  dependencies: [waitfree_dep, threads_dep],
  build_by_default: false)

# Include the headers by path, as in "../support/ledger.h".
support_dep = declare_dependency(link_with: support_library, link_args: support_links,
  dependencies: [waitfree_dep, threads_dep])
