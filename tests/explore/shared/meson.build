explore_shared = executable('explore_shared',
  'audit.c', 'chain.c', 'main.c', 'plots.c', 'script.c', 'system.c', 'world.c',
  dependencies: [sched_dep, check_dep])

foreach group : ['deaths', 'recovery', 'capacity', 'presence', 'backing', 'space', 'functions',
                 'random']
  test('explore_shared_' + group, explore_shared, args: group, suite: 'explore', timeout: 1800)
endforeach
