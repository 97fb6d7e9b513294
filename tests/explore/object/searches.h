/* The groups of searches. Each returns whether all were ok. */
#ifndef EXPLORE_SEARCHES_H
#define EXPLORE_SEARCHES_H

#include "stage.h"

/* Every plot, exhaustively. */
bool search_schedules(void);
bool search_freezes(void);
bool search_deaths(void);
bool search_faults(void);
bool search_wraps(void);

bool search_randomly(void);
bool search_models(void);
bool search_shapes(void);
bool search_edges(void);
bool search_starvation(void);
bool search_helping(void);
bool search_savings(void);

/* An element of an array; searches try them all, or draw one. */
#define PICK(array) (array)[sim_choose(sizeof(array) / sizeof((array)[0]))]

/* Adds a search to the group's total, and returns whether it was ok. */
bool tally(sim_result result);

/* How many runs a random search draws at this depth. */
uint64_t random_runs(uint64_t quick);

static inline sim_scenario staged(const char *name, sim_function *setup, void *context)
{
    return (sim_scenario){.name = name,
                          .setup = setup,
                          .check = stage_check,
                          .cleanup = stage_cleanup,
                          .context = context};
}

#endif
