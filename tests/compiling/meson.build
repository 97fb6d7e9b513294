if meson.is_cross_build() or not find_program('nm', required: false).found()
  subdir_done()
endif

emitted = find_program('emitted.py')
foreach language : ['c', 'cpp']
  if add_languages(language, required: false, native: false)
    test('emitted_' + language, emitted, suite: 'compiling', timeout: 300,
      args: [language] + meson.get_compiler(language).cmd_array())
  endif
endforeach

# The released programs, against one file of C that holds the library.
once_sources = ['program.c']
if host_machine.system() == 'linux'
  once_sources += 'shared.c'
endif
if add_languages('cpp', required: false, native: false)
  once_sources += 'object.cpp'
endif
foreach source : once_sources
  name = 'once_' + source.underscorify()
  test(name, executable(name, '../released/0.2.0' / source, dependencies: compiled_once,
    include_directories: '../released/0.2.0', override_options: brief_run), suite: 'compiling')
endforeach
