/* wf_shared_options: what the processes that share a file agree on, and what a new file sets aside.
 * wf_shared_info: what a file says of itself. */
#ifndef WFI_SHARED_OPTIONS_H
#define WFI_SHARED_OPTIONS_H

#include "request.h"

/* All zero, or a NULL pointer: the defaults. `schema` and `function_count` must be those of the
 * file, unless `upgrade` or `functions_may_grow` says otherwise. The capacities and the permissions
 * count only for whoever creates it. */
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

    /* Copies that take space from creation on; at least 2 plus the standbys. The others, and what
     * further callers need, take it when they are needed, and copies give it back. If the file
     * system then has no room, calls behave as at `max_copies`. 0: all. */
    size_t resident_copies;

    /* A promise that `functions` changes only at its end, so that builds with lists of different
     * lengths can share the file. A function is WF_BUSY while a living process lacks it. From its
     * first use on, builds that lack it are refused. */
    bool functions_may_grow;

    /* Converts a file of a lower `schema`, whatever its sizes. `state` starts as `initial`. It runs
     * only when no one else has the file open. False leaves the old file as it was. */
    bool (*upgrade)(void *state, const void *old_state, size_t old_size, uint64_t old_schema);

    /* If the file is damaged or may be torn, and no one has it open, an opener that could create it
     * starts a new one in its place. Never a file that names another type, schema or format. */
    bool discard_damaged;
} wf_shared_options;

/* What wf_shared_inspect finds. */
typedef struct wf_shared_info {
    uint32_t version; /* of the file's format */
    uint64_t schema;
    uint64_t state_size;
    size_t op_size;
    size_t result_size;
    size_t request_limit;
    size_t function_count; /* the creator's, or as many as have been used if that is more */
    size_t callers;
    uint64_t file_bytes;   /* its length */
    uint64_t backed_bytes; /* the space that it takes now */

    /* A static string: why wf_shared_open would refuse even the right type. Empty if it would not.
     */
    const char *refusal;
} wf_shared_info;

#endif
