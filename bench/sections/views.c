/* How reading scales from one thread to two. wf_object chooses a reader's slot by the address of
 * its stack, so the stacks are put in many random places, and the worst of them is reported. */
#include <math.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "sections.h"

#define PLACEMENTS 64U
#define TRIES 2U
#define SUSPECTS 5U
#define PAIRS 15U
#define PAGE ((size_t)4096)
#define STACK_RANGE ((size_t)256 << 20)

/* Each stack falls anywhere in its own half of the range. */
static void place_stacks(char *range, uint64_t seed, void *stacks[2])
{
    const size_t half = STACK_RANGE / 2;
    for (size_t i = 0; i < 2; i++)
        stacks[i] = range + i * half +
                    key_hash(2 * seed + i + 1) % ((half - CREW_STACK_SIZE) / PAGE) * PAGE;
}

/* A new subject each time, so that no run gains from what the object learnt in another. */
static double read_mops(const trial *plan, uint32_t threads, uint32_t first_core,
                        void *const *stacks)
{
    subject it = subject_create(plan->who, plan->load, 0);
    /* Away from zero, so that a wrong read shows. */
    worker writer = subject_hire(&it);
    writer.load.update_percent = 100;
    work_briefly(it.who, &writer, 3);
    subject_credit(&it, &writer);

    shift work = shift_of(plan);
    work.threads = threads;
    work.first_core = first_core;
    work.stacks = stacks;
    const double mops = crew_run(&it, &work).mops;
    subject_check(&it);
    return mops;
}

/* The mean of both cores, since virtual cores can differ in speed. */
static double lone_mops(const trial *plan, void *const *stacks)
{
    return (read_mops(plan, 1, 0, stacks) + read_mops(plan, 1, 1, stacks)) / 2;
}

typedef struct placement {
    void *stacks[2];
    double best_mops;
} placement;

static int slowest_first(const void *left, const void *right)
{
    const double a = ((const placement *)left)->best_mops;
    const double b = ((const placement *)right)->best_mops;
    return (a > b) - (a < b);
}

/* One reader and two take turns, so that the machine's drift cancels. */
static double scaling_at(const trial *plan, const placement *where, uint32_t pairs)
{
    double ratios[PAIRS];
    for (uint32_t i = 0; i < pairs; i++) {
        const double alone = lone_mops(plan, where->stacks);
        ratios[i] = ratio(read_mops(plan, 2, 0, where->stacks), alone);
    }
    return median_of(ratios, pairs);
}

static void measure(const trial *plan, sample *into)
{
    char *const range = mmap(NULL, STACK_RANGE, PROT_READ | PROT_WRITE,
                             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (range == MAP_FAILED)
        die("cannot map room for stacks");
    const uint32_t count = plan->smoke ? 1 : PLACEMENTS;
    static placement places[PLACEMENTS];
    double paired[TRIES * PLACEMENTS];
    double alone[TRIES * PLACEMENTS];
    uint32_t lone_runs = 0;
    for (uint32_t i = 0; i < TRIES * count; i++) {
        placement *const where = &places[i % count];
        place_stacks(range, plan->repeat * PLACEMENTS + i % count, where->stacks);
        if (i % 8 == 0)
            alone[lone_runs++] = lone_mops(plan, where->stacks);
        paired[i] = read_mops(plan, 2, 0, where->stacks);
        where->best_mops = paired[i] > where->best_mops ? paired[i] : where->best_mops;
    }

    /* The slowest of many short runs is the machine's noise. So the placements that look worst are
     * measured afresh: a bad one stays slow, and an unlucky one does not. */
    qsort(places, count, sizeof *places, slowest_first);
    double worst = HUGE_VAL;
    for (uint32_t i = 0; i < SUSPECTS && i < count; i++) {
        const double scaling = scaling_at(plan, &places[i], plan->smoke ? 1 : PAIRS);
        worst = scaling < worst ? scaling : worst;
    }
    const double lone = median_of(alone, lone_runs);
    record(into, "median", ratio(median_of(paired, (size_t)TRIES * count), lone));
    record(into, "worst_placement", worst);
    record(into, "worst_run", ratio(paired[0], lone)); /* median_of has sorted them */
    record(into, "mops", lone);
}

const section views_section = {
    .name = "views",
    .summary = "how readers scale to two threads, wherever their stacks fall",
    .measure = measure,
    .contenders = "typed,rwlock,left_right,bare",
    .workloads = "read",
    .threads = "2",
    .think_ns = "0",
    .duration_ms = 4,
    .repeats = 1,
};
