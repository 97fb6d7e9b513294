/* The typed calls, but with `apply` behind a pointer: the most that the generic calls could do. */
#include "harness/sequential.h"

static bool (*volatile const to_counter)(uint64_t *, const uint64_t *, uint64_t *) = counter_add;
static bool (*volatile const to_queue)(queue_state *, const queue_op *, uint64_t *) = queue_step;
static bool (*volatile const to_map)(map_state *, const entry *, uint64_t *) = map_put;

INLINE bool opaque_add(uint64_t *total, const uint64_t *amount, uint64_t *before)
{
    return to_counter(total, amount, before);
}

INLINE bool opaque_step(queue_state *state, const queue_op *op, uint64_t *result)
{
    return to_queue(state, op, result);
}

INLINE bool opaque_put(map_state *state, const entry *put, uint64_t *before)
{
    return to_map(state, put, before);
}

#define counter_add opaque_add
#define queue_step opaque_step
#define map_put opaque_put
#define OPTIONS NULL
#include "typed_calls.h"

OBJECT_CONTENDER(opaque, FIXED_SHAPES, create, NULL);
