#include "crew.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/time.h>
#include <unistd.h>

#include "process.h"

enum { WARMING, MEASURING, FINISHED };

typedef struct member {
    _Alignas(APART) worker self;
    const contender *who;
    pthread_barrier_t *start;
    pthread_t thread;
    pid_t process;
    uint64_t measured;
    histogram latencies;
} member;

/* In memory that processes share too. */
typedef struct quarters {
    phase_flag flag;
    pthread_barrier_t start;
    member crew[];
} quarters;

static void *work(void *argument)
{
    member *const me = argument;
    worker *const self = &me->self;
    self->local = me->who->enter ? me->who->enter(self->shared) : NULL;
    pthread_barrier_wait(me->start);
    me->who->run(self, WARMING, UINT64_MAX);
    const uint64_t warm = self->done.operations;
    if (self->latencies)
        memset(self->latencies, 0, sizeof *self->latencies);
    me->who->run(self, MEASURING, UINT64_MAX);
    me->measured = self->done.operations - warm;
    if (me->who->leave)
        me->who->leave(self->local);
    return NULL;
}

static void launch_process(member *me, const shift *plan, uint32_t index)
{
    const pid_t child = fork_child();
    if (child == 0) {
        if (plan->threads <= core_count())
            pin_to_core(NULL, plan->first_core + index);
        work(me);
        _exit(0);
    }
    me->process = child;
}

static void launch_thread(member *me, const shift *plan, uint32_t index)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (plan->threads <= core_count())
        pin_to_core(&attributes, plan->first_core + index);
    if (plan->stacks &&
        pthread_attr_setstack(&attributes, plan->stacks[index], CREW_STACK_SIZE) != 0)
        die("cannot place a thread's stack");
    me->thread = start_thread(&attributes, work, me);
    pthread_attr_destroy(&attributes);
}

/* Relaxed: the flag publishes nothing, and tallies are read after a join. */
static uint64_t begin_phase(phase_flag *flag, uint32_t phase)
{
    __atomic_store_n(&flag->value, phase, __ATOMIC_RELAXED);
    return now_ns();
}

static void join_within(const member *crew, const shift *plan)
{
    const struct itimerval grace = {.it_value = {(time_t)(plan->grace_ns / (1000 * MS)),
                                                 (suseconds_t)(plan->grace_ns / 1000 % 1000000)}};
    struct itimerval outer;
    setitimer(ITIMER_REAL, &grace, &outer);
    for (uint32_t i = 0; i < plan->threads; i++) {
        if (!crew[i].who->uses_processes)
            pthread_join(crew[i].thread, NULL);
        else if (wait_for_child(crew[i].process) != 0)
            die("a worker's process failed");
    }
    setitimer(ITIMER_REAL, &outer, NULL);
}

static output collect(subject *of, const member *crew, const shift *plan, uint64_t elapsed_ns)
{
    uint64_t total = 0;
    uint64_t least = UINT64_MAX;
    for (uint32_t i = 0; i < plan->threads; i++) {
        subject_credit(of, &crew[i].self);
        total += crew[i].measured;
        least = crew[i].measured < least ? crew[i].measured : least;
        if (plan->latencies)
            histogram_merge(plan->latencies, &crew[i].latencies);
    }
    const output made = {1e3 * (double)total / (double)elapsed_ns,
                         total != 0 ? (double)least * plan->threads / (double)total : 0};
    return made;
}

output crew_run(subject *of, const shift *plan)
{
    const size_t size = sizeof(quarters) + plan->threads * sizeof(member);
    quarters *const home = allocate_shared(size);
    member *const crew = home->crew;
    home->flag.value = WARMING;
    pthread_barrierattr_t shared;
    pthread_barrierattr_init(&shared);
    pthread_barrierattr_setpshared(&shared, PTHREAD_PROCESS_SHARED);
    pthread_barrier_init(&home->start, &shared, plan->threads + 1);
    for (uint32_t i = 0; i < plan->threads; i++) {
        crew[i].self = subject_hire(of);
        crew[i].self.think_rounds = plan->think_rounds;
        crew[i].self.phase = &home->flag;
        crew[i].self.latencies = plan->latencies ? &crew[i].latencies : NULL;
        crew[i].who = of->who;
        crew[i].start = &home->start;
        (of->who->uses_processes ? launch_process : launch_thread)(&crew[i], plan, i);
    }
    pthread_barrier_wait(&home->start);
    sleep_ns(plan->duration_ns / 5);

    const uint64_t start_ns = begin_phase(&home->flag, MEASURING);
    if (plan->meanwhile)
        plan->meanwhile(of, plan->duration_ns);
    else
        sleep_ns(plan->duration_ns);
    const uint64_t elapsed_ns = begin_phase(&home->flag, FINISHED) - start_ns;

    join_within(crew, plan);
    const output made = collect(of, crew, plan, elapsed_ns);
    pthread_barrier_destroy(&home->start);
    munmap(home, size);
    return made;
}
