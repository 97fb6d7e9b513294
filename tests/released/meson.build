released_sources = {
  'c': files('program.c'),
  'cpp': configure_file(input: 'program.c', output: 'program.cpp', copy: true),
}

foreach language, source : released_sources
  if add_languages(language, required: false, native: false)
    name = 'released_' + language
    warnings = ['-Wconversion', '-Wshadow']
    test(name, executable(name, source, dependencies: waitfree_dep,
      c_args: warnings, cpp_args: warnings, override_options: ['werror=true']), suite: 'released')
  endif
endforeach

test('released_names', find_program('names.py'), suite: 'released')
