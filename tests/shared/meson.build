if host_machine.system() != 'linux'
  subdir_done()
endif

shared_groups = [
  'calls', 'creation', 'deaths', 'forks', 'fuzz', 'leaving', 'version_1', 'wrong_files',
]
shared_sources = ['bank.c', 'children.c', 'files.c', 'main.c', 'refusal.c', 'tally.c', 'worker.c']
foreach group : shared_groups
  shared_sources += group + '.c'
endforeach

version_1_file = meson.current_source_dir() / 'version-1.wf'
shared_tests = executable('shared', shared_sources, override_options: brief_run,
  c_args: '-DVERSION_1_FILE="@0@"'.format(version_1_file),
  dependencies: [support_dep, cmocka_dep, meson.get_compiler('c').find_library('rt', required: false)])

foreach group : shared_groups
  test('shared_' + group, shared_tests, args: group, suite: 'shared', timeout: 1800)
endforeach
