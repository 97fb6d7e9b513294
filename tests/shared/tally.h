/* A small type: a total that is kept twice. An addition can raise a signal between the two. */
#ifndef SHARED_TALLY_H
#define SHARED_TALLY_H

#include "rig.h"

typedef struct tally {
    int64_t total;
    int64_t echo;
} tally;

/* The operation is the amount, and the result is the total before. */
bool tally_add(tally *state, const int64_t *amount, int64_t *before);
extern const wf_type tally_type;
extern const tally no_tally;

/* Unless 0, what this process raises in the middle of its next addition of FATEFUL_AMOUNT. */
extern int signal_half_way;
enum { FATEFUL_AMOUNT = 1000000 };

/* These end the process on failure. The first creates the file at `path` if there is none. */
wf_object *open_tally(const wf_shared_options *options);
int64_t add(wf_object *object, int64_t amount);
int64_t total_of(wf_object *object);

/* A child that opens `path`, and raises `signal` half-way through an addition, with a view open. */
pid_t start_doomed_child(int signal);

#endif
