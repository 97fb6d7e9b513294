#include "subject.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

__thread void (*interruption)(void);
__thread uint64_t copies_made;

const workload workloads[] = {
    {"counter", COUNTER, 100, 0},
    {"queue", QUEUE, 100, 0},
    {"map100", MAP, 100, 0},
    {"map10", MAP, 10, 0},
    {"map1", MAP, 1, 0},
    {"read", COUNTER, 0, 0},
    {"array", ARRAY, 100, 0},
    {"strings", TABLE, 100, 1000},
    {"bank", BANK, 100, 0},

    /* sections/stalls.c says what the other threads do in these. */
    {"control", COUNTER, 0, 0},
    {"long_views", ARRAY, 100, 0},
    {"overlapping_views", ARRAY, 100, 0},
    {"paused_queue", QUEUE, 100, 0},
    {"paused_array", ARRAY, 100, 0},
    {"paused_list", LIST, 100, 0},
    {"growing_table", TABLE, 100, 100000},
    {"paused_table", TABLE, 100, 100000},
    {"neighbour", ARRAY, 100, 0},
    {"two_callers", ARRAY, 100, 0},
    {"stop20", ARRAY, 100, 0},
    {"stop100", ARRAY, 100, 0},
    {"stop1000", ARRAY, 100, 0},

    /* And sections/deaths.c, what befalls the other process in these. */
    {"sigkill", BANK, 100, 0},
    {"sigstop", BANK, 100, 0},
    {NULL, COUNTER, 0, 0},
};

static map_state *initial_map;

void prepare_map(void)
{
    if (initial_map)
        return;
    initial_map = allocate(sizeof *initial_map);
    for (uint64_t key = 1; key <= MAP_KEYS; key++) {
        const any_op op = {.put = {key, key}};
        state_update(MAP, initial_map, &op);
    }
}

uint64_t state_sum(shape kind, const void *state, size_t size)
{
    if (kind == LIST)
        return list_sum(state);
    if (kind == TABLE)
        return table_sum(state);
    uint64_t sum = 0;
    if (kind == QUEUE) {
        const queue_state *const queue = state;
        for (uint64_t i = queue->head; i < queue->tail; i++)
            sum += queue->words[i % QUEUE_WORDS];
    } else if (kind == MAP) {
        for (size_t i = 0; i < MAP_SLOTS; i++)
            sum += ((const map_state *)state)->slots[i].value;
    } else {
        for (size_t i = 0; i < size / sizeof(uint64_t); i++)
            sum += ((const uint64_t *)state)[i];
    }
    return sum;
}

/* Outside the heap, and never written, so that it counts as no one's memory. */
static const void *zeroes(size_t size)
{
    const void *const pages =
        mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (pages == MAP_FAILED)
        die("cannot map %zu bytes", size);
    return pages;
}

subject subject_create(const contender *who, const workload *load, size_t array_size)
{
    const size_t sizes[] = {
        [COUNTER] = sizeof(uint64_t),
        [QUEUE] = sizeof(queue_state),
        [MAP] = sizeof(map_state),
        [ARRAY] = array_size,
        [BANK] = BANK_ACCOUNTS * sizeof(uint64_t),
        [LIST] = sizeof(list_state),
        [TABLE] = sizeof(table_state),
    };
    subject created = {.who = who, .load = *load, .size = sizes[load->kind]};
    const void *const initial = load->kind == MAP ? initial_map : zeroes(created.size);
    created.initial_sum = load->kind == MAP ? MAP_KEYS * (MAP_KEYS + 1) / 2 : 0;
    created.shared = who->create(load->kind, initial, created.size);
    return created;
}

worker subject_hire(subject *of)
{
    static const phase_flag always_zero;
    const worker hired = {
        .shared = of->shared,
        .load = of->load,
        .array_words = of->size / sizeof(uint64_t),
        .counter_value = of->done.updates,
        .random = key_hash(++of->workers) * UINT64_C(0x9E3779B97F4A7C15),
        .phase = &always_zero,
    };
    return hired;
}

void subject_credit(subject *of, const worker *finished)
{
    of->done.operations += finished->done.operations;
    of->done.updates += finished->done.updates;
    of->done.put += finished->done.put;
    of->done.taken += finished->done.taken;
    of->done.wrong |= finished->done.wrong;
}

void work_briefly(const contender *who, worker *self, uint64_t count)
{
    self->local = who->enter ? who->enter(self->shared) : NULL;
    who->run(self, 0, count);
    if (who->leave)
        who->leave(self->local);
}

static const char *fault_of(const subject *of)
{
    const tally *const done = &of->done;
    if (done->wrong != 0)
        return "a read, a push or a pop gave an impossible result";
    const uint64_t final_sum = of->who->sum(of->shared, of->load.kind, of->size);
    if (of->load.kind != COUNTER)
        return of->initial_sum + done->put == done->taken + final_sum
                   ? NULL
                   : "values were lost or repeated";
    const uint64_t n = done->updates;
    if (final_sum != n)
        return "the counter is not the number of additions";
    const uint64_t sum_below_n = n % 2 == 0 ? n / 2 * (n - 1) : (n - 1) / 2 * n;
    return done->taken == sum_below_n ? NULL : "the additions did not see each value once";
}

void require_right(bool is_right, const char *fault)
{
    if (is_right)
        return;
    fprintf(stderr, "bench: %s\n", fault);
    _exit(EXIT_WRONG);
}

void subject_check(const subject *of)
{
    const char *const fault = fault_of(of);
    if (!fault)
        return;
    fprintf(stderr, "bench: %s on %s: %s\n", of->who->name, of->load.name, fault);
    _exit(EXIT_WRONG);
}
