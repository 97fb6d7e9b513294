/* What the scheduler's own files share. */
#ifndef SCHED_INTERNAL_H
#define SCHED_INTERNAL_H

#include <stdio.h>

#include "fiber.h"
#include "scheduler.h"

typedef struct sim_site {
    const char *kind;
    const volatile void *object;
    size_t size;
    const char *expression;
    const char *function;
    const char *file;
    int line;
} sim_site;

typedef struct sim_record {
    sim_function *body;
    void *argument;
    fiber *stack; /* from its first step to its end */
    uint64_t steps;
    const sim_site *next; /* on that stack; NULL before a call */
    bool (*ready)(void *argument);
    void *ready_argument;
    uintptr_t futex; /* the key that it is asleep on, or 0 */
    uint64_t sleep_ns;
    uint32_t hint;
    bool finished;
    bool frozen;
    bool late;
    bool yielded; /* during its last step */
    bool prepaid; /* its step has begun, and has yet to meet a point */
    uint64_t priority;
    uint64_t arrival;
} sim_record;

typedef struct sim_run {
    const sim_scenario *scenario;
    sim_bounds left;
    sim_record *threads; /* moves when a thread is spawned */
    uint32_t thread_count;
    uint32_t waiting; /* in sim_await */
    uint64_t steps;
    char failure[256];
} sim_run;

extern sim_run sim_now;

/* A way to search. `drive` moves the threads, and takes every decision from sim_choose. */
typedef struct sim_strategy {
    const char *title;
    sim_function *drive;
    void *argument;
    bool victim_only; /* for `most_steps` */
} sim_strategy;

/* run.c */

/* False if it failed. */
bool sim_run_once(const sim_scenario *scenario, const sim_strategy *strategy, sim_bounds bounds);

/* One step, and more for as long as `go_on`, asked at each point, says so. */
void sim_resume(sim_thread thread, bool (*go_on)(sim_thread thread));

/* Whether a thread is in sim_await, other than to sleep. */
bool sim_someone_waits(void);

/* `items`, with room for one more than `count`. */
void *sim_make_room(void *items, size_t *capacity, size_t count, size_t item_size);

/* search.c */

sim_result sim_search(const sim_scenario *scenario, const sim_strategy *strategy,
                      sim_bounds bounds);

/* tape.c: the decisions of a run, either listed or drawn from a seed. */

void sim_tape_clear(void);
void sim_tape_draw(uint64_t seed, uint32_t expected_steps);
void sim_tape_rewind(void);

/* Moves on to the next listed run, depth first. False after the last. */
bool sim_tape_advance(void);

bool sim_tape_is_used_up(void);
uint32_t sim_tape_expected_steps(void);
void sim_tape_write(char *text, size_t size);
bool sim_tape_read(const char *text);

/* trace.c */

/* Prints the steps after the first `skipped`, until called with NULL. */
void sim_trace_to(FILE *to, uint64_t skipped);
void sim_trace_reset(void);
void sim_trace_step(sim_thread thread, const sim_site *site);
void sim_trace_flush(void);

/* The schedule is kept for every run, traced or not, in the notation of sim_script. */
void sim_schedule_add(sim_thread thread, uint64_t steps);
void sim_schedule_print(FILE *to);

/* heap.c */

void sim_heap_reset(void);
bool sim_heap_is_dead(const volatile void *address);
bool sim_heap_find(uintptr_t address, size_t *number, size_t *offset);

#endif
