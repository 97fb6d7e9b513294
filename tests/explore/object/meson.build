explore_object = executable('explore_object',
  'calls.c', 'exhaustive.c', 'library.c', 'main.c', 'models.c', 'plots.c', 'random.c', 'shapes.c',
  'stage.c', 'starvation.c', 'tale.c', 'tuning.c', 'updates.c', 'watch.c',
  dependencies: [sched_dep, check_dep])

foreach group : ['schedules', 'freezes', 'faults', 'wraps', 'random', 'models', 'shapes',
                 'starvation']
  test('explore_object_' + group, explore_object, args: group, suite: 'explore', timeout: 3600)
endforeach
