containers_groups = [
  'dict_calls', 'dict_model', 'dict_room', 'heap', 'histories', 'queue', 'stored',
]
containers_sources = ['invariants.c', 'main.c', 'rig.c']
foreach group : containers_groups
  containers_sources += group + '.c'
endforeach

containers_tests = executable('containers', containers_sources, override_options: brief_run,
  c_args: ['-DWF_COMPILED_ONCE', '-DKEPT_FOLDER="@0@"'.format(meson.current_source_dir() / 'kept')],
  dependencies: [check_dep, cmocka_dep])

# As unit tests, they also run on the other targets.
foreach group : containers_groups
  test('containers_' + group, containers_tests, args: group, suite: ['containers', 'unit'],
    timeout: 1800)
endforeach

if host_machine.system() == 'linux'
  container_files = executable('container_files', 'invariants.c', 'kills.c', 'opening.c',
    override_options: brief_run, dependencies: shared_rig_dep)
  foreach group : ['opening', 'kills']
    test('containers_' + group, container_files, args: group, suite: 'containers', timeout: 1800)
  endforeach
endif
