/* wf_shared_options: what the processes that share a file agree on, and what a new file sets aside.
 */
#ifndef WFI_SHARED_OPTIONS_H
#define WFI_SHARED_OPTIONS_H

#include "request.h"

/* All zero, or a NULL pointer: the defaults. `schema` and `function_count` must be those of the
 * file. The capacities and the permissions count only for whoever creates it. */
typedef struct wf_shared_options {
    /* Calls and open views at once, over all processes. It costs 2n + 1 copies. Past it, calls
     * behave as at `max_copies`. At most 2^20. 0: 8. */
    size_t callers;

    /* Your own version of the state and its operations. */
    uint64_t schema;

    /* Those that wf_submit may name: the same, in the same order, in every process. The list is
     * copied. */
    wf_function *const *functions;
    size_t function_count;

    /* As in wf_options. */
    size_t standby_copies;
    size_t journal_bytes;

    /* Of a new file, whatever the umask. They include 0600, and nothing beyond 0777. 0: 0600. */
    unsigned permissions;
} wf_shared_options;

#endif
