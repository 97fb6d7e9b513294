/* Two copies behind a spinlock. Each update replays the last one on the other copy, as ours does,
 * but with no helping, no views and no way past a stall: the most that two copies could do. */
#include <pthread.h>

#include "harness/contender.h"

/* All but the states is on the lock's cache line. */
typedef struct twins {
    pthread_spinlock_t lock;
    uint64_t updates;
    any_op last;
    void *copies[2];
} twins;

static void *create(shape kind, const void *initial, size_t size)
{
    (void)kind;
    twins *const both = allocate(sizeof *both);
    pthread_spin_init(&both->lock, PTHREAD_PROCESS_PRIVATE);
    both->updates = 0;
    for (uint32_t i = 0; i < 2; i++)
        both->copies[i] = memcpy(allocate(size), initial, size);
    return both;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    twins *const both = shared;
    pthread_spin_lock(&both->lock);
    void *const spare = both->copies[++both->updates % 2];
    if (both->updates != 1)
        (void)state_update(kind, spare, &both->last);
    const uint64_t result = state_update(kind, spare, op);
    both->last = *op;
    pthread_spin_unlock(&both->lock);
    return result;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    twins *const both = shared;
    pthread_spin_lock(&both->lock);
    const uint64_t value = state_read(kind, both->copies[both->updates % 2], key);
    pthread_spin_unlock(&both->lock);
    return value;
}

static uint64_t sum(void *shared, shape kind, size_t size)
{
    const twins *const both = shared;
    return state_sum(kind, both->copies[both->updates % 2], size);
}

#include "harness/loop.h"

const contender twins_contender = {
    .name = "twins", .shapes = SHAPE(QUEUE) | SHAPE(MAP), .create = create, .run = run, .sum = sum};
