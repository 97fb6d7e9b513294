/* Internal: freeing the copies that are not needed. */
#ifndef WFI_OBJECT_POLICY_TRIMMING_H
#define WFI_OBJECT_POLICY_TRIMMING_H

#include "standbys.h"

/* A round of upkeep frees at most this many copies, and fewer if they would take longer. */
#define WFI_MOST_FREED 8U
#define WFI_FREEING_NS 2000000U

/* Frees up to `most` idle copies whose positions are below `below`, and returns how many. It leaves
 * `kept`, among them the standbys; the first copies go last. */
static WFI_OUT_OF_LINE uint32_t wfi_trim(wf_object *object, uint32_t kept, uint64_t below,
                                         uint32_t most)
{
    uint32_t freed = 0;
    for (uint32_t pass = 0; pass != 2; pass++) {
        wfi_standby_walk walk = wfi_standby_walk_of(object, object->standbys);
        WFI_EACH_COPY (copy, object) {
            if (!wfi_is_next_standby(object, &walk, copy) && freed != most &&
                (pass != 0 || copy->name >= kept) && wfi_unmarked(wfi_hint(copy->position)) < below)
                freed += wfi_pool_remove(object, copy, kept, WFI_IDLE_LOOKS);
        }
    }
    return freed;
}

/* An idle copy that a reserve keeps may own what the state has long let go of. This destroys their
 * states, as they were at creation, and keeps the library's memory. */
static inline void wfi_destroy_idle_states(wf_object *object)
{
    wfi_standby_walk walk = wfi_standby_walk_of(object, object->standbys);
    WFI_EACH_COPY (copy, object) {
        if (wfi_is_next_standby(object, &walk, copy) || wfi_head_names(wfi_head(object), copy) ||
            !wfi_copy_take(object, copy))
            continue;
        if (wfi_head_spare(wfi_head(object)) != copy->name) {
            wfi_put(copy->position, WFI_POSITION_SPOILED);
            wfi_copy_destroy_state(object, copy);
        }
        wfi_copy_return(object, copy, WFI_FREE);
    }
}

static inline bool wfi_has_extra_copies(const wf_object *object)
{
    return wfi_load(&object->core->copy_count, WFI_RELAXED) > object->kept_copies;
}

/* Whether another period of WFI_UNUSED_NS has passed. */
static inline bool wfi_begins_period(wf_object *object)
{
    wfi_hints *const hints = &object->core->hints;
    const uint64_t now_ns = wfi_clock_ns();
    if (now_ns - wfi_hint(&hints->period_began_ns) < WFI_UNUSED_NS)
        return false;
    wfi_set_hint(&hints->period_began_ns, now_ns);
    wfi_set_hint(&hints->unused_below, wfi_hint(&hints->period_began_at));
    wfi_set_hint(&hints->period_began_at, wfi_position_now(object));
    return true;
}

/* Frees a few of the copies that have not moved for a whole period. */
static inline WFI_COLD void wfi_free_unused(wf_object *object)
{
    const uint64_t below = wfi_hint(&object->core->hints.unused_below);
    if (below == 0)
        return;
    const uint32_t most =
        (uint32_t)wfi_min(1 + WFI_FREEING_NS / (wfi_copy_estimate_ns(object) + 1), WFI_MOST_FREED);
    if (wfi_trim(object, object->kept_copies, below, most) != most)
        wfi_set_hint(&object->core->hints.unused_below, 0);
}

#endif
