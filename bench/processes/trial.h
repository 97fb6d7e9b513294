/* One trial: what it is given, and the processes that it runs. It prints its figures as JSON. */
#ifndef PROCESSES_TRIAL_H
#define PROCESSES_TRIAL_H

#include "contenders.h"
#include "harness/machine.h"
#include "harness/process.h"

enum { MOST_WORKERS = 64 };

typedef struct trial {
    const char *path;
    size_t workers;
    uint64_t ns;
    double scale; /* of the cache's keys and capacity */
} trial;

/* Each worker writes its own, in memory that the parent shares. */
typedef struct tally {
    _Alignas(128) volatile uint64_t calls;
    volatile uint64_t gets, hits, longest_ns;
} tally;

void run_steadily(const cache *chosen, const trial *settings);
void run_with_kills(const cache *chosen, const trial *settings);
void run_with_stops(const cache *chosen, const trial *settings);
void run_stream(const channel *subject, const trial *given);
void run_trickle(const channel *subject, const trial *given);
void run_puts(const cache *chosen, const trial *settings);
void run_pauses(const cache *chosen, const trial *settings);
void run_pool(const broker *subject, const trial *given);
void run_deaths(const broker *subject, const trial *given);

#endif
