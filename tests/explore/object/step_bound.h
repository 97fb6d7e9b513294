/* The bounds that docs/design.md states on a call's atomic accesses, while no cap is reached. They
 * are sums of the longest path through each function, rounded well up. */
#ifndef EXPLORE_STEP_BOUND_H
#define EXPLORE_STEP_BOUND_H

#include <stdbool.h>

#include "tuning.h"

/* What the bounds depend on, besides the constants. */
typedef struct extent {
    uint64_t callers; /* the most calls and open views that there have been at once */
    uint64_t seats;
    uint64_t pool; /* the most copies that there may be, rounded up to a power of two */
    uint64_t standbys;
    uint64_t journal_words;
    uint64_t call_words; /* of the largest call: its entries and its answer */
    uint64_t strides;    /* in a flat state */
    uint64_t agenda;     /* calls that a commit is sure to have room for */
    uint64_t setbacks;   /* failures of memory or of callbacks, and refusals at the cap */
} extent;

/* That of the run so far. */
extent stage_extent(void);

enum { SLOTS = 1U << EXPLORED_SLOT_BITS };

static inline uint64_t pieces(uint64_t size, uint64_t piece)
{
    return (size + piece - 1) / piece;
}

static inline uint64_t doublings(uint64_t size)
{
    uint64_t count = 0;
    while (size >> count != 0)
        count++;
    return count;
}

/* Commits from an announcement to the one that serves it. A setback can bring two vetoes. */
static inline uint64_t commit_bound(const extent *size)
{
    return 1 + pieces(size->callers, size->agenda) + 4 * size->setbacks;
}

/* A patient call may also bring the state home, or mend the standbys twice over. */
static inline uint64_t whole_copy_bound(const extent *size, bool is_patient)
{
    const uint64_t commits = commit_bound(size);
    return commits + (!is_patient ? 0 : size->standbys ? 2 * (2 + size->standbys) : 2 * commits);
}

/* One pass over the pool, which tries to take every copy. */
static inline uint64_t pass_bound(const extent *size)
{
    return (size->pool + 2) * (5 * size->seats + 2 * SLOTS + tuned.idle_looks + 30);
}

/* One attempt: catch up from every journal twice, or copy; answer the last commit and replay it;
 * draw up an agenda, in a record that may have to double; serve it, commit, and answer. */
static inline uint64_t attempt_bound(const extent *size)
{
    const uint64_t commit_words = (size->seats + 1) * (size->call_words + 3);
    return 10 * size->pool * size->journal_words + size->strides + 12 * commit_words +
           doublings(commit_words) * pass_bound(size);
}

/* wf_object_trim or wf_object_refresh; also a turn of upkeep. */
static inline uint64_t chore_step_bound(const extent *size)
{
    return 12 * size->pool * (attempt_bound(size) + tuned.watch_rounds * (2 * size->seats + 3));
}

/* A patient wait may yield 8 times. It spins for 50 microseconds in 200 rounds, then naps for an
 * eighth of the time so far, and in the end for a millisecond at a time. */
static inline uint64_t patient_rounds(void)
{
    const uint64_t spinning = pieces(tuned.max_patience_ns, 250);
    return 8 + (spinning <= 200 ? spinning : 250 + tuned.max_patience_ns / 1000000);
}

/* Without upkeep, which follows one commit in `upkeep_period`. */
static inline uint64_t update_step_bound(const extent *size, bool is_patient)
{
    const uint64_t heads = 3 * (commit_bound(size) + 1);
    const uint64_t rounds =
        tuned.retry_rounds + tuned.watch_rounds + (is_patient ? patient_rounds() : 0) + 2;
    return (rounds + heads) * attempt_bound(size) + heads * (2 * size->pool + 2) * pass_bound(size);
}

/* Each failure to get a seat starts it again. */
static inline uint64_t view_step_bound(const extent *size)
{
    const uint64_t attempt = 5 * (uint64_t)tuned.slot_probes + doublings(size->pool) + 10;
    return (1 + size->setbacks) *
           ((tuned.view_rounds + 2) * attempt + size->seats * (2 * size->pool + 8) + 20);
}

#endif
