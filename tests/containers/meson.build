containers_groups = [
  'dict_calls', 'dict_model', 'dict_room', 'dict_shards', 'dict_time', 'heap', 'histories',
  'jobs_calls', 'jobs_model', 'queue', 'stored',
]
containers_sources = ['main.c', 'rig.c']
foreach group : containers_groups
  containers_sources += group + '.c'
endforeach

invariants = static_library('invariants', 'invariants.c', fault_sources,
  c_args: '-DWF_COMPILED_ONCE', dependencies: waitfree_dep)
containers_tests = executable('containers', containers_sources, override_options: brief_run,
  c_args: ['-DWF_COMPILED_ONCE', '-DKEPT_FOLDER="@0@"'.format(meson.current_source_dir() / 'kept')],
  link_with: invariants, dependencies: [check_dep, cmocka_dep])

# As unit tests, they also run on the other targets.
foreach group : containers_groups
  test('containers_' + group, containers_tests, args: group, suite: ['containers', 'unit'],
    timeout: 1800)
endforeach

if host_machine.system() == 'linux'
  file_groups = ['jobs_files', 'jobs_kills', 'kills', 'opening', 'shard_files']
  file_sources = ['files_main.c']
  foreach group : file_groups
    file_sources += group + '.c'
  endforeach
  container_files = executable('container_files', file_sources, override_options: brief_run,
    link_with: invariants, dependencies: shared_rig_dep)
  foreach group : file_groups
    test('containers_' + group, container_files, args: group, suite: 'containers', timeout: 1800)
  endforeach
  # With a copy of the library in each of two source files.
  test('containers_two_sources', executable('two_sources', 'two_sources.c', 'second_source.c',
    override_options: brief_run, dependencies: support_dep), suite: 'containers')
endif
