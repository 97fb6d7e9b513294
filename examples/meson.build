example_names = ['queue', 'bank', 'raffle']
if host_machine.system() != 'windows'
  example_names += 'realtime' # it needs a timer signal
endif
if meson.get_compiler('c').has_header('uthash.h')
  example_names += 'store'
else
  message('Skipping the example store.c: it needs uthash.h (uthash-dev)')
endif

examples = {}
foreach name : example_names
  examples += {name: executable(name, name + '.c', dependencies: [waitfree_dep, threads_dep])}
  test(name, examples[name], suite: 'examples', timeout: 120)
endforeach

test('queue_flags', find_program('../tests/manual/queue_flags.sh'), args: examples['queue'],
  suite: 'examples', timeout: 120)
