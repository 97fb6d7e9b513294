#include "faults.h"

#include <stdlib.h>

/* Then one flag for each trie. */
enum { IS_IN_RING = FIRST_OWN_FLAG, IS_IN_TRIE = 2 * FIRST_OWN_FLAG };

typedef struct survey {
    wfi_jobs_state *state; /* which it only reads */
    heap_map map;
} survey;

/* `list` is the header's word for the list, or NULL for the jobs of one owner. */
static const char *ring_fault(const survey *of, uint32_t first, const uint32_t *list)
{
    uint32_t previous = 0;
    for (uint32_t place = first; place != first || previous == 0;) {
        if (!visit_block(&of->map, place, IS_IN_RING))
            return "a list leads to no job, or to one twice";
        const wfi_job *const job = wfi_job_at(of->state, place);
        const bool is_listed = job->state != WFI_JOB_TAKEN && job->state != WFI_JOB_DELAYED;
        if (list ? !is_listed || wfi_jobs_list_for(of->state, job->state) != list
                 : job->state != WFI_JOB_TAKEN || job->owner != wfi_job_at(of->state, first)->owner)
            return "a job is in the wrong list";
        if (previous != 0 && job->previous != previous)
            return "the links of a list of jobs disagree";
        previous = place;
        place = job->next;
    }
    return wfi_job_at(of->state, first)->previous == previous ? NULL : "a list of jobs is no ring";
}

/* Where a job of a trie is: `path` has the first `depth` bits of its key. */
typedef struct branch {
    wfi_jobs_trie trie;
    uint32_t depth;
    uint64_t path;
    uint64_t least_due;
} branch;

/* NOLINTNEXTLINE(misc-no-recursion): it goes at most 64 deep. */
static const char *trie_fault(const survey *of, uint32_t place, branch at)
{
    if (place == 0)
        return NULL;
    if (at.depth == 64 || !visit_block(&of->map, place, (uint8_t)(IS_IN_TRIE << at.trie)))
        return "an index leads to no job, or to one twice";
    const wfi_job *const job = wfi_job_at(of->state, place);
    const bool is_by_id = at.trie == WFI_JOBS_BY_ID;
    if (wfi_trie_key(job, at.trie) >> 1 >> (63 - at.depth) != at.path ||
        (is_by_id && job->due < at.least_due) ||
        *wfi_trie_seek(of->state, at.trie, is_by_id ? job->id : job->owner) != place)
        return "a job is in the wrong place in an index";
    const char *fault = is_by_id ? NULL : ring_fault(of, place, NULL);
    for (uint32_t side = 0; !fault && side != 2; side++)
        fault = trie_fault(of, job->children[at.trie][side],
                           (branch){at.trie, at.depth + 1, 2 * at.path + side, job->due});
    return fault;
}

static const char *job_fault(const survey *of, uint32_t place)
{
    const wfi_job *const job = wfi_job_at(of->state, place);
    const uint64_t span = wfi_heap_span(of->map.heap, wfi_heap_block_at(place));
    const uint8_t flags = of->map.flags[place];
    const bool has_timer = job->state == WFI_JOB_TAKEN || job->state == WFI_JOB_DELAYED;
    if (job->size > of->state->request_limit || span < wfi_job_span(job->size) ||
        span >= wfi_job_span(job->size) + WFI_HEAP_LEAST_SPAN)
        return "a job's block has the wrong size";
    if (job->state > WFI_JOB_FAILED || job->id == 0 || job->id > of->state->last_id ||
        (job->state == WFI_JOB_TAKEN && job->attempt == 0) ||
        (!has_timer && job->due != WFI_JOB_NEVER_DUE))
        return "a job's id, state, attempt or time is impossible";
    return ((flags & IS_IN_RING) != 0) == (job->state != WFI_JOB_DELAYED) &&
                   ((flags & IS_IN_TRIE) != 0) == wfi_job_is_found_by_id(job->state)
               ? NULL
               : "a job is not where its state says";
}

static int ascending(const void *left, const void *right)
{
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* `ids` has room for every job. */
static const char *each_job_fault(const survey *of, uint64_t *ids)
{
    wfi_jobs_state counts = {0};
    size_t count = 0;
    for (uint32_t place = 0; place != of->map.places; place++) {
        if (!(of->map.flags[place] & IS_ALLOCATED))
            continue;
        const char *const fault = job_fault(of, place);
        if (fault)
            return fault;
        ++*wfi_jobs_count_for(&counts, wfi_job_at(of->state, place)->state);
        ids[count++] = wfi_job_at(of->state, place)->id;
    }
    qsort(ids, count, sizeof *ids, ascending);
    for (size_t i = 1; i < count; i++) {
        if (ids[i] == ids[i - 1])
            return "two jobs have the same id";
    }
    return counts.ready == of->state->ready && counts.taken == of->state->taken &&
                   counts.delayed == of->state->delayed && counts.failed == of->state->failed
               ? NULL
               : "the header's counts are wrong";
}

/* After this, a job's header may be read in any allocated block. */
static const char *short_block_fault(const heap_map *map)
{
    for (uint32_t place = 0; place != map->places; place++) {
        if ((map->flags[place] & IS_ALLOCATED) &&
            wfi_heap_span(map->heap, wfi_heap_block_at(place)) < wfi_job_span(0))
            return "a block is too short for a job";
    }
    return NULL;
}

const char *jobs_state_fault(const wfi_jobs_state *state)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the library's searches give writable links. */
    survey of = {(wfi_jobs_state *)(uintptr_t)state, {NULL, NULL, 0}};
    const char *fault =
        map_heap(&of.map, wfi_jobs_heap(state), wfi_jobs_heap_bytes(state->capacity));
    fault = fault ? fault : short_block_fault(&of.map);
    for (size_t list = 0; !fault && list != WFI_JOBS_LISTS; list++)
        fault =
            state->lists[list] ? ring_fault(&of, state->lists[list], &state->lists[list]) : NULL;
    for (size_t trie = 0; !fault && trie != WFI_JOBS_TRIES; trie++)
        fault = trie_fault(&of, state->roots[trie], (branch){(wfi_jobs_trie)trie, 0, 0, 0});
    if (!fault) {
        uint64_t *const ids =
            calloc((size_t)(of.map.heap->wfi_used / wfi_job_span(0)) + 1, sizeof *ids);
        fault = ids ? each_job_fault(&of, ids) : "there is not enough memory to check it";
        free(ids);
    }
    free(of.map.flags);
    return fault;
}
