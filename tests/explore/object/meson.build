explore_object = executable('explore_object',
  'calls.c', 'edges.c', 'exhaustive.c', 'helping.c', 'library.c', 'main.c', 'models.c', 'plots.c',
  'random.c', 'savings.c', 'shapes.c', 'stage.c', 'starvation.c', 'tale.c', 'tuning.c', 'updates.c',
  'watch.c',
  dependencies: [sched_dep, check_dep])

foreach group : ['schedules', 'freezes', 'deaths', 'faults', 'wraps', 'random', 'starvation',
                 'helping', 'savings', 'models', 'shapes', 'edges']
  test('explore_object_' + group, explore_object, args: group, suite: 'explore', timeout: 3600)
endforeach
