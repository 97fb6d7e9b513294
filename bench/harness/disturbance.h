/* Threads that get in a caller's way. They keep to the second core, and leave it the first. */
#ifndef BENCH_DISTURBANCE_H
#define BENCH_DISTURBANCE_H

#include "subject.h"

typedef enum conduct {
    SPINS,          /* and never touches the subject */
    COMPETES,       /* updates flat out, by the same call as the caller */
    HOLDS_VIEW,     /* for `stall_ns`, back to back */
    TWO_HOLD_VIEWS, /* the same, out of step, so that one is always open */
    PAUSES,         /* for `stall_ns` inside the sequential code of an update, again and again */
    IS_STOPPED,     /* updates flat out, and a signal stops it for `stall_ns` at random instants */
} conduct;

typedef struct disturbance {
    conduct does;
    uint64_t stall_ns;
    bool has_neighbour; /* an unrelated thread spins on the caller's core */
} disturbance;

/* Disturbs for `duration_ns`, and credits the subject. Returns the whole copies that its threads
 * made. Only the trial's main thread may call it. */
uint64_t disturb(subject *of, const disturbance *how, uint64_t duration_ns);

/* A pseudo-random time from `least_ns` to twice that. Only for the trial's main thread. */
uint64_t about_ns(uint64_t least_ns);

#endif
