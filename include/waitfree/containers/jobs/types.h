/* The public types of jobs.h. */
#ifndef WFI_CONTAINERS_JOBS_TYPES_H
#define WFI_CONTAINERS_JOBS_TYPES_H

#include "../../bytes.h"
#include "../../object.h"

typedef struct wf_jobs wf_jobs;

typedef struct wf_jobs_shape {
    /* In bytes, from 4 to 64 GiB. Each job after the first takes about 72 more than its body. */
    size_t capacity;

    /* The longest body: up to `capacity`, and up to 16 MiB. 0: 128 KiB, or a quarter of `capacity`
     * if that is less. */
    size_t request_limit;

    /* A job that has come back so many times has failed. 0: 5. */
    uint32_t max_attempts;
} wf_jobs_shape;

/* One run of a job. */
typedef struct wf_job {
    uint64_t id;
    uint32_t attempt; /* from 1 */
    size_t size;      /* of its body */
} wf_job;

typedef struct wf_jobs_info {
    wf_jobs_shape shape; /* the real one, whatever the opener asked for */
    uint64_t ready;
    uint64_t taken;
    uint64_t delayed;
    uint64_t failed;
} wf_jobs_info;

#endif
