/* One contender holding one state, and the account of all that was done to it. */
#ifndef BENCH_SUBJECT_H
#define BENCH_SUBJECT_H

#include "contender.h"

/* The exit status of a trial whose results were wrong. */
#define EXIT_WRONG 3

typedef struct subject {
    const contender *who;
    workload load;
    size_t size;
    void *shared;
    uint64_t initial_sum;
    uint64_t workers; /* so far; it seeds the next one */
    tally done;
} subject;

/* Ends with a NULL name. */
extern const workload workloads[];

/* The map's initial state is slow to build, so trials inherit it from this call. */
void prepare_map(void);

/* `array_size` counts only for the array. */
subject subject_create(const contender *who, const workload *load, size_t array_size);

/* Only the trial's main thread may call these two. */
worker subject_hire(subject *of);
void subject_credit(subject *of, const worker *finished);

/* Registers the calling thread, performs `count` operations and unregisters. */
void work_briefly(const contender *who, worker *self, uint64_t count);

/* Exits with EXIT_WRONG unless `is_right`. */
void require_right(bool is_right, const char *fault);

/* Exits with EXIT_WRONG unless every result and the final state add up. */
void subject_check(const subject *of);

#endif
