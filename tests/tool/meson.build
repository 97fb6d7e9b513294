if not builds_tool
  subdir_done()
endif

tool_user = executable('user', 'user.c', dependencies: compiled_once, override_options: brief_run)
test('tool', find_program('test_tool.py'), args: [waitfree_tool, tool_user], suite: 'tool',
  timeout: 1800)
test('tool_containers', find_program('test_containers.py'), args: [waitfree_tool, tool_user],
  suite: 'tool', timeout: 1800)
