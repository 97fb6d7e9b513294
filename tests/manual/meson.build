foreach name : ['check_flat', 'check_deep', 'check_extent', 'check_requests']
  test(name, executable(name, name + '.c', dependencies: [compiled_once, cmocka_dep],
    override_options: brief_run),
    suite: 'manual')
endforeach

manual_python = find_program('python3')
manual_pages = {'readme': files('../../README.md'), 'guide': files('../../docs/guide.md')}
foreach topic : ['dictionary', 'heap', 'jobs', 'queue']
  manual_pages += {topic + '_page': files('../../docs' / topic + '.md')}
endforeach
foreach name, page : manual_pages
  shown_source = custom_target(name + '.c', input: ['program.py', page], output: name + '.c',
    command: [manual_python, '@INPUT0@', 'extract', '@INPUT1@', '@OUTPUT@'])
  shown_program = executable(name, shown_source, dependencies: compiled_once,
    override_options: brief_run)
  test(name, manual_python, args: [files('program.py'), 'run', page, shown_program],
    suite: 'manual')
endforeach

test('pages', manual_python, args: files('pages.py'), suite: 'manual')
