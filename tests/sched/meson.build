sched_library = static_library('sched',
  'adversaries.c', 'fiber.c', 'futex.c', 'heap.c', 'run.c', 'search.c', 'strategies.c', 'tape.c',
  'trace.c',
  dependencies: support_dep,
  build_by_default: false)

# Include "../sched/seam.h" by path, before the library.
sched_dep = declare_dependency(link_with: sched_library, dependencies: support_dep)

foreach name : ['searches', 'runs', 'failures']
  test('scheduler_' + name,
    executable('scheduler_' + name, 'test_' + name + '.c', dependencies: [sched_dep, cmocka_dep]),
    suite: 'explore',
    timeout: 600)
endforeach
