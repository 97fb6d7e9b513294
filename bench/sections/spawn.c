/* Threads that are started for a few operations each. Registration, where a contender needs it, is
 * part of the cost. */
#include <stdlib.h>

#include "sections.h"

#define OPERATIONS_EACH 8U

typedef struct visitor {
    _Alignas(APART) worker self;
    const contender *who;
    pthread_t thread;
} visitor;

static void *visit(void *argument)
{
    visitor *const me = argument;
    work_briefly(me->who, &me->self, OPERATIONS_EACH);
    return NULL;
}

static void wave(subject *of, visitor *visitors, const shift *plan)
{
    for (uint32_t i = 0; i < plan->threads; i++) {
        visitors[i].self = subject_hire(of);
        visitors[i].self.think_rounds = plan->think_rounds;
        visitors[i].who = of->who;
        visitors[i].thread = start_thread(NULL, visit, &visitors[i]);
    }
    for (uint32_t i = 0; i < plan->threads; i++) {
        pthread_join(visitors[i].thread, NULL);
        subject_credit(of, &visitors[i].self);
    }
}

static void measure(const trial *plan, sample *into)
{
    subject it = subject_create(plan->who, plan->load, 0);
    const shift work = shift_of(plan);
    visitor *const visitors = allocate(work.threads * sizeof *visitors);
    wave(&it, visitors, &work);

    const uint64_t warm = it.done.operations;
    const uint64_t start_ns = now_ns();
    do
        wave(&it, visitors, &work);
    while (now_ns() - start_ns < work.duration_ns);
    record(into, "mops", 1e3 * (double)(it.done.operations - warm) / (double)(now_ns() - start_ns));
    free(visitors);
    subject_check(&it);
}

const section spawn_section = {
    .name = "spawn",
    .summary = "waves of threads that live for eight operations",
    .measure = measure,
    .contenders = ALL_CONTENDERS,
    .workloads = "queue",
    .threads = "8",
    .think_ns = "0",
    .duration_ms = 50,
    .repeats = 3,
    .any_threads = true,
};
