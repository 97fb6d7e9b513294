/* Internal: what a committer does once it has given its copy back. */
#ifndef WFI_OBJECT_POLICY_UPKEEP_H
#define WFI_OBJECT_POLICY_UPKEEP_H

#include "attempt.h"
#include "sleep.h"
#include "trimming.h"
#include "turns.h"

/* The first two copies are the quickest to reach, and share a cache line with the head. So once a
 * stall is over, a small state moves back to them, by commits that add nothing of their own. */
static inline WFI_COLD void wfi_return_to_first_copies(wf_object *object)
{
    for (uint32_t commits = 0; commits != 2; commits++) {
        const uint64_t head = wfi_head(object);
        if ((wfi_head_current(head) | wfi_head_spare(head)) < 2 || object->standbys != 0 ||
            wfi_copy_estimate_ns(object) > WFI_QUICK_COPY_NS)
            return;
        wfi_copy *const copy = &object->first_copies[wfi_head_current(head) == 0];
        wfi_draft draft;
        if (!wfi_seems_idle(object, &object->first_copies[1 - copy->name]) ||
            !wfi_upkeep_take(&draft, object, copy, true))
            return;
        wfi_call nothing = wfi_call_of(object, NULL, WF_PATIENT);
        wfi_replay_unless_slower(&draft, WFI_QUICK_COPY_NS);
        (void)wfi_attempt(&draft, &nothing, true);
        wfi_draft_end(&draft);
        wfi_wake_sleepers(object);
    }
}

/* The part of upkeep that goes by the clock. It is also for an object that sees no updates. */
static inline void wfi_periodic_upkeep(wf_object *object)
{
    if (object->standbys == 0 && !wfi_has_extra_copies(object))
        return;
    if (wfi_begins_period(object)) {
        /* A dead reader is in no one's way once a writer has gone round it, but keeps its copy. */
        (void)wfi_recover_from_dead(object);
        if (object->standbys != 0)
            wfi_mend_standbys(object, object->standbys);
    }
    wfi_free_unused(object);
}

/* Only patient callers free memory, copy a whole state or stand aside. */
static WFI_OUT_OF_LINE void wfi_upkeep(wf_object *object, uint64_t head, wf_mode mode)
{
    const uint32_t round = wfi_head_count(head) / WFI_UPKEEP_PERIOD;
    if (round % WFI_RARE_PERIOD == 0)
        wfi_slots_sweep(object);
    if (object->standbys != 0)
        wfi_warm_standbys(object, 0, mode != WF_TRY);
    if (mode != WF_PATIENT)
        return;
    if (round % WFI_RARE_PERIOD == 0)
        wfi_return_to_first_copies(object);
    if (round % WFI_CLOCK_PERIOD == 0)
        wfi_periodic_upkeep(object);
    wfi_give_way(object, head);
}

WFI_LINKED void wfi_after_commit_slowly(wf_object *object, uint64_t head, wf_mode mode);

#ifdef WFI_DEFINE_LINKED
/* Mostly there is nothing to do, and entering wfi_upkeep would cost more than finding that out. */
WFI_LINKED void wfi_after_commit_slowly(wf_object *object, uint64_t head, wf_mode mode)
{
    if (wfi_has_sleepers(object->core))
        wfi_wake_sleepers(object);
    if (wfi_head_count(head) % WFI_UPKEEP_PERIOD == 0 &&
        (wfi_head_count(head) % (WFI_UPKEEP_PERIOD * WFI_RARE_PERIOD) == 0 ||
         object->standbys != 0 || wfi_has_extra_copies(object) ||
         wfi_load(&object->core->turn_is_wanted, WFI_RELAXED)))
        wfi_upkeep(object, head, mode);
}
#endif

/* `head` is the one that the caller made. */
static inline WFI_INLINE void wfi_after_commit(wf_object *object, const wfi_core *core,
                                               uint64_t head, wf_mode mode)
{
    if (WFI_UNLIKELY(wfi_head_count(head) % WFI_UPKEEP_PERIOD == 0) ||
        WFI_UNLIKELY(wfi_has_sleepers(core)))
        wfi_after_commit_slowly(object, head, mode);
}

#endif
