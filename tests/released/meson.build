released_sources = {
  'c': files('program.c'),
  'cpp': import('fs').copyfile('program.c', 'program.cpp'),
}

foreach language, source : released_sources
  if add_languages(language, required: false, native: false)
    name = 'released_' + language
    warnings = ['-Wconversion', '-Wshadow']
    test(name, executable(name, source, dependencies: waitfree_dep,
      c_args: warnings, cpp_args: warnings, override_options: brief_run + ['werror=true']),
      suite: 'released')
  endif
endforeach

test('released_names', find_program('names.py'), suite: 'released')
