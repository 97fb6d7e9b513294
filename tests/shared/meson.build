if host_machine.system() != 'linux'
  subdir_done()
endif

shared_rig_dep = declare_dependency(compile_args: '-DWF_COMPILED_ONCE',
  link_with: static_library('shared_rig', 'children.c', 'files.c', 'mounts.c',
    c_args: '-DWF_COMPILED_ONCE', dependencies: [support_dep, cmocka_dep],
    override_options: brief_run),
  dependencies: [support_dep, cmocka_dep, meson.get_compiler('c').find_library('rt', required: false)])

shared_groups = [
  'calls', 'creation', 'crowds', 'damage', 'deaths', 'deploys', 'discarding', 'forks', 'fuzz',
  'habits', 'inheriting', 'leaving', 'no_room', 'residence', 'upgrades', 'versions', 'wrong_files',
]
shared_sources = ['bank.c', 'main.c', 'refusal.c', 'tally.c', 'worker.c']
foreach group : shared_groups
  shared_sources += group + '.c'
endforeach

shared_tests = executable('shared', shared_sources, override_options: brief_run,
  c_args: '-DKEPT_FOLDER="@0@"'.format(meson.current_source_dir() / 'kept'),
  dependencies: shared_rig_dep)

foreach group : shared_groups
  test('shared_' + group, shared_tests, args: group, suite: 'shared', timeout: 1800)
endforeach
foreach place : ['disk', 'overlayfs']
  test('shared_on_' + place, shared_tests, args: '--on-' + place, suite: 'shared', timeout: 3600)
endforeach
