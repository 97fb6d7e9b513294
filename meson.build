project('waitfree', 'c',
  version: '0.4.0',
  license: 'MIT',
  meson_version: '>=1.0.0',
  default_options: ['c_std=c11', 'cpp_std=c++17', 'warning_level=3', 'buildtype=debugoptimized'])

waitfree_dep = declare_dependency(include_directories: include_directories('include'))
meson.override_dependency('waitfree', waitfree_dep)

# For programs that run briefly: optimising instrumented code would take longer than it saves.
brief_run = get_option('b_sanitize') == 'none' ? [] : ['optimization=0']

builds_tool = get_option('tool') and host_machine.system() == 'linux'

subdir('tools/waitfree/faults')

if meson.is_subproject()
  if builds_tool
    subdir('tools/waitfree')
  endif
  subdir_done()
endif

install_headers('include/waitfree.h', 'include/waitfree.hpp')
install_subdir('include/waitfree', install_dir: get_option('includedir'))
import('pkgconfig').generate(name: 'waitfree',
  description: 'Makes any sequential data structure wait-free and linearizable',
  install_dir: get_option('datadir') / 'pkgconfig')
subdir('tools/cmake')

if get_option('b_sanitize') != 'none'
  # Otherwise UBSan reports and goes on, and the test passes.
  add_project_arguments('-fno-sanitize-recover=all', language: ['c', 'cpp'])

  # Older sanitizer runtimes die at start-up under 32 bits of address randomisation.
  setarch = find_program('setarch', required: false)
  if setarch.found() and run_command(setarch, '-R', 'true', check: false).returncode() == 0
    add_test_setup('fixed_addresses', exe_wrapper: [setarch, '-R'], is_default: true)
  endif
endif

if builds_tool
  subdir('tools/waitfree')
endif

threads_dep = dependency('threads')
cmocka_dep = dependency('cmocka', required: get_option('tests'))
if cmocka_dep.found()
  subdir('tests')
endif
if get_option('examples')
  subdir('examples')
endif
summary({'tests': cmocka_dep.found(), 'examples': get_option('examples'), 'tool': builds_tool},
  bool_yn: true)
