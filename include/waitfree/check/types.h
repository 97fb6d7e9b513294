/* What wf_check_type, in check.h, is given and what it reports. These two types are public. */
#ifndef WFI_CHECK_TYPES_H
#define WFI_CHECK_TYPES_H

#include "../request.h"
#include "../type.h"

/* Zero means the default in every field. */
typedef struct wf_check {
    /* Builds the initial state in zeroed memory, anew each time: `copy` is not yet to be trusted.
     * False: out of memory. NULL: all zero is the initial state. */
    bool (*init)(void *state);

    /* An array of operations, which are applied in order. */
    const void *ops;
    size_t op_count;

    /* Whether two states, or two results, mean the same. NULL compares their bytes, which is too
     * strict if padding or unused fields can differ. A type with `copy` needs `same_state`. */
    bool (*same_state)(const void *a, const void *b);
    bool (*same_result)(const void *a, const void *b);

    /* Called once, between two runs. Change here what the type must not depend on: a setting, say,
     * or the time, by sleeping until a coarse clock ticks. */
    void (*disturb)(void);

    /* Copies share memory on purpose, by a count of references for instance. */
    bool allow_sharing;

    wf_allocator allocator;

    /* Requests as for wf_submit, which run one at a time after `ops`, and count as operations.
     * Their `result` is not used. A function's results are always compared as bytes. */
    const wf_request *requests;
    size_t request_count;
} wf_check;

typedef struct wf_check_report {
    const char *cause; /* a static string; NULL if the check passed */
    size_t ops_run;    /* how many operations had been started when it showed */
    size_t offset;     /* the byte of the state or result that gave it away; SIZE_MAX: unknown */
} wf_check_report;

#endif
