if not add_languages('cpp', required: false, native: false)
  subdir_done()
endif

cpp_warnings = meson.get_compiler('cpp').get_supported_arguments('-Wconversion', '-Wshadow',
  '-Wold-style-cast', '-Wzero-as-null-pointer-constant')
cpp_programs = [
  ['values', 'values.cpp', []],
  ['no_exceptions', 'values.cpp', ['-fno-exceptions', '-fno-rtti']],
  ['exceptions', 'exceptions.cpp', []],
  ['typed', 'typed.cpp', []],
  ['containers', 'containers.cpp', []],
  ['owned', 'owned.cpp', []],
  ['frozen', 'frozen.cpp', []],
]
if host_machine.system() == 'linux'
  cpp_programs += [['processes', 'processes.cpp', []]]
endif

foreach row : cpp_programs
  test('cpp_' + row[0], executable('cpp_' + row[0], row[1], cpp_args: cpp_warnings + row[2],
    override_options: brief_run,
    dependencies: [support_dep] + (row[0] == 'frozen' ? [] : [compiled_once])),
    suite: 'cpp', timeout: 1800)
endforeach

test('cpp_refusals', find_program('refusals.py'), args: meson.get_compiler('cpp').cmd_array(),
  suite: 'cpp', timeout: 300)

if meson.get_compiler('cpp').get_id() == 'clang'
  test('cpp_dangling', find_program('sh'), suite: 'cpp', timeout: 300,
    args: ['-c', '"$@" 2>&1 | grep -e -Wdangling', 'sh', meson.get_compiler('cpp').cmd_array(),
           '-std=c++17', '-fsyntax-only', '-DMISTAKES', '-I', meson.project_source_root() / 'include',
           files('dangling.cpp')])
endif

cpp_page = files('../../docs/cpp.md')
cpp_shown = custom_target('cpp_page.cpp', input: ['../manual/program.py', cpp_page],
  output: 'cpp_page.cpp', command: [manual_python, '@INPUT0@', 'extract', '@INPUT1@', '@OUTPUT@'])
test('cpp_page', manual_python, suite: 'cpp', args: [files('../manual/program.py'), 'run', cpp_page,
  executable('cpp_page', cpp_shown, override_options: brief_run, dependencies: waitfree_dep)])
