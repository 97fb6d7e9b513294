/* One thread keeps four copies of the map, with no synchronization and no journal: the most that
 * two standbys could do. The others catch up in batches, so that their cache misses overlap. */
#include "harness/contender.h"

#define COPIES 4U
#define BATCH 16U

typedef struct replicas {
    map_state *copies[COPIES];
    entry missed[BATCH];
    uint32_t count;
} replicas;

static void *create(shape kind, const void *initial, size_t size)
{
    (void)kind;
    replicas *const all = allocate(sizeof *all);
    for (uint32_t i = 0; i < COPIES; i++)
        all->copies[i] = memcpy(allocate(size), initial, size);
    all->count = 0;
    return all;
}

static void catch_up(replicas *all)
{
    uint64_t unused = 0;
    for (uint32_t copy = 1; copy < COPIES; copy++) {
        for (uint32_t i = 0; i < all->count; i++)
            map_put(all->copies[copy], &all->missed[i], &unused);
    }
    all->count = 0;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    replicas *const all = shared;
    if (kind != MAP)
        die("this contender is only a map");
    all->missed[all->count++] = op->put;
    const uint64_t before = state_update(MAP, all->copies[0], op);
    if (all->count == BATCH)
        catch_up(all);
    return before;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    return state_read(kind, ((const replicas *)shared)->copies[0], key);
}

static uint64_t sum(void *shared, shape kind, size_t size)
{
    replicas *const all = shared;
    catch_up(all);
    return state_sum(kind, all->copies[COPIES - 1], size);
}

#include "harness/loop.h"

const contender replicas_contender = {
    .name = "replicas", .shapes = SHAPE(MAP), .create = create, .run = run, .sum = sum};
