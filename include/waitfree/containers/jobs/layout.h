/* Internal: how jobs lie in their state. docs/format.md describes the bytes.
 *
 *   [ header ] [ wf_heap ... one block for each job ... ]
 *
 * Files keep these bytes, and each process replays the others' calls on them. So a change to the
 * layout, or to any choice that the functions make, needs a new version in the schema. */
#ifndef WFI_CONTAINERS_JOBS_LAYOUT_H
#define WFI_CONTAINERS_JOBS_LAYOUT_H

#include "../../heap.h"
#include "../container.h"
#include "types.h"

/* "wfjobs", and the version. */
#define WFI_JOBS_SCHEMA UINT64_C(0x77666A6F62730001)

/* A time that never comes. */
#define WFI_JOB_NEVER_DUE UINT64_MAX

/* Where a job is, and so what names it. The numbers are stored. */
typedef enum wfi_job_state {
    WFI_JOB_FRESH = 0,    /* ready, and never delayed: the list of the fresh */
    WFI_JOB_RETURNED = 1, /* ready after a delay or a retry: the list of the returned */
    WFI_JOB_LAPSED = 2,  /* ready, but its last run may yet finish it: that list, the trie of ids */
    WFI_JOB_TAKEN = 3,   /* the trie of ids, and its owner's ring */
    WFI_JOB_DELAYED = 4, /* the trie of ids */
    WFI_JOB_FAILED = 5   /* the list of the failed */
} wfi_job_state;

enum { WFI_JOBS_FRESH, WFI_JOBS_RETURNED, WFI_JOBS_FAILED, WFI_JOBS_LISTS };

typedef enum wfi_jobs_trie { WFI_JOBS_BY_ID, WFI_JOBS_BY_OWNER, WFI_JOBS_TRIES } wfi_jobs_trie;

/* The start of a block, and the body follows. A link is a place in the heap, or 0. */
typedef struct wfi_job {
    uint64_t id;
    uint64_t due; /* when its lease or its delay ends, by the wall clock */
    uint32_t size;
    uint32_t attempt; /* how often it has been taken */
    uint32_t owner;   /* if it is taken */
    uint32_t state;
    uint32_t next; /* in its list or its owner's jobs, which are both rings */
    uint32_t previous;
    uint32_t children[WFI_JOBS_TRIES][2];
} wfi_job;

typedef struct wfi_jobs_state {
    uint64_t schema;
    uint64_t capacity;
    uint32_t request_limit;
    uint32_t max_attempts;

    uint64_t last_id;
    uint64_t ready;
    uint64_t taken;
    uint64_t delayed;
    uint64_t failed;
    uint32_t lists[WFI_JOBS_LISTS]; /* the oldest of each */
    uint32_t roots[WFI_JOBS_TRIES];
    uint32_t padding;
    uint64_t owners_checked_at; /* when a caller last undertook to ask who is dead */
    uint64_t next_due;          /* for the delayed put that follows in its batch */
    uint64_t spare[19];
} wfi_jobs_state;

WFI_STATIC_ASSERT(sizeof(wfi_jobs_state) == 256 && sizeof(wfi_job) == 56,
                  "the layout of jobs is stored in files");

/* As wf_heap_at does, these give writable parts of a state that may be only for reading. */
static inline wf_heap *wfi_jobs_heap(const wfi_jobs_state *state)
{
    return (wf_heap *)(void *)wfi_heap_bytes((const wf_heap *)(const void *)state, sizeof *state);
}

static inline wfi_job *wfi_job_at(const wfi_jobs_state *state, uint32_t place)
{
    return (wfi_job *)(void *)wfi_heap_bytes(wfi_jobs_heap(state), wfi_heap_block_at(place));
}

static inline wf_bytes wfi_job_body(const wfi_job *job)
{
    return wfi_bytes_of(job + 1, job->size);
}

static inline uint64_t wfi_job_span(uint64_t size)
{
    return wfi_heap_span_for(sizeof(wfi_job) + size);
}

/* A body as long as the capacity fits, as in a queue. */
static inline uint64_t wfi_jobs_heap_bytes(uint64_t capacity)
{
    return wfi_min(sizeof(wf_heap) + wfi_job_span(capacity), WFI_HEAP_LIMIT);
}

/* Adds a job to the end of the ring whose oldest is `*first`. */
static inline void wfi_job_ring_append(wfi_jobs_state *state, uint32_t *first, uint32_t place)
{
    wfi_job *const job = wfi_job_at(state, place);
    if (*first == 0) {
        *first = job->next = job->previous = place;
        return;
    }
    job->next = *first;
    job->previous = wfi_job_at(state, *first)->previous;
    wfi_job_at(state, job->previous)->next = place;
    wfi_job_at(state, job->next)->previous = place;
}

static inline void wfi_job_ring_remove(wfi_jobs_state *state, uint32_t *first, uint32_t place)
{
    const wfi_job *const job = wfi_job_at(state, place);
    wfi_job_at(state, job->previous)->next = job->next;
    wfi_job_at(state, job->next)->previous = job->previous;
    if (*first == place)
        *first = job->next != place ? job->next : 0;
}

#endif
