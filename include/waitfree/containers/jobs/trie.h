/* Internal: the two tries of jobs, which are McCreight's radix priority search trees.
 *
 * A job lies somewhere on the path that the bits of its key spell, and in the trie of ids no job is
 * due before the one above it. So that one finds a job by its id, and has the next that is due at
 * its root. Keys are scrambled, so the depth is about the logarithm of the jobs, and never
 * above 64. The trie of owners holds one job of each owner. */
#ifndef WFI_CONTAINERS_JOBS_TRIE_H
#define WFI_CONTAINERS_JOBS_TRIE_H

#include "layout.h"

/* One to one, and it spreads numbers that follow each other evenly. */
static inline uint64_t wfi_trie_key_for(uint64_t number)
{
    return number * UINT64_C(0x9E3779B97F4A7C15);
}

static inline uint64_t wfi_trie_key(const wfi_job *job, wfi_jobs_trie trie)
{
    return wfi_trie_key_for(trie == WFI_JOBS_BY_ID ? job->id : job->owner);
}

/* `depth` is less than 64, since two different keys have parted by then. */
static inline uint32_t wfi_trie_side(uint64_t key, uint32_t depth)
{
    return (uint32_t)(key >> (63U - depth)) & 1U;
}

/* The link to the job with this id or owner, or else to none. */
static inline uint32_t *wfi_trie_seek(wfi_jobs_state *state, wfi_jobs_trie trie, uint64_t number)
{
    const uint64_t key = wfi_trie_key_for(number);
    uint32_t *link = &state->roots[trie];
    for (uint32_t depth = 0; *link != 0; depth++) {
        wfi_job *const job = wfi_job_at(state, *link);
        if (wfi_trie_key(job, trie) == key)
            break;
        link = &job->children[trie][wfi_trie_side(key, depth)];
    }
    return link;
}

/* Puts the job `place` where the one that `link` names is, and gives that one. */
static inline uint32_t wfi_trie_replace(wfi_jobs_state *state, wfi_jobs_trie trie, uint32_t *link,
                                        uint32_t place)
{
    const uint32_t old = *link;
    memcpy(wfi_job_at(state, place)->children[trie], wfi_job_at(state, old)->children[trie],
           2 * sizeof *link);
    *link = place;
    return old;
}

static inline void wfi_trie_insert(wfi_jobs_state *state, wfi_jobs_trie trie, uint32_t place)
{
    uint32_t *link = &state->roots[trie];
    for (uint32_t depth = 0; *link != 0; depth++) {
        if (trie == WFI_JOBS_BY_ID && wfi_job_at(state, place)->due < wfi_job_at(state, *link)->due)
            place = wfi_trie_replace(state, trie, link, place);
        const uint32_t side = wfi_trie_side(wfi_trie_key(wfi_job_at(state, place), trie), depth);
        link = &wfi_job_at(state, *link)->children[trie][side];
    }
    memset(wfi_job_at(state, place)->children[trie], 0, 2 * sizeof *link);
    *link = place;
}

/* Removes the job that `link` names. The child that is due first moves up, and so on down. */
static inline void wfi_trie_remove(wfi_jobs_state *state, wfi_jobs_trie trie, uint32_t *link)
{
    uint32_t below[2];
    memcpy(below, wfi_job_at(state, *link)->children[trie], sizeof below);
    while ((below[0] | below[1]) != 0) {
        const uint32_t side =
            below[0] == 0 ||
            (below[1] != 0 && wfi_job_at(state, below[1])->due < wfi_job_at(state, below[0])->due);
        uint32_t *const children = wfi_job_at(state, below[side])->children[trie];
        const uint32_t other = below[1 - side];
        *link = below[side];
        memcpy(below, children, sizeof below);
        children[1 - side] = other;
        link = &children[side];
    }
    *link = 0;
}

/* The job in the trie of owners with the least key from `key` on, or NULL. It is on the path of
 * that key, or on the leftmost path of the last branch to the right of it. */
static inline const wfi_job *wfi_trie_next_owner(const wfi_jobs_state *state, uint64_t key)
{
    const wfi_job *least = NULL;
    uint32_t right = 0;
    uint32_t place = state->roots[WFI_JOBS_BY_OWNER];
    for (uint32_t depth = 0, is_on_path = 1; place != 0; depth++) {
        const wfi_job *const job = wfi_job_at(state, place);
        const uint32_t *const children = job->children[WFI_JOBS_BY_OWNER];
        const uint64_t own = wfi_trie_key(job, WFI_JOBS_BY_OWNER);
        if (own >= key && (!least || own < wfi_trie_key(least, WFI_JOBS_BY_OWNER)))
            least = job;
        const uint32_t side = is_on_path ? wfi_trie_side(key, depth % 64) : children[0] == 0;
        if (is_on_path && side == 0 && children[1] != 0)
            right = children[1];
        place = children[side];
        if (place == 0 && is_on_path) {
            place = right;
            is_on_path = 0;
        }
    }
    return least;
}

#endif
