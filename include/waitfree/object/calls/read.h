/* Internal: opening a view, and sleeping until the state is ready. */
#ifndef WFI_OBJECT_CALLS_READ_H
#define WFI_OBJECT_CALLS_READ_H

#include "../policy/sleep.h"
#include "../policy/waiting.h"

/* Readers who meet get more slots, and if they keep meeting a new hash function. */
static inline void wfi_slot_collide(wf_object *object, uint32_t index)
{
    wfi_slot *const slot = wfi_slot_at(object, index);
    if (wfi_fetch_add(&slot->collisions, 1, WFI_RELAXED) % WFI_RARE_PERIOD != WFI_RARE_PERIOD - 1)
        return;
    if (wfi_slots(object))
        wfi_fetch_add(&object->slot_hash, UINT32_C(0x6A09E666), WFI_RELAXED); /* stays odd */
    else
        (void)wfi_slots_add(object);
}

/* No hold: a file is past its capacity, even with what the dead held. */
static inline wfi_hold wfi_hold_if_room(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    bool has_recovered = false;
    /* Runs once, unless there is no seat to be had. Without memory a view is only lock-free. */
    for (wfi_step step = WFI_OVERTAKEN; step != WFI_DONE;) {
        step = wfi_hold_persistently(object, &hold);
        if (step == WFI_NO_ROOM && has_recovered)
            break;
        if (step == WFI_NO_ROOM) {
            (void)wfi_recover_from_dead(object);
            has_recovered = true;
        }
    }
    return hold;
}

WFI_LINKED wfi_hold wfi_hold_slowly(wf_object *object, wfi_step first, uint32_t slot);

#ifdef WFI_DEFINE_LINKED
/* After the `first` attempt, on `slot`. A view cannot fail, so past a file's capacity it waits. */
WFI_LINKED wfi_hold wfi_hold_slowly(wf_object *object, wfi_step first, uint32_t slot)
{
    if (first == WFI_NO_ROOM)
        wfi_slot_collide(object, slot);
    const bool was_counted = wfi_enter(object, true);
    wfi_hold hold = wfi_hold_if_room(object);
    for (; !hold.copy; hold = wfi_hold_if_room(object))
        wfi_nap(WFI_SHORTEST_NAP_NS);
    wfi_leave(object, was_counted);
    return hold;
}
#endif

/* Each instruction counts: the fewer there are, the more views overlap their cache misses. */
static inline WFI_INLINE wfi_hold wfi_hold_current(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    wfi_slot *const slots = wfi_slots(object);
    const uint32_t index = WFI_LIKELY(slots) ? wfi_usual_slot(object) : 0;
    wfi_slot *const slot = WFI_LIKELY(index != 0) ? slots + index - 1 : object->first_slot;
    WFI_KNOWN(slot != NULL);
    const wfi_step step =
        wfi_is_unsettled(object) ? WFI_OVERTAKEN : wfi_hold_by_slot(object, slot, index, &hold);
    return WFI_LIKELY(step == WFI_DONE) ? hold : wfi_hold_slowly(object, step, index);
}

typedef struct wfi_sleeper {
    wf_object *object;
    bool (*ready)(const void *state, void *context);
    void *context;
    bool may_claim;  /* as for wfi_enter */
    bool has_looked; /* last time; in a file that is past its capacity, it cannot */
} wfi_sleeper;

/* `watchers` tells destruction that a thread may have died in `ready`. */
static inline bool wfi_is_ready(wfi_sleeper *sleeper)
{
    wf_object *const object = sleeper->object;
    const bool was_counted = wfi_enter(object, sleeper->may_claim);
    wfi_fetch_add(&object->core->watchers, 1, WFI_RELAXED);
    wfi_hold hold = wfi_no_hold();
    if (wfi_hold_attempt(object, true, &hold) != WFI_DONE)
        hold = wfi_hold_if_room(object);
    sleeper->has_looked = hold.copy != NULL;
    const bool is_ready = hold.copy && sleeper->ready(hold.copy->state, sleeper->context);
    if (hold.copy)
        wfi_hold_release(hold);
    wfi_fetch_sub(&object->core->watchers, 1, WFI_RELAXED);
    wfi_leave(object, was_counted);
    return is_ready;
}

/* Whether the state is ready now, for a real-time caller. False also if there is no room to look.
 */
static inline bool wfi_look(wf_object *object, bool (*ready)(const void *, void *), void *context)
{
    wfi_sleeper sleeper = {object, ready, context, false, false};
    return wfi_is_ready(&sleeper);
}

/* policy/sleep.h says why no wake-up is lost. */
static inline wf_status wfi_sleep_until(wf_object *object, bool (*ready)(const void *, void *),
                                        void *context, uint64_t timeout_ns, bool is_in_line)
{
    if (!object || !ready)
        return WF_INVALID;
    wfi_sleeper sleeper = {object, ready, context, true, false};
    wfi_half_word *const alarm = is_in_line ? &object->core->line_alarm : &object->core->alarm;
    bool is_ready = wfi_is_ready(&sleeper);
    bool has_slept = false;
    const uint64_t began_ns = is_ready ? 0 : wfi_clock_ns();
    for (uint64_t waited_ns = 0; !is_ready && waited_ns < timeout_ns;) {
        const uint32_t value = wfi_set_alarm(alarm);
        is_ready = wfi_is_ready(&sleeper);
        if (is_ready)
            break;
        /* No one is woken when room comes free. */
        const uint64_t longest_ns = sleeper.has_looked ? WFI_LONGEST_SLEEP_NS : WFI_POLL_NS / 2;
        wfi_sleep_on(alarm, value, wfi_min(timeout_ns - waited_ns, longest_ns),
                     wfi_is_in_file(object));
        has_slept = true;
        /* Before setting the alarm again, which would cost the next committer a system call. */
        is_ready = wfi_is_ready(&sleeper);
        if (!is_ready && timeout_ns != UINT64_MAX)
            waited_ns = wfi_clock_ns() - began_ns;
    }
    if (is_in_line && has_slept)
        wfi_wake_next_in_line(object);
    return is_ready ? WF_OK : WF_BUSY;
}

#endif
