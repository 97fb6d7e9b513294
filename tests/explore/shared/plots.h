/* The scenarios, with how far each is searched. */
#ifndef EXPLORE_SHARED_PLOTS_H
#define EXPLORE_SHARED_PLOTS_H

#include "world.h"

typedef struct search {
    const char *group;
    sim_bounds quick; /* with `runs`, drawn at random */
    sim_bounds full;
    plot plot;
} search;

extern const search searches[];
extern const size_t search_count;

#endif
