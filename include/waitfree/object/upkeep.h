/* Internal: keeping idle copies useful, and freeing those that go unused. None of it is needed for
 * any call to finish, and whoever stalls in it holds up no one. */
#ifndef WFI_OBJECT_UPKEEP_H
#define WFI_OBJECT_UPKEEP_H

#include "commit.h"
#include "sleep.h"
#include "turns.h"

/* Times that a mender chases the position, which moves on while it replays. */
#define WFI_CHASES 3U

/* A turn of upkeep frees at most this many copies, and fewer if they would take longer. */
#define WFI_MOST_FREED 8U
#define WFI_FREEING_NS 2000000U

/* Reading the clock takes as long as several updates. So where turns of upkeep come more often than
 * WFI_LOOKS times in a copy's lingering, only one in WFI_HURRIED_PERIOD looks for unused copies. */
#define WFI_LOOKS 4096U
#define WFI_HURRIED_PERIOD 16U

/* Takes an idle copy, but the spare only if it is spoilt. It gives way to callers who wait for
 * help: going from copy to copy, it could be in the way of a search at each. */
static inline bool wfi_upkeep_take(wfi_draft *draft, wf_object *object, wfi_copy *copy,
                                   wf_mode mode)
{
    const uint64_t head = wfi_head(object);
    if (copy->name == wfi_head_current(head) ||
        (copy->name == wfi_head_spare(head) && !(wfi_hint(copy->position) & WFI_SPOILT)) ||
        wfi_count_waiting(object) != 0 || !wfi_copy_take(object, copy))
        return false;
    wfi_draft_begin(draft, object, copy, mode);
    if (wfi_is_journaled(object, draft->position))
        wfi_draft_open_journal(draft);
    return true;
}

/* Replays on the standbys what they lack, or a bounded part of it. Done in a batch, the cache
 * misses of the entries overlap. */
static inline void wfi_warm_standbys(wf_object *object, wf_mode mode)
{
    const uint64_t now = wfi_position_now(object);
    const uint64_t added = now - wfi_min(now, wfi_hint(&object->core->warmed_at));
    wfi_set_hint(&object->core->warmed_at, now);
    for (wfi_copy *copy = object->pair; copy && copy->name < 2 + object->standbys;
         copy = wfi_copy_after(object, copy)) {
        wfi_draft draft;
        if (wfi_journals_reach(object, wfi_hint(copy->position), now) &&
            wfi_upkeep_take(&draft, object, copy, mode)) {
            wfi_replay_journals(&draft, wfi_min(now, draft.position + added + WFI_BRIEF_WORDS));
            wfi_draft_end(&draft);
        }
    }
}

static inline void wfi_chase(wfi_draft *draft)
{
    for (uint32_t chases = 0; chases != WFI_CHASES; chases++)
        wfi_replay_journals(draft, wfi_position_now(draft->object));
}

/* Upkeep gives way to callers who wait, so a mender looks for a gap. But not for a standby that the
 * journals reach, which will be warmed anyway. */
static inline void wfi_await_gap(wf_object *object, const wfi_copy *copy)
{
    const uint64_t position = wfi_hint(copy->position);
    if (object->standbys != 0 && !(position & WFI_AHEAD) &&
        wfi_journals_reach(object, position, wfi_position_now(object)))
        return;
    for (uint32_t round = 0; round != WFI_WATCH_ROUNDS && wfi_count_waiting(object) != 0; round++)
        wfi_spin(WFI_SPIN);
}

/* Brings one copy nearly up to date, by a whole copy if the journals cannot. */
static inline void wfi_mend(wf_object *object, wfi_copy *copy)
{
    wfi_draft draft;
    wfi_await_gap(object, copy);
    if (!wfi_upkeep_take(&draft, object, copy, WF_PATIENT))
        return;
    const uint64_t now = wfi_position_now(object);
    const uint64_t before = draft.position;
    wfi_chase(&draft);
    /* The last commit or two may not be in any journal yet, which is no reason to copy. */
    const bool is_stuck = draft.position == before && before + WFI_BRIEF_WORDS < now;
    if (draft.spoilt || is_stuck || !wfi_journals_reach(object, draft.position, now)) {
        for (uint32_t round = 0; round != WFI_VIEW_ROUNDS + 1 && !draft.hold.copy; round++)
            draft.hold = wfi_hold_attempt(object);
    }
    if (draft.hold.copy && wfi_rebuild(&draft, false) == WF_OK) {
        wfi_draft_let_go(&draft);
        wfi_chase(&draft);
    }
    wfi_draft_end(&draft);
}

/* Mends the first `count` copies. The second pass is for the one that fell behind while it was
 * being copied from. */
static inline void wfi_mend_copies(wf_object *object, uint32_t count)
{
    for (uint32_t pass = 0; pass != 2; pass++) {
        for (wfi_copy *copy = object->pair; copy && copy->name < count;
             copy = wfi_copy_after(object, copy))
            wfi_mend(object, copy);
    }
}

/* Without journals an idle copy is out of date again after one commit, so it is left alone. */
static inline void wfi_refresh(wf_object *object)
{
    if (object->sharing)
        (void)object->sharing->recover(object);
    if (wfi_is_journaled(object, wfi_position_now(object)))
        wfi_mend_copies(object, object->standbys != 0 ? 2 + object->standbys : object->max_copies);
}

/* If the pool has had to grow again not long after copies were freed, that was too soon. */
static inline void wfi_adapt_linger(wf_object *object, uint64_t now_ns)
{
    const uint64_t freed_ns = wfi_hint(&object->freed_ns);
    if (freed_ns == 0 || !wfi_load(&object->has_grown, WFI_RELAXED))
        return;
    const uint64_t linger_ns = wfi_hint(&object->linger_ns);
    const bool was_too_soon = (now_ns - freed_ns) / 64 < linger_ns;
    wfi_set_hint(&object->linger_ns, was_too_soon ? 4 * linger_ns : WFI_LINGER_NS);
    wfi_set_hint(&object->freed_ns, 0);
    wfi_set_hint(&object->unused_below, 0);
}

/* Frees a few of the copies that have not moved for a whole period. */
static inline void wfi_free_unused(wf_object *object, uint32_t kept)
{
    const uint64_t now_ns = wfi_clock_ns();
    const uint64_t since_ns = now_ns - wfi_hint(&object->looked_ns);
    wfi_set_hint(&object->looked_ns, now_ns);
    wfi_store(&object->is_hurried, since_ns < wfi_hint(&object->linger_ns) / WFI_LOOKS,
              WFI_RELAXED);
    wfi_adapt_linger(object, now_ns);
    if (now_ns - wfi_hint(&object->period_began_ns) >= wfi_hint(&object->linger_ns)) {
        wfi_set_hint(&object->period_began_ns, now_ns);
        wfi_set_hint(&object->unused_below, wfi_hint(&object->period_began_at));
        wfi_set_hint(&object->period_began_at, wfi_position_now(object));
    }
    const uint64_t below = wfi_hint(&object->unused_below);
    if (below == 0)
        return;
    const uint32_t most =
        (uint32_t)wfi_min(1 + WFI_FREEING_NS / (wfi_copy_estimate_ns(object) + 1), WFI_MOST_FREED);
    const uint32_t freed = wfi_pool_trim(object, kept, below, most);
    if (freed != most)
        wfi_set_hint(&object->unused_below, 0);
    if (freed != 0) {
        wfi_set_hint(&object->freed_ns, now_ns);
        wfi_store(&object->has_grown, 0, WFI_RELAXED);
    }
}

/* The first two copies are the quickest to reach, and share a cache line with the head. So once a
 * stall is over, a small state moves back to them, by commits that add nothing of their own. */
static inline void wfi_go_home(wf_object *object)
{
    for (uint32_t commits = 0; commits != 2; commits++) {
        const uint64_t head = wfi_head(object);
        if (wfi_head_is_home(head) || object->standbys != 0 ||
            wfi_copy_estimate_ns(object) > WFI_LEAST_PATIENCE_NS)
            return;
        wfi_copy *const copy = &object->pair[wfi_head_current(head) == 0];
        const wfi_copy *const other = &object->pair[1 - copy->name];
        if (wfi_copy_owner(other) != WFI_FREE || wfi_is_marked(object, other) ||
            wfi_count_waiting(object) != 0 || !wfi_copy_take(object, copy))
            return;
        wfi_call nothing = wfi_call_of(NULL, wfi_sizes_of_nothing(), WF_PATIENT);
        wfi_draft draft;
        wfi_draft_begin(&draft, object, copy, WF_PATIENT);
        (void)wfi_attempt(&draft, &nothing, true);
        wfi_draft_end(&draft);
        wfi_wake_sleepers(object);
    }
}

static WFI_OUT_OF_LINE void wfi_upkeep(wf_object *object, uint64_t head, wf_mode mode)
{
    const uint32_t turn = wfi_head_count(head) / WFI_UPKEEP_PERIOD;
    if (turn % WFI_RARE_PERIOD == 0)
        wfi_slots_sweep(object);
    if (turn % WFI_RARE_PERIOD == 0 && mode == WF_PATIENT)
        wfi_go_home(object);
    if (object->standbys != 0)
        wfi_warm_standbys(object, mode);
    const uint32_t kept = (uint32_t)wfi_max(object->reserved_copies, WFI_KEPT_COPIES);
    if (mode == WF_PATIENT && wfi_load(&object->copy_count, WFI_RELAXED) > kept &&
        (turn % WFI_HURRIED_PERIOD == 0 || !wfi_load(&object->is_hurried, WFI_RELAXED)))
        wfi_free_unused(object, kept);
    if (mode == WF_PATIENT)
        wfi_give_way(object, head);
}

/* Mostly there is nothing to do, and entering wfi_upkeep would cost more than finding that out. */
static WFI_OUT_OF_LINE void wfi_consider_upkeep(wf_object *object, uint64_t head, wf_mode mode)
{
    if (wfi_head_count(head) % (WFI_UPKEEP_PERIOD * WFI_RARE_PERIOD) == 0 ||
        object->standbys != 0 || wfi_load(&object->copy_count, WFI_RELAXED) > WFI_KEPT_COPIES ||
        wfi_load(&object->core->turn_is_wanted, WFI_RELAXED))
        wfi_upkeep(object, head, mode);
}

/* For a committer who has given its copy back. `head` is the one that it made. */
static inline WFI_INLINE void wfi_after_commit(wf_object *object, uint64_t head, wf_mode mode)
{
    wfi_wake_sleepers(object);
    if (WFI_UNLIKELY(wfi_head_count(head) % WFI_UPKEEP_PERIOD == 0))
        wfi_consider_upkeep(object, head, mode);
}

#endif
