waitfree_tool = executable('waitfree',
  'backup.c', 'contents.c', 'counts.c', 'dictionary.c', 'info.c', 'main.c', 'messages.c',
  'owners.c', 'report.c', fault_sources,
  c_args: ['-D_FILE_OFFSET_BITS=64', '-DWF_COMPILED_ONCE'], dependencies: waitfree_dep,
  override_options: brief_run + ['c_std=c11'],
  build_by_default: not meson.is_subproject(), install: not meson.is_subproject())
meson.override_find_program('waitfree', waitfree_tool)
