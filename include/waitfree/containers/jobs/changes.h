/* Internal: the steps in the life of a job. Each is given the time, and reads no clock. */
#ifndef WFI_CONTAINERS_JOBS_CHANGES_H
#define WFI_CONTAINERS_JOBS_CHANGES_H

#include "trie.h"

/* The most jobs that one request brings back, so that none is long. */
#define WFI_JOBS_STEP 32U

/* How often callers ask whether the owners of taken jobs are alive. */
#define WFI_JOBS_OWNER_PERIOD_NS 100000000U

static inline uint32_t *wfi_jobs_list_for(wfi_jobs_state *state, uint32_t job_state)
{
    if (job_state == WFI_JOB_FRESH)
        return &state->lists[WFI_JOBS_FRESH];
    return &state->lists[job_state == WFI_JOB_FAILED ? WFI_JOBS_FAILED : WFI_JOBS_RETURNED];
}

static inline uint64_t *wfi_jobs_count_for(wfi_jobs_state *state, uint32_t job_state)
{
    if (job_state == WFI_JOB_TAKEN)
        return &state->taken;
    if (job_state == WFI_JOB_DELAYED)
        return &state->delayed;
    return job_state == WFI_JOB_FAILED ? &state->failed : &state->ready;
}

static inline bool wfi_job_is_found_by_id(uint32_t job_state)
{
    return job_state == WFI_JOB_LAPSED || job_state == WFI_JOB_TAKEN ||
           job_state == WFI_JOB_DELAYED;
}

static inline void wfi_job_join_owner(wfi_jobs_state *state, uint32_t place)
{
    uint32_t first = *wfi_trie_seek(state, WFI_JOBS_BY_OWNER, wfi_job_at(state, place)->owner);
    if (first == 0)
        wfi_trie_insert(state, WFI_JOBS_BY_OWNER, place);
    wfi_job_ring_append(state, &first, place);
}

static inline void wfi_job_leave_owner(wfi_jobs_state *state, uint32_t place)
{
    uint32_t *const link = wfi_trie_seek(state, WFI_JOBS_BY_OWNER, wfi_job_at(state, place)->owner);
    uint32_t first = *link;
    wfi_job_ring_remove(state, &first, place);
    if (first == 0)
        wfi_trie_remove(state, WFI_JOBS_BY_OWNER, link);
    else if (first != *link)
        (void)wfi_trie_replace(state, WFI_JOBS_BY_OWNER, link, first);
}

/* Gives a job that nothing names a state. If that is WFI_JOB_TAKEN, it has its owner already. */
static inline void wfi_job_attach(wfi_jobs_state *state, uint32_t place, wfi_job_state to,
                                  uint64_t due)
{
    wfi_job *const job = wfi_job_at(state, place);
    job->state = (uint32_t)to;
    job->due = due;
    ++*wfi_jobs_count_for(state, job->state);
    if (wfi_job_is_found_by_id(job->state))
        wfi_trie_insert(state, WFI_JOBS_BY_ID, place);
    if (to == WFI_JOB_TAKEN)
        wfi_job_join_owner(state, place);
    else if (to != WFI_JOB_DELAYED)
        wfi_job_ring_append(state, wfi_jobs_list_for(state, job->state), place);
}

static inline void wfi_job_detach(wfi_jobs_state *state, uint32_t place)
{
    const wfi_job *const job = wfi_job_at(state, place);
    --*wfi_jobs_count_for(state, job->state);
    if (wfi_job_is_found_by_id(job->state))
        wfi_trie_remove(state, WFI_JOBS_BY_ID, wfi_trie_seek(state, WFI_JOBS_BY_ID, job->id));
    if (job->state == WFI_JOB_TAKEN)
        wfi_job_leave_owner(state, place);
    else if (job->state != WFI_JOB_DELAYED)
        wfi_job_ring_remove(state, wfi_jobs_list_for(state, job->state), place);
}

static inline void wfi_job_move(wfi_jobs_state *state, uint32_t place, wfi_job_state to,
                                uint64_t due)
{
    wfi_job_detach(state, place);
    wfi_job_attach(state, place, to, due);
}

/* Ends a run that did not finish the job. */
static inline void wfi_job_come_back(wfi_jobs_state *state, uint32_t place, wfi_job_state to,
                                     uint64_t due)
{
    if (wfi_job_at(state, place)->attempt >= state->max_attempts)
        wfi_job_move(state, place, WFI_JOB_FAILED, WFI_JOB_NEVER_DUE);
    else
        wfi_job_move(state, place, to, due);
}

static inline void wfi_job_remove(wfi_jobs_state *state, uint32_t place)
{
    wfi_job_detach(state, place);
    (void)wfi_heap_free(wfi_jobs_heap(state), wfi_heap_block_at(place));
}

static inline bool wfi_jobs_have_room(const wfi_jobs_state *state, size_t size)
{
    return wfi_heap_find(wfi_jobs_heap(state), wfi_job_span(size)) != 0;
}

/* Gives the new job's id, or 0 if there is no room. */
static inline uint64_t wfi_jobs_put(wfi_jobs_state *state, wf_bytes body, wfi_job_state to,
                                    uint64_t due)
{
    const uint32_t place =
        wfi_heap_place(wf_heap_allocate(wfi_jobs_heap(state), sizeof(wfi_job) + body.size));
    if (place == 0)
        return 0;
    wfi_job *const job = wfi_job_at(state, place);
    memset(job, 0, sizeof *job);
    job->id = ++state->last_id;
    job->size = (uint32_t)body.size;
    (void)wfi_bytes_append((unsigned char *)(job + 1), body);
    wfi_job_attach(state, place, to, due);
    return job->id;
}

/* When the next lease or delay ends. */
static inline uint64_t wfi_jobs_next_due(const wfi_jobs_state *state)
{
    const uint32_t root = state->roots[WFI_JOBS_BY_ID];
    return root != 0 ? wfi_job_at(state, root)->due : WFI_JOB_NEVER_DUE;
}

/* Ends a few of the leases and delays that are over. */
static inline void wfi_jobs_end_timers(wfi_jobs_state *state, uint64_t now)
{
    for (uint32_t ended = 0; ended != WFI_JOBS_STEP && wfi_jobs_next_due(state) <= now; ended++) {
        const uint32_t place = state->roots[WFI_JOBS_BY_ID];
        if (wfi_job_at(state, place)->state == WFI_JOB_TAKEN)
            wfi_job_come_back(state, place, WFI_JOB_LAPSED, WFI_JOB_NEVER_DUE);
        else
            wfi_job_move(state, place, WFI_JOB_RETURNED, WFI_JOB_NEVER_DUE);
    }
}

/* Brings a few of an owner's jobs back. Gives whether it has more. */
static inline bool wfi_jobs_release(wfi_jobs_state *state, uint32_t owner)
{
    for (uint32_t released = 0;; released++) {
        const uint32_t place = *wfi_trie_seek(state, WFI_JOBS_BY_OWNER, owner);
        if (place == 0 || released == WFI_JOBS_STEP)
            return place != 0;
        wfi_job_come_back(state, place, WFI_JOB_LAPSED, WFI_JOB_NEVER_DUE);
    }
}

/* In either direction: the clock may have been set back, and callers' times come out of order. */
static inline bool wfi_jobs_owners_are_due(const wfi_jobs_state *state, uint64_t now)
{
    const uint64_t last = state->owners_checked_at;
    return state->taken != 0 && (now > last ? now - last : last - now) >= WFI_JOBS_OWNER_PERIOD_NS;
}

/* The job that a take would get, or 0. */
static inline uint32_t wfi_jobs_first_ready(const wfi_jobs_state *state)
{
    const uint32_t returned = state->lists[WFI_JOBS_RETURNED];
    return returned != 0 ? returned : state->lists[WFI_JOBS_FRESH];
}

/* The job of this run, if the run may still act on it; or 0. One whose last lease is over has
 * failed, whether or not anyone has seen to that yet. */
static inline uint32_t wfi_jobs_find_run(wfi_jobs_state *state, uint64_t id, uint32_t attempt,
                                         uint64_t now)
{
    const uint32_t place = *wfi_trie_seek(state, WFI_JOBS_BY_ID, id);
    const wfi_job *const job = place != 0 ? wfi_job_at(state, place) : NULL;
    if (!job || job->state == WFI_JOB_DELAYED || job->attempt != attempt)
        return 0;
    if (attempt < state->max_attempts || job->due > now)
        return place;
    wfi_job_move(state, place, WFI_JOB_FAILED, WFI_JOB_NEVER_DUE);
    return 0;
}

#endif
