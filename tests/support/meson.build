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

# For a program that changes nothing in the library, and so need not compile it again.
compiled_once = declare_dependency(compile_args: '-DWF_COMPILED_ONCE',
  dependencies: [waitfree_dep, threads_dep],
  link_with: static_library('implementation', 'implementation.c', c_args: '-DWF_COMPILED_ONCE',
    dependencies: waitfree_dep, override_options: brief_run, build_by_default: false))
