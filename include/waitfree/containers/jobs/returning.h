/* Internal: what consumers do to bring jobs back, in place of a daemon: they wake for a lease or a
 * delay that ends, and ask the kernel whether the owners of taken jobs are alive. */
#ifndef WFI_CONTAINERS_JOBS_RETURNING_H
#define WFI_CONTAINERS_JOBS_RETURNING_H

#include "../../base/wall_clock.h"
#include "../waiting.h"
#include "description.h"

static inline wfi_jobs_call wfi_jobs_call_now(void)
{
    const wfi_jobs_call call = {WFI_WALL_CLOCK_NS(), 0, 0, 0, 0, 0, 0};
    return call;
}

static inline wf_status wfi_jobs_submit(wfi_waiter *waiter, int function, const wfi_jobs_call *call,
                                        wfi_jobs_result *result)
{
    *result = wfi_jobs_result_of(WFI_JOBS_WAIT);
    wf_request request = wfi_request_of(waiter->channel->functions[function], call, sizeof *call,
                                        result, sizeof *result);
    return wfi_waiter_submit(waiter, &request, 1);
}

/* Brings back a few of an owner's jobs, or `all`. Bounded, since that owner takes no more. */
static inline void wfi_jobs_release_owner(wfi_waiter *waiter, uint32_t owner, bool all)
{
    const wfi_jobs_call call = {0, 0, 0, 0, owner, 0, 0};
    wfi_jobs_result result;
    do
        (void)wfi_jobs_submit(waiter, WFI_JOBS_RELEASE, &call, &result);
    while (all && result.has_more);
}

/* A search of the trie of owners. */
typedef struct wfi_owner_search {
    uint64_t key; /* from which it goes on */
    uint32_t owner;
    uint64_t taken;
} wfi_owner_search;

static inline bool wfi_jobs_find_owner(const void *state, void *context)
{
    wfi_owner_search *const search = (wfi_owner_search *)context;
    const wfi_job *const job = wfi_trie_next_owner((const wfi_jobs_state *)state, search->key);
    search->taken = ((const wfi_jobs_state *)state)->taken;
    if (job)
        search->owner = job->owner;
    return job != NULL;
}

/* It holds no view while it asks the kernel. Bounded, since the key only rises; but of owners who
 * come meanwhile, it need not see any. */
static inline void wfi_jobs_release_dead(wfi_waiter *waiter, bool all)
{
    wf_object *const object = waiter->channel->object;
    wfi_owner_search search = {0, 0, 0};
    for (uint64_t left = UINT64_MAX;
         wfi_is_in_file(object) && left != 0 && wfi_look(object, wfi_jobs_find_owner, &search);) {
        if (wfi_owner_is_dead(object, search.owner))
            wfi_jobs_release_owner(waiter, search.owner, all);
        search.key = wfi_trie_key_for(search.owner) + 1;
        left = left == UINT64_MAX ? 2 * search.taken : left - 1;
    }
}

typedef struct wfi_jobs_watch {
    bool minds_owners;
    uint64_t wakes_at; /* the end of a timer that it is to sleep until, if one is near */
    uint64_t now;
    bool has_work; /* a job is ready, or it is time to bring some back */
} wfi_jobs_watch;

/* A sleeper looks again after WFI_LONGEST_SLEEP_NS in any case. So only a timer that ends sooner
 * than that makes it wake, to sleep again for a shorter time. */
static inline bool wfi_jobs_need_attention(const void *state, void *context)
{
    const wfi_jobs_state *const jobs = (const wfi_jobs_state *)state;
    wfi_jobs_watch *const watch = (wfi_jobs_watch *)context;
    watch->has_work = jobs->ready != 0;
    if (watch->has_work || jobs->roots[WFI_JOBS_BY_ID] == 0)
        return watch->has_work;
    const uint64_t due = wfi_jobs_next_due(jobs);
    const uint64_t now = WFI_WALL_CLOCK_NS();
    watch->has_work = due <= now || (watch->minds_owners && wfi_jobs_owners_are_due(jobs, now));
    if (watch->has_work || due >= watch->wakes_at || due - now > WFI_LONGEST_SLEEP_NS)
        return watch->has_work;
    watch->wakes_at = due;
    watch->now = now;
    return true;
}

/* Sleeps until a take has something to do. False: the timeout came first. */
static inline bool wfi_jobs_await(wfi_waiter *waiter)
{
    wfi_jobs_watch watch = {wfi_is_in_file(waiter->channel->object), WFI_JOB_NEVER_DUE, 0, false};
    /* It repeats only until the timeout. */
    do {
        const bool has_timer = watch.wakes_at != WFI_JOB_NEVER_DUE;
        if (!wfi_await(waiter, wfi_jobs_need_attention, &watch, true,
                       has_timer ? watch.wakes_at - watch.now : WF_FOREVER))
            watch.wakes_at = WFI_JOB_NEVER_DUE;
    } while (!watch.has_work && wfi_time_left(waiter) != 0);
    return watch.has_work;
}

static inline bool wfi_jobs_have_timer_over(const void *state, void *now)
{
    return wfi_jobs_next_due((const wfi_jobs_state *)state) <= *(const uint64_t *)now;
}

/* Brings back every job whose time was over, or whose owner was dead, when it began. Bounded by
 * their number, and each comes back only once. */
static inline void wfi_jobs_bring_all_back(wfi_waiter *waiter)
{
    wfi_jobs_call call = wfi_jobs_call_now();
    wfi_jobs_result result = wfi_jobs_result_of(WFI_JOBS_WAIT);
    wfi_claim_ownership(waiter->channel->object);
    result.has_more = wfi_look(waiter->channel->object, wfi_jobs_have_timer_over, &call.now);
    while (result.has_more)
        (void)wfi_jobs_submit(waiter, WFI_JOBS_TIDY, &call, &result);
    wfi_jobs_release_dead(waiter, true);
}

#endif
