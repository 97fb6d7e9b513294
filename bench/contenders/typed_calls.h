/* wf_object through WF_DEFINE. The includer defines OPTIONS. */
#ifndef BENCH_TYPED_CALLS_H
#define BENCH_TYPED_CALLS_H

#include <waitfree/typed.h>

#include "object.h"

WF_DEFINE(counter, uint64_t, uint64_t, uint64_t, counter_add, NULL, NULL, NULL);
WF_DEFINE(queue, queue_state, queue_op, uint64_t, queue_step, NULL, NULL, NULL);
WF_DEFINE(map, map_state, entry, uint64_t, map_put, NULL, NULL, NULL);

static void *create(shape kind, const void *initial, size_t size)
{
    (void)size;
    if (kind == COUNTER) {
        counter *created = NULL;
        require_ok(counter_create(&created, initial, OPTIONS));
        return created;
    }
    if (kind == QUEUE) {
        queue *created = NULL;
        require_ok(queue_create(&created, initial, OPTIONS));
        return created;
    }
    map *created = NULL;
    require_ok(map_create(&created, initial, OPTIONS));
    return created;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    uint64_t result = 0;
    if (kind == COUNTER)
        require_ok(counter_apply(shared, &op->amount, &result));
    else if (kind == QUEUE)
        require_ok(queue_apply(shared, &op->queue, &result));
    else if (kind == MAP)
        require_ok(map_apply(shared, &op->put, &result));
    return result;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    if (kind == COUNTER) {
        counter_view view = counter_view_open(shared);
        const uint64_t value = state_read(COUNTER, view.state, key);
        counter_view_close(&view);
        return value;
    }
    map_view view = map_view_open(shared);
    const uint64_t value = state_read(MAP, view.state, key);
    map_view_close(&view);
    return value;
}

#include "harness/loop.h"

#endif
