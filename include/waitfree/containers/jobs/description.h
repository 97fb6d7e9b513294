/* Internal: jobs as a wfi_container: their shapes, and their headers in files. */
#ifndef WFI_CONTAINERS_JOBS_DESCRIPTION_H
#define WFI_CONTAINERS_JOBS_DESCRIPTION_H

#include "functions.h"

#define WFI_JOBS_DEFAULT_ATTEMPTS 5U

static inline const char *wfi_jobs_settle(wfi_shape *shape)
{
    if (shape->max_attempts == 0)
        shape->max_attempts = WFI_JOBS_DEFAULT_ATTEMPTS;
    if (shape->capacity < 4)
        return "the capacity is less than 4 bytes";
    return shape->request_limit > shape->capacity ? "the request limit is more than the capacity"
                                                  : NULL;
}

static inline uint64_t wfi_jobs_empty_size(const wfi_shape *shape)
{
    (void)shape;
    return sizeof(wfi_jobs_state) + sizeof(wf_heap);
}

static inline uint64_t wfi_jobs_state_size(const wfi_shape *shape)
{
    return sizeof(wfi_jobs_state) + wfi_jobs_heap_bytes(shape->capacity);
}

static inline size_t wfi_jobs_extent(const void *state)
{
    return sizeof(wfi_jobs_state) + wf_heap_extent(wfi_jobs_heap((const wfi_jobs_state *)state));
}

static inline bool wfi_jobs_init(void *state, const wfi_shape *shape)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    memset(jobs, 0, sizeof *jobs);
    jobs->schema = WFI_JOBS_SCHEMA;
    jobs->capacity = shape->capacity;
    jobs->request_limit = (uint32_t)shape->request_limit;
    jobs->max_attempts = shape->max_attempts;
    (void)wf_heap_init(wfi_jobs_heap(jobs), (size_t)wfi_jobs_heap_bytes(shape->capacity));
    return true;
}

static inline wfi_shape wfi_jobs_stored_shape(const void *header)
{
    const wfi_jobs_state *const jobs = (const wfi_jobs_state *)header;
    wfi_shape shape = wfi_shape_of(jobs->capacity, jobs->request_limit);
    shape.max_attempts = jobs->max_attempts;
    return shape;
}

static inline bool wfi_jobs_agrees(const void *state, size_t size)
{
    const wfi_jobs_state *const jobs = (const wfi_jobs_state *)state;
    if (size < sizeof *jobs || jobs->capacity > WFI_LARGEST_CAPACITY)
        return false;
    const wfi_shape shape = wfi_jobs_stored_shape(jobs);
    const uint64_t heap_bytes = wfi_jobs_heap_bytes(shape.capacity);
    bool links_are_within = true;
    for (size_t list = 0; list != WFI_JOBS_LISTS; list++)
        links_are_within &= wfi_heap_block_at(jobs->lists[list]) < heap_bytes;
    for (size_t trie = 0; trie != WFI_JOBS_TRIES; trie++)
        links_are_within &= wfi_heap_block_at(jobs->roots[trie]) < heap_bytes;
    return links_are_within && jobs->schema == WFI_JOBS_SCHEMA && shape.max_attempts != 0 &&
           shape.request_limit <= shape.capacity && wfi_jobs_state_size(&shape) == size;
}

/* Owners' numbers begin again in a new file. Those of the old one have gone, so their runs count.
 */
static inline bool wfi_jobs_absorb(void *const *states, const wfi_shape *shape,
                                   const void *old_state)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)states[0];
    const wfi_jobs_state constants = *jobs;
    const uint64_t end = wfi_jobs_heap(jobs)->wfi_end;
    if (((const wfi_jobs_state *)old_state)->capacity > shape->capacity)
        return false;
    memcpy(jobs, old_state, wfi_jobs_extent(old_state));
    while (jobs->taken != 0)
        (void)wfi_jobs_release(jobs, wfi_job_at(jobs, jobs->roots[WFI_JOBS_BY_OWNER])->owner);
    memcpy(jobs, &constants, offsetof(wfi_jobs_state, last_id));
    wfi_jobs_heap(jobs)->wfi_end = end;
    return true;
}

/* For a backup, in which the runs that are going on never began. */
static inline void wfi_jobs_forget_owners(void *state)
{
    wfi_jobs_state *const jobs = (wfi_jobs_state *)state;
    while (jobs->taken != 0) {
        const uint32_t place = jobs->roots[WFI_JOBS_BY_OWNER];
        wfi_job_at(jobs, place)->attempt--;
        wfi_job_move(jobs, place, WFI_JOB_RETURNED, WFI_JOB_NEVER_DUE);
    }
}

static inline wfi_container wfi_jobs_container(void)
{
    const wfi_container container = {WFI_JOBS_SCHEMA,
                                     "the file does not hold jobs",
                                     {wfi_jobs_run_put, wfi_jobs_run_set_due,
                                      wfi_jobs_run_put_delayed, wfi_jobs_run_take,
                                      wfi_jobs_run_copy, wfi_jobs_run_finish, wfi_jobs_run_extend,
                                      wfi_jobs_run_retry, wfi_jobs_run_tidy, wfi_jobs_run_release},
                                     WFI_JOBS_FUNCTIONS,
                                     wfi_jobs_extent,
                                     WFI_JOBS_REQUEST_OVERHEAD,
                                     0,
                                     0,
                                     wfi_jobs_settle,
                                     wfi_jobs_state_size,
                                     wfi_jobs_empty_size,
                                     wfi_jobs_init,
                                     wfi_jobs_agrees,
                                     offsetof(wfi_jobs_state, last_id),
                                     wfi_jobs_stored_shape,
                                     wfi_jobs_absorb,
                                     wfi_jobs_forget_owners};
    return container;
}

#endif
