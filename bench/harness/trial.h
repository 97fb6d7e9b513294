/* A trial is one measurement of one contender. Each has a process to itself, so that it inherits no
 * heap and no threads from another, and can be cut off. */
#ifndef BENCH_TRIAL_H
#define BENCH_TRIAL_H

#include "crew.h"

#define MAX_METRICS 10

typedef struct trial {
    const contender *who;
    const workload *load;
    uint32_t threads;
    uint64_t think_ns;
    uint64_t size; /* of the state or the history, where a section varies it */
    uint64_t duration_ns;
    uint64_t grace_ns;
    uint64_t apart_ns; /* the least distance between cores to wait for */
    uint32_t repeat;
    bool smoke;
} trial;

typedef enum ending { COMPLETED, CUT_OFF, CRASHED, WRONG } ending;

typedef struct sample {
    ending end;
    uint32_t count;
    const char *names[MAX_METRICS];
    double values[MAX_METRICS];
} sample;

typedef void measurement(const trial *plan, sample *into);

/* `name` is a string literal, whose address means the same in the parent. */
void record(sample *into, const char *name, double value);

shift shift_of(const trial *plan);
sample trial_run(measurement *measure, const trial *plan);

/* A thread may get no time at all on a busy machine, so a zero divisor gives zero. */
static inline double ratio(double dividend, double divisor)
{
    return divisor > 0 ? dividend / divisor : 0;
}

/* Sorts `values`, of which there is at least one. */
double median_of(double *values, size_t count);

#endif
