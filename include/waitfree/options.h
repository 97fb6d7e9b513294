/* wf_options: what a wf_object sets aside, and where it gets its memory. */
#ifndef WFI_OPTIONS_H
#define WFI_OPTIONS_H

#include "allocator.h"

/* All zero, or a NULL pointer: the defaults. */
typedef struct wf_options {
    wf_allocator allocator;

    /* With up to this many calls and open views at once, the library neither allocates nor frees
     * after creation. It costs 2n + 1 copies and 2n seats. It covers wf_submit up to the type's
     * `request_limit`, and if that is 0, one request at a time. At most 2^20. */
    size_t reserve_callers;

    /* 0: no cap; 1 is refused. At the cap wf_apply waits, which gives up wait-freedom. Allow 2, and
     * one more for each view that stays open across updates, or a thread may wait for itself. */
    size_t max_copies;

    /* Copies beyond the first two that are kept nearly current, so that going round a stalled
     * thread or a long view costs no whole copy. Two cover one stall at a time. Each runs every
     * operation once more. They must fit within `max_copies`. */
    size_t standby_copies;

    /* Of recent operations, for each copy, so that one which lags can catch up. It is rounded up to
     * a power of two, of at most 1 GiB. 0: chosen from the state. */
    size_t journal_bytes;
} wf_options;

#endif
