example_names = ['queue', 'bank', 'raffle', 'deadline', 'workers', 'weak_logs']
if host_machine.system() != 'windows'
  example_names += 'realtime' # it needs a timer signal
endif
if host_machine.system() == 'linux'
  example_names += ['processes', 'cache', 'leaderboard', 'event_loop']
  # Under qemu-user a forked worker stays one owner with its parent, so its death goes unseen.
  if not meson.is_cross_build()
    example_names += 'pool'
  endif
endif
if meson.get_compiler('c').has_header('uthash.h')
  example_names += ['store', 'arena_malloc']
else
  message('Skipping the examples store.c and arena_malloc.c: they need uthash.h')
endif
if host_machine.cpu_family() == 'x86_64'
  example_names += 'float_modes'
endif

examples = {}
foreach name : example_names
  examples += {name: executable(name, name + '.c', dependencies: [waitfree_dep, threads_dep],
    override_options: name == 'queue' ? [] : brief_run)}
  test(name, examples[name], suite: 'examples', timeout: 120)
endforeach

glib_dep = dependency('glib-2.0', required: false, method: 'pkg-config', include_type: 'system')
if glib_dep.found()
  test('strings', executable('strings', 'strings.c',
    dependencies: [waitfree_dep, threads_dep, glib_dep]), suite: 'examples', timeout: 120)
else
  message('Skipping the example strings.c: it needs GLib (libglib2.0-dev)')
endif

if add_languages('cpp', required: false, native: false)
  # arena_map freezes a thread with a signal.
  foreach name : ['order_book', 'presets'] + (host_machine.system() == 'windows' ? [] : ['arena_map'])
    test(name, executable(name, name + '.cpp', override_options: brief_run,
      dependencies: [waitfree_dep, threads_dep]), suite: 'examples', timeout: 120)
  endforeach
endif

test('queue_flags', find_program('../tests/manual/queue_flags.sh'), args: examples['queue'],
  suite: 'examples', timeout: 120)
