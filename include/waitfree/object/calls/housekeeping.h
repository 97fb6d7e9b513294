/* Internal: the calls that look after an object's copies, and change nothing that a view shows. */
#ifndef WFI_OBJECT_CALLS_HOUSEKEEPING_H
#define WFI_OBJECT_CALLS_HOUSEKEEPING_H

#include "../policy/upkeep.h"

/* Without journals an idle copy is out of date again after one commit, so it is left alone. */
static inline void wfi_refresh(wf_object *object)
{
    const bool was_counted = wfi_enter(object, true);
    (void)wfi_recover_from_dead(object);
    if (wfi_is_journaled(object->core, wfi_position_now(object)))
        wfi_mend_standbys(object, object->standbys != 0 ? object->standbys : object->max_copies);
    wfi_leave(object, was_counted);
}

/* For an object that may see no updates, whose upkeep would free its unused copies. */
static inline void wfi_tend(wf_object *object)
{
    const bool was_counted = wfi_enter(object, true);
    wfi_periodic_upkeep(object);
    wfi_leave(object, was_counted);
}

/* Where the state of the first or the second copy is, for a handle that no other thread has yet. */
static inline uintptr_t wfi_first_address(const wf_object *object, uint32_t name)
{
    return (uintptr_t)object->first_copies[name].state;
}

/* For an object that no other thread has yet. */
static inline void wfi_keep_only_reserve(wf_object *object)
{
    object->kept_copies = object->reserved_copies;
}

static inline void wfi_trim_all(wf_object *object)
{
    const bool was_counted = wfi_enter(object, true);
    (void)wfi_recover_from_dead(object);
    (void)wfi_trim(object, object->reserved_copies, UINT64_MAX, UINT32_MAX);
    if (object->type.destroy && object->reserved_callers != 0)
        wfi_destroy_idle_states(object);
    wfi_pool_free_remains(object, WFI_IDLE_LOOKS);
    wfi_leave(object, was_counted);
}

/* Replays all of history on the spare and the standbys, where they are idle. It allocates nothing,
 * and makes no whole copy. */
WFI_LINKED void wfi_catch_up_idle_copies(wf_object *object);

#ifdef WFI_DEFINE_LINKED
WFI_LINKED void wfi_catch_up_idle_copies(wf_object *object)
{
    const bool was_counted = wfi_enter(object, false);
    wfi_standby_walk walk = wfi_standby_walk_of(object, object->standbys);
    WFI_EACH_COPY (copy, object) {
        wfi_draft draft;
        if ((copy->name == wfi_head_spare(walk.head) || wfi_is_next_standby(object, &walk, copy)) &&
            wfi_upkeep_take(&draft, object, copy, false)) {
            (void)wfi_catch_up(&draft, NULL);
            wfi_draft_end(&draft);
        }
    }
    wfi_leave(object, was_counted);
}
#endif

#endif
