unit_groups = [
  'arena', 'basics', 'calls', 'consensus', 'cost', 'deaths', 'drift', 'failures', 'journals',
  'logs', 'memory', 'progress', 'publication', 'real_time', 'requests', 'sleeping', 'states',
  'typed', 'universal', 'views',
]
if host_machine.system() != 'windows'
  unit_groups += ['children', 'signals']
endif

unit_sources = ['main.c', 'memory_bound.c', 'rig.c']
foreach group : unit_groups
  unit_sources += group + '.c'
endforeach

# These count copies on the real clock, so a slow machine must not give up a replay or free a copy.
# idle_copies.c tests those rules.
an_hour_ns = '3600000000000ULL'
unit_tests = executable('unit', unit_sources,
  c_args: ['-DWF_COMPILED_ONCE', '-DWFI_LEAST_REPLAY_NS=' + an_hour_ns,
           '-DWFI_UNUSED_NS=' + an_hour_ns],
  dependencies: [support_dep, cmocka_dep, meson.get_compiler('c').find_library('m', required: false)])

foreach group : unit_groups
  test(group, unit_tests, args: group, suite: 'unit', timeout: 1800)
endforeach

# Programs of their own, since each of their mutations would otherwise rebuild all the groups.
foreach name : ['idle_copies', 'mixtures', 'timing', 'turns']
  test(name, executable(name, name + '.c', dependencies: [support_dep, cmocka_dep]),
    suite: 'unit', timeout: 1800)
endforeach

check_mistyped = find_program('check-mistyped')
foreach language : ['c', 'cpp']
  if add_languages(language, required: false, native: false)
    test('mistyped_' + language, check_mistyped,
      args: [language] + meson.get_compiler(language).cmd_array(), suite: 'unit', timeout: 300)
  endif
endforeach
