/* One thread keeps four copies of the map, each with a lock and a journal, and checks nothing: the
 * least that two standbys must do. Two take turns, since one must stay whole for readers; the
 * others catch up in batches, so that their cache misses overlap. */
#include "harness/contender.h"

#define COPIES 4U
#define BATCH 16U
#define JOURNAL_ENTRIES ((16U << 20) / sizeof(entry))

typedef struct replica {
    map_state *map;
    entry *journal;
    uint32_t lock;
} replica;

typedef struct replicas {
    replica copies[COPIES];
    uint64_t updates;
    bool is_padded;
} replicas;

static void *create(shape kind, const void *initial, size_t size)
{
    (void)kind;
    replicas *const all = allocate(sizeof *all);
    for (uint32_t i = 0; i < COPIES; i++) {
        const size_t journal_bytes = JOURNAL_ENTRIES * sizeof(entry);
        all->copies[i] = (replica){memcpy(allocate(size), initial, size),
                                   memset(allocate(journal_bytes), 1, journal_bytes), 0};
    }
    all->updates = 0;
    all->is_padded = false;
    return all;
}

/* Instructions that do nothing, but keep one update's cache misses from overlapping the next's. */
static void *create_padded(shape kind, const void *initial, size_t size)
{
    replicas *const all = create(kind, initial, size);
    all->is_padded = true;
    return all;
}

INLINE uint64_t run_entry(const replica *copy, uint64_t position, const entry *put)
{
    uint64_t before = 0;
    copy->journal[position % JOURNAL_ENTRIES] = *put;
    map_put(copy->map, put, &before);
    return before;
}

/* Locks `copy`, and replays on it the last `count` updates. */
INLINE void catch_up(replicas *all, replica *copy, uint64_t count)
{
    const entry *const journal = all->copies[all->updates % 2].journal;
    (void)__atomic_exchange_n(&copy->lock, 1, __ATOMIC_SEQ_CST);
    for (uint64_t position = all->updates - count; position != all->updates; position++)
        (void)run_entry(copy, position, &journal[position % JOURNAL_ENTRIES]);
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    replicas *const all = shared;
    if (kind != MAP)
        die("this contender is only a map");
    if (all->is_padded)
        __asm__ volatile(".rept 200\n\tnop\n\t.endr");
    replica *const spare = &all->copies[(all->updates + 1) % 2];
    catch_up(all, spare, all->updates != 0);
    const uint64_t before = run_entry(spare, all->updates, &op->put);
    (void)__atomic_fetch_add(&all->updates, 1, __ATOMIC_SEQ_CST);
    __atomic_store_n(&spare->lock, 0, __ATOMIC_RELEASE);
    for (uint32_t i = 2; i < COPIES && all->updates % BATCH == 0; i++) {
        catch_up(all, &all->copies[i], BATCH);
        __atomic_store_n(&all->copies[i].lock, 0, __ATOMIC_RELEASE);
    }
    return before;
}

INLINE uint64_t look_up(void *shared, void *local, shape kind, uint64_t key)
{
    (void)local;
    const replicas *const all = shared;
    return state_read(kind, all->copies[all->updates % 2].map, key);
}

/* Of a standby, once it has the last updates too. */
static uint64_t sum(void *shared, shape kind, size_t size)
{
    replicas *const all = shared;
    catch_up(all, &all->copies[COPIES - 1], all->updates % BATCH);
    return state_sum(kind, all->copies[COPIES - 1].map, size);
}

#include "harness/loop.h"

const contender replicas_contender = {
    .name = "replicas", .shapes = SHAPE(MAP), .create = create, .run = run, .sum = sum};
const contender padded_contender = {
    .name = "padded", .shapes = SHAPE(MAP), .create = create_padded, .run = run, .sum = sum};
