/* Probes: points at which a thread is counted, and may be delayed, stopped or made to fail. The
 * ledger and the sample types have them; probed.h puts one before each of the library's atomics.
 *
 * Plans and counts belong to a thread, never to an operation, since helpers run others' operations.
 */
#ifndef SUPPORT_PROBE_H
#define SUPPORT_PROBE_H

#include <stdbool.h>
#include <stdint.h>

/* Bits, so that a plan or a count can name several. */
enum probe_site {
    AT_ALLOCATE = 1 << 0,
    AT_RELEASE = 1 << 1,
    AT_APPLY = 1 << 2,
    AT_REPLAY = 1 << 3,
    AT_COPY = 1 << 4,
    AT_DESTROY = 1 << 5,
    AT_ATOMIC = 1 << 6,
    AT_PLATFORM = 1 << 7,
    AT_PAUSE = 1 << 8,
    AT_FALLIBLE = AT_ALLOCATE | AT_APPLY | AT_REPLAY | AT_COPY,
    AT_ANY = (1 << 9) - 1
};

/* Picks among the probes at `sites`: number `nth`, from 1; with `onward`, all later ones as well;
 * and, unless it is zero, one in `one_in` at random. */
typedef struct probe_trigger {
    uint32_t sites;
    uint64_t nth;
    bool onward;
    uint32_t one_in;
} probe_trigger;

/* All zero: only count. */
typedef struct probe_plan {
    probe_trigger fail;
    probe_trigger nap;       /* sleeps for a moment, so that calls overlap even on one core */
    probe_trigger interrupt; /* runs `action`, whose own probes are neither counted nor planned */
    void (*action)(void *context);
    void *context;
} probe_plan;

/* Gives the calling thread a plan, or none for NULL, and zeroes its counts. */
void probe_begin(const probe_plan *plan);

/* False if the caller is to fail. */
bool probe(enum probe_site site);

/* Since this thread's probe_begin: the probes that it passed at `sites`, and those that failed. */
uint64_t probe_count(uint32_t sites);
uint64_t probe_failures(void);

void nap(void);

#endif
