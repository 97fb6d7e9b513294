/* One thread keeps four copies of the map, with no synchronization and no journal: the most that
 * two standbys could do. Two take turns, since one must stay whole for readers; the others catch up
 * in batches, so that their cache misses overlap. */
#include "harness/contender.h"

#define COPIES 4U
#define BATCH 16U

typedef struct replicas {
    map_state *copies[COPIES];
    entry recent[BATCH];
    uint64_t updates;
} replicas;

static void *create(shape kind, const void *initial, size_t size)
{
    (void)kind;
    replicas *const all = allocate(sizeof *all);
    for (uint32_t i = 0; i < COPIES; i++)
        all->copies[i] = memcpy(allocate(size), initial, size);
    all->updates = 0;
    return all;
}

static void warm_standbys(replicas *all)
{
    uint64_t unused = 0;
    for (uint32_t copy = 2; copy < COPIES; copy++) {
        for (uint32_t i = 0; i < BATCH; i++)
            map_put(all->copies[copy], &all->recent[i], &unused);
    }
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    replicas *const all = shared;
    if (kind != MAP)
        die("this contender is only a map");
    map_state *const spare = all->copies[(all->updates + 1) % 2];
    uint64_t before = 0;
    if (all->updates != 0)
        map_put(spare, &all->recent[(all->updates - 1) % BATCH], &before);
    map_put(spare, &op->put, &before);
    all->recent[all->updates++ % BATCH] = op->put;
    if (all->updates % BATCH == 0)
        warm_standbys(all);
    return before;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    const replicas *const all = shared;
    return state_read(kind, all->copies[all->updates % 2], key);
}

/* Of a standby, once it has the last updates too. */
static uint64_t sum(void *shared, shape kind, size_t size)
{
    replicas *const all = shared;
    uint64_t unused = 0;
    for (uint64_t i = 0; i < all->updates % BATCH; i++)
        map_put(all->copies[COPIES - 1], &all->recent[i], &unused);
    return state_sum(kind, all->copies[COPIES - 1], size);
}

#include "harness/loop.h"

const contender replicas_contender = {
    .name = "replicas", .shapes = SHAPE(MAP), .create = create, .run = run, .sum = sum};
