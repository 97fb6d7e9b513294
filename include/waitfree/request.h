/* wf_request: an operation of any size, with the function that performs it. wf_submit, in
 * object.h, takes one or a batch.
 *
 * A function keeps the rules of `apply` in type.h, and is deterministic. It must stay loaded while
 * the object lives. It is given the library's own request, never the caller's: `op` and `result`
 * are aligned for max_align_t, and there are always `result_room` bytes to write to. */
#ifndef WFI_REQUEST_H
#define WFI_REQUEST_H

#include "base/compiler.h"
#include "status.h"

/* The most requests in one wf_submit. */
#define WF_BATCH_LIMIT 1024

/* How a call meets contention: as wf_apply, wf_apply_now or wf_try_apply. */
typedef enum wf_mode { WF_PATIENT = 0, WF_NOW, WF_TRY } wf_mode;

typedef struct wf_request wf_request;

/* False: out of memory, and nothing has changed. */
typedef bool wf_function(void *state, wf_request *request);

struct wf_request {
    wf_function *function; /* NULL: the type's `apply`; the type's sizes then replace those here */
    const void *op;        /* copied, so the caller's bytes are free when the call returns */
    size_t op_size;        /* up to 16 MiB */
    void *result;          /* NULL: the result is thrown away */
    size_t result_room;    /* up to 16 MiB */

    /* Out. It starts at 0, and the function sets it. As with snprintf, it may exceed the room, to
     * say what was needed; the caller gets at most `result_room` bytes. */
    size_t result_size;

    /* Out: whether this request took effect. */
    wf_status status;
};

#endif
