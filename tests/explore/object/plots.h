/* The scenarios that are searched exhaustively. A slow path may lie five or six preemptions deep,
 * so a plot may begin with cues, which move threads to the brink of it; the search starts there. */
#ifndef EXPLORE_PLOTS_H
#define EXPLORE_PLOTS_H

#include "stage.h"

enum { PLOT_THREADS = 4, PLOT_CUES = 8 };

/* Moves a thread to its next point in `function`, or of the kind `access`, or both; with neither,
 * until it has finished `calls` of its program. The run fails if it never gets there. */
typedef struct cue {
    sim_thread thread;
    const char *function;
    const char *access;
    size_t calls;
} cue;

typedef struct plot {
    const char *name;
    uint32_t preemptions; /* at full depth */
    setting setting;
    const char *prelude; /* a program that runs alone first */
    const char *programs[PLOT_THREADS];
    cue cues[PLOT_CUES];
    const tuning *tuning; /* NULL: hasty */
} plot;

extern const plot plots[];
extern const size_t plot_count;

#endif
