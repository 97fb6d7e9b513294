/* A state behind a lock. The includer defines lock_type, lock_init, lock_to_write, lock_to_read and
 * unlock, and BETWEEN_PROCESSES if processes share the lock. */
#ifndef BENCH_LOCKED_H
#define BENCH_LOCKED_H

#include <string.h>

#include "harness/contender.h"

#ifndef BETWEEN_PROCESSES
#define BETWEEN_PROCESSES false
#endif

/* The counter and the queue's indices share the lock's cache line, so that one transfer brings
 * both. A large state starts on a line of its own. */
INLINE void *state_of(void *shared, shape kind)
{
    return (char *)shared +
           (kind == COUNTER || kind == QUEUE ? (sizeof(lock_type) + 7) / 8 * 8 : APART);
}

static void *create(shape kind, const void *initial, size_t size)
{
    void *const shared = (BETWEEN_PROCESSES ? allocate_shared : allocate)(APART + size);
    lock_init(shared);
    memcpy(state_of(shared, kind), initial, size);
    return shared;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    lock_to_write(shared);
    const uint64_t result = state_update(kind, state_of(shared, kind), op);
    unlock(shared);
    return result;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    lock_to_read(shared);
    const uint64_t value = state_read(kind, state_of(shared, kind), key);
    unlock(shared);
    return value;
}

static uint64_t sum(void *shared, shape kind, size_t size)
{
    return state_sum(kind, state_of(shared, kind), size);
}

#include "harness/loop.h"

#define LOCKED_CONTENDER(label)                               \
    const contender CONTENDER(label) = {.name = #label,       \
                                        .shapes = ALL_SHAPES, \
                                        .create = create,     \
                                        .run = run,           \
                                        .sum = sum,           \
                                        .uses_processes = BETWEEN_PROCESSES}

#endif
