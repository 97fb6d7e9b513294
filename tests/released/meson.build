# Each folder has programs that were written against that release. Those in C are also C++.
released_in_c = {'0_1': '0.1.0/program.c', '0_2': '0.2.0/program.c', '0_3': '0.3.0/program.c'}
if host_machine.system() == 'linux'
  released_in_c += {'0_2_shared': '0.2.0/shared.c', '0_3_shared': '0.3.0/shared.c'}
endif

released_programs = {}
foreach name, source : released_in_c
  released_programs += {name + '_c': source}
endforeach
if add_languages('cpp', required: false, native: false)
  foreach name, source : released_in_c
    released_programs += {name + '_cpp': import('fs').copyfile(source, name + '.cpp')}
  endforeach
  released_programs += {'0_2_object': '0.2.0/object.cpp', '0_3_object': '0.3.0/object.cpp'}
endif

foreach name, source : released_programs
  warnings = ['-Wconversion', '-Wshadow']
  test('released_' + name, executable('released_' + name, source, dependencies: waitfree_dep,
    include_directories: '0.2.0', c_args: warnings, cpp_args: warnings,
    override_options: brief_run + ['werror=true']), suite: 'released')
endforeach

test('released_names', find_program('names.py'), suite: 'released')
