/* The public types of queue.h. */
#ifndef WFI_CONTAINERS_QUEUE_TYPES_H
#define WFI_CONTAINERS_QUEUE_TYPES_H

#include "../../bytes.h"
#include "../../object.h"

typedef struct wf_queue wf_queue;

typedef struct wf_queue_shape {
    /* In bytes, from 4 to 64 GiB. Each message after the first takes four more than its size. */
    size_t capacity;

    /* The longest message: up to `capacity`, and up to 16 MiB. 0: 128 KiB, or a quarter of
     * `capacity` if that is less. */
    size_t request_limit;
} wf_queue_shape;

#endif
