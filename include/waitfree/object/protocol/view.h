/* Internal: getting a hold on the current copy, wait-free. store/holds.h says why a hold is safe.
 */
#ifndef WFI_OBJECT_PROTOCOL_VIEW_H
#define WFI_OBJECT_PROTOCOL_VIEW_H

#include "../../base/platform.h"
#include "../store/holds.h"

/* A hold through `slot`, or else by a pin, which in a file has a `seat`. No `copy`: no hold. */
typedef struct wfi_hold {
    wfi_copy *copy;
    wfi_slot *slot;
    wfi_seat *seat;
} wfi_hold;

static inline WFI_INLINE wfi_hold wfi_no_hold(void)
{
    const wfi_hold hold = {NULL, NULL, NULL};
    return hold;
}

static inline WFI_INLINE void wfi_hold_release(wfi_hold hold)
{
    if (WFI_LIKELY(hold.slot))
        wfi_slot_vacate(hold.slot);
    else
        wfi_unpin(hold.copy, hold.seat);
}

/* The caller's usual slot once there are many, by multiply-shift hashing. Relaxed: any will do. */
static inline WFI_INLINE uint32_t wfi_usual_slot(const wf_object *object)
{
    return wfi_caller_hint() * wfi_load(&object->slot_hash, WFI_RELAXED) >> (32 - WFI_SLOT_BITS);
}

/* WFI_NO_ROOM: the slot is occupied. */
static inline WFI_INLINE wfi_step wfi_hold_by_slot(wf_object *object, wfi_slot *slot,
                                                   uint32_t index, wfi_hold *hold)
{
    wfi_core *const core = object->core;
    const uint64_t current = wfi_head_current_bits(wfi_load(&core->head, WFI_SEQ_CST));
    const size_t name = (size_t)(current >> WFI_CURRENT_SHIFT);
    if (WFI_UNLIKELY(!wfi_slot_occupy(slot, wfi_slot_holder(object, name))))
        return WFI_NO_ROOM;
    wfi_slot_list(core, index);
    if (WFI_UNLIKELY(wfi_head_current_bits(wfi_load(&core->head, WFI_SEQ_CST)) != current)) {
        wfi_slot_vacate(slot);
        return WFI_OVERTAKEN;
    }
    hold->copy = wfi_copy_named(object, (uint32_t)name);
    hold->slot = slot;
    return WFI_DONE;
}

static inline wfi_step wfi_hold_by_pin(wf_object *object, bool may_allocate, wfi_hold *hold)
{
    wfi_seat *seat = NULL;
    if (wfi_is_in_file(object) && wfi_seat_lease(object, 0, may_allocate, &seat) != WFI_DONE)
        return WFI_NO_ROOM;
    wfi_copy *const copy = wfi_current(object, wfi_head(object));
    wfi_pin(copy, seat);
    if (wfi_head_current(wfi_head(object)) != copy->name) {
        wfi_unpin(copy, seat);
        return WFI_OVERTAKEN;
    }
    hold->copy = copy;
    hold->seat = seat;
    return WFI_DONE;
}

/* Tries the slots that lie from `first` to before `end` past the usual one. */
static inline wfi_step wfi_hold_by_probing(wf_object *object, uint32_t usual, uint32_t first,
                                           uint32_t end, wfi_hold *hold)
{
    wfi_step step = WFI_NO_ROOM;
    for (uint32_t probe = first; step == WFI_NO_ROOM && probe < end; probe++) {
        const uint32_t index = (usual + probe) % WFI_SLOTS;
        step = wfi_hold_by_slot(object, wfi_slot_at(object, index), index, hold);
    }
    return step;
}

/* `*hold` is no hold. It fails only because of a commit, or in a file that has neither a slot nor a
 * seat free. Only in a file may it need more memory. */
static WFI_OUT_OF_LINE wfi_step wfi_hold_attempt(wf_object *object, bool may_allocate,
                                                 wfi_hold *hold)
{
    const bool has_many = wfi_slots(object) != NULL;
    const uint32_t usual = has_many ? wfi_usual_slot(object) : 0;
    wfi_step step = wfi_hold_by_probing(object, usual, 0, has_many ? WFI_SLOT_PROBES : 1, hold);
    if (step == WFI_NO_ROOM)
        step = wfi_hold_by_pin(object, may_allocate, hold);
    /* Last, since writers look at every slot that is in use. */
    return step == WFI_NO_ROOM
               ? wfi_hold_by_probing(object, usual, WFI_SLOT_PROBES, WFI_SLOTS, hold)
               : step;
}

/* Fails only for want of a seat. The hold then moves to a pin, which costs writers less. */
static inline bool wfi_hold_by_asking(wf_object *object, wfi_hold *hold)
{
    wfi_seat *seat = NULL;
    if (wfi_seat_lease(object, 0, true, &seat) != WFI_DONE)
        return false;
    /* No grant may come before the announcement, which is what makes writers look here. */
    wfi_put(&seat->ticket, wfi_ticket(WFI_NO_NAME, WFI_GRANTED));
    wfi_announce(object);
    wfi_store(&seat->ticket, wfi_seat_new_ticket(seat, WFI_ASKING), WFI_SEQ_CST);
    hold->copy = wfi_copy_named(object, (uint32_t)(wfi_seat_grant(object, seat) >> WFI_KIND_BITS));
    /* The pin comes before the ticket changes. In a file, any count but 0 serves as the flag. */
    wfi_pin(hold->copy, NULL);
    if (wfi_is_in_file(object)) {
        hold->seat = seat;
        wfi_pin(hold->copy, seat);
    } else {
        wfi_seat_vacate(seat);
    }
    return true;
}

/* After a failed attempt. It fails only if there is no seat to be had. */
static inline wfi_step wfi_hold_persistently(wf_object *object, wfi_hold *hold)
{
    for (uint32_t round = 0; round != WFI_VIEW_ROUNDS; round++) {
        if (wfi_hold_attempt(object, true, hold) == WFI_DONE)
            return WFI_DONE;
    }
    return wfi_hold_by_asking(object, hold) ? WFI_DONE : wfi_hold_attempt(object, true, hold);
}

#endif
