/* A lone thread's speed before and after a burst of callers. Threads that merely start together
 * would hardly overlap on a few cores, so each waits inside its call until all are inside theirs:
 * first in a view, then in `apply`. Only a wait-free object can get through that. */
#include <stdlib.h>

#include "sections.h"

#define SLICES 9

typedef struct caller {
    worker self;
    const contender *who;
    pthread_t thread;
} caller;

static pthread_barrier_t all_inside;

static void wait_for_all(void)
{
    pthread_barrier_wait(&all_inside);
}

/* Two operations, so that a push has its pop. */
static void *call(void *argument)
{
    caller *const me = argument;
    interruption = wait_for_all;
    work_briefly(me->who, &me->self, 2);
    interruption = NULL;
    return NULL;
}

static void burst(subject *of, uint32_t count, uint32_t update_percent)
{
    caller *const callers = allocate(count * sizeof *callers);
    pthread_barrier_init(&all_inside, NULL, count);
    for (uint32_t i = 0; i < count; i++) {
        callers[i].self = subject_hire(of);
        callers[i].self.load.update_percent = update_percent;
        callers[i].who = of->who;
        callers[i].thread = start_thread(NULL, call, &callers[i]);
    }
    for (uint32_t i = 0; i < count; i++) {
        pthread_join(callers[i].thread, NULL);
        subject_credit(of, &callers[i].self);
    }
    pthread_barrier_destroy(&all_inside);
    free(callers);
}

/* The machine's speed drifts by more than the effect that is sought. So slices on the subject
 * alternate with slices on a twin that sees no burst, and each pair gives a ratio. */
static double speed_over_twin(subject *of, subject *twin, const trial *plan)
{
    shift alone = shift_of(plan);
    alone.threads = 1;
    alone.duration_ns /= SLICES;
    double ratios[SLICES];
    for (uint32_t i = 0; i < SLICES; i++) {
        const double twin_mops = crew_run(twin, &alone).mops;
        ratios[i] = ratio(crew_run(of, &alone).mops, twin_mops);
    }
    return median_of(ratios, SLICES);
}

static void measure(const trial *plan, sample *into)
{
    subject it = subject_create(plan->who, plan->load, 0);
    subject twin = subject_create(plan->who, plan->load, 0);
    const uint32_t callers = plan->smoke ? 16 : plan->threads;
    const double before = speed_over_twin(&it, &twin, plan);
    if (plan->load->kind == COUNTER)
        burst(&it, callers, 0);
    burst(&it, callers, 100);
    const double after = speed_over_twin(&it, &twin, plan);

    record(into, "speed_kept", ratio(after, before));
    record(into, "copies", (double)plan->who->copies(it.shared));
    subject_check(&it);
    subject_check(&twin);
}

const section burst_section = {
    .name = "burst",
    .summary = "a lone thread's speed after 1,000 simultaneous callers",
    .measure = measure,
    .contenders = "typed,generic",
    .workloads = "counter,queue",
    .threads = "1000",
    .think_ns = "0",
    .duration_ms = 45,
    .repeats = 1,
    .stops = true,
};
