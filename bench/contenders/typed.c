/* wf_object through WF_DEFINE, with the default options. And with two copies at most: it then waits
 * for a stalled thread as a mutex does, which shows what going round one costs. */
#include <waitfree/object.h>

/* A trial has a process to itself, and one object. */
static wf_options options;

#define OPTIONS (&options)
#include "typed_calls.h"

OBJECT_CONTENDER(typed, FIXED_SHAPES, create, NULL);

#if !defined(BENCH_AGAINST) && !defined(BENCH_STOPPABLE)
static void *create_capped(shape kind, const void *initial, size_t size)
{
    options.max_copies = 2;
    return create(kind, initial, size);
}

/* A view that is never closed keeps a counter off the head's line, as a preempted writer does. */
static void *create_displaced(shape kind, const void *initial, size_t size)
{
    void *const shared = create(kind, initial, size);
    (void)counter_view_open(shared);
    return shared;
}

OBJECT_CONTENDER(capped, FIXED_SHAPES, create_capped, NULL);
OBJECT_CONTENDER(displaced, SHAPE(COUNTER), create_displaced, NULL);
#endif
