/* Threads, or processes, that work on a subject together for a fixed time. */
#ifndef BENCH_CREW_H
#define BENCH_CREW_H

#include "subject.h"

#define CREW_STACK_SIZE ((size_t)256 << 10)

typedef struct shift {
    uint32_t threads; /* each has a core to itself, if there are enough */
    uint32_t first_core;
    uint64_t think_rounds;
    uint64_t duration_ns; /* after a warm-up a fifth as long */
    uint64_t grace_ns; /* if the threads take longer than this to finish, SIGALRM ends the trial */

    /* These may be NULL. */
    histogram *latencies;
    void *const *stacks; /* one for each thread */
    void (*meanwhile)(subject *of,
                      uint64_t duration_ns); /* what the main thread does instead of sleeping */
} shift;

typedef struct output {
    double mops;          /* millions of operations a second */
    double slowest_share; /* 1 if all threads did the same */
} output;

output crew_run(subject *of, const shift *plan);

#endif
