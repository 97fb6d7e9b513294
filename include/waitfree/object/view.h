/* Internal: getting a hold on the current copy, wait-free. holds.h says why a hold is safe. */
#ifndef WFI_OBJECT_VIEW_H
#define WFI_OBJECT_VIEW_H

#include "holds.h"

/* A hold through `slot` or `seat`, or else by a pin. No `copy`: the attempt failed. */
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

/* The caller's usual slot once there are many, by multiply-shift hashing. Relaxed: any will do. */
static inline WFI_INLINE uint32_t wfi_slot_home(const wf_object *object)
{
    return wfi_caller_hint() * wfi_load(&object->slot_hash, WFI_RELAXED) >> (32 - WFI_SLOT_BITS);
}

/* Readers who meet get more slots, and if they keep meeting a new hash function. */
static inline WFI_COLD void wfi_slot_collide(wf_object *object, uint32_t index)
{
    wfi_slot *const slot = wfi_slot_at(object, index);
    if (wfi_fetch_add(&slot->collisions, 1, WFI_RELAXED) % WFI_RARE_PERIOD != WFI_RARE_PERIOD - 1)
        return;
    if (wfi_slots(object))
        wfi_fetch_add(&object->slot_hash, UINT32_C(0x6A09E666), WFI_RELAXED); /* stays odd */
    else
        (void)wfi_slots_add(object);
}

/* False if the slot is occupied. Otherwise the attempt is made, and `*hold` says how it went. */
static inline WFI_INLINE bool wfi_hold_by_slot(wf_object *object, wfi_slot *slot, uint32_t index,
                                               wfi_hold *hold)
{
    wfi_core *const core = object->core;
    const uint64_t naming = wfi_head_naming(wfi_load(&core->head, WFI_SEQ_CST));
    const size_t name = (size_t)(naming >> WFI_CURRENT_SHIFT);
    if (WFI_UNLIKELY(!wfi_slot_occupy(slot, wfi_slot_holder(object, name))))
        return false;
    wfi_slot_list(core, index);
    if (WFI_LIKELY(wfi_head_naming(wfi_load(&core->head, WFI_SEQ_CST)) == naming)) {
        hold->copy = wfi_copy_named(object, (uint32_t)name);
        hold->slot = slot;
    } else {
        wfi_slot_vacate(slot);
    }
    return true;
}

static inline wfi_hold wfi_hold_by_pin(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    wfi_copy *const copy = wfi_current(object, wfi_head(object));
    wfi_pin(copy);
    if (wfi_head_current(wfi_head(object)) == copy->name)
        hold.copy = copy;
    else
        wfi_unpin(copy);
    return hold;
}

static inline void wfi_seat_vacate(wfi_seat *seat)
{
    wfi_store(&seat->ticket, WFI_VACANT, WFI_SEQ_CST);
    wfi_seat_leave(seat);
}

/* Fails only for want of a seat. The hold then moves to a pin, which costs writers less; but not in
 * a file, where a pin could not be taken back from the dead. */
static inline wfi_hold wfi_hold_by_seat(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    wfi_seat *const seat = wfi_seat_lease(object, 0, true);
    if (!seat)
        return hold;
    /* No grant may come before the announcement, which is what makes writers look here. */
    wfi_put(&seat->ticket, wfi_holding(WFI_NO_NAME));
    wfi_announce(object);
    wfi_store(&seat->ticket, wfi_seat_new_ticket(seat, WFI_ASKING), WFI_SEQ_CST);
    hold.copy = wfi_copy_named(object, (uint32_t)(wfi_seat_grant(object, seat) >> WFI_KIND_BITS));
    if (object->sharing) {
        hold.seat = seat;
    } else {
        wfi_pin(hold.copy);
        wfi_seat_vacate(seat);
    }
    return hold;
}

/* Never allocates. It fails only because of a commit, or in a file that is past its capacity. */
static inline wfi_hold wfi_hold_attempt(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    const bool has_many = wfi_slots(object) != NULL;
    const uint32_t home = has_many ? wfi_slot_home(object) : 0;
    const uint32_t probes = has_many ? WFI_SLOT_PROBES : 1;
    for (uint32_t probe = 0; probe != probes; probe++) {
        const uint32_t index = (home + probe) % WFI_SLOTS;
        if (wfi_hold_by_slot(object, wfi_slot_at(object, index), index, &hold))
            return hold;
    }
    return object->sharing ? wfi_hold_by_seat(object) : wfi_hold_by_pin(object);
}

/* For a caller who may wait, and has found no copy, seat or slot that it could use. */
static inline void wfi_wait_for_room(wf_object *object)
{
    if (object->sharing)
        (void)object->sharing->recover(object);
    wfi_nap(WFI_SHORTEST_NAP_NS);
}

static inline WFI_COLD wfi_hold wfi_hold_slowly(wf_object *object)
{
    /* Runs once, unless there is no seat to be had. A view cannot fail, so it then goes on: without
     * memory it is only lock-free, and past a file's capacity it waits. */
    for (;;) {
        wfi_hold hold = wfi_no_hold();
        for (uint32_t round = 0; round != WFI_VIEW_ROUNDS && !hold.copy; round++)
            hold = wfi_hold_attempt(object);
        if (!hold.copy)
            hold = wfi_hold_by_seat(object);
        if (!hold.copy)
            hold = wfi_hold_attempt(object);
        if (hold.copy)
            return hold;
        if (object->sharing)
            wfi_wait_for_room(object);
    }
}

/* Each instruction counts: the fewer there are, the more views overlap their cache misses. */
static inline WFI_INLINE wfi_hold wfi_hold_current(wf_object *object)
{
    wfi_hold hold = wfi_no_hold();
    wfi_slot *const slots = wfi_slots(object);
    const uint32_t home = WFI_LIKELY(slots) ? wfi_slot_home(object) : 0;
    wfi_slot *const slot = WFI_LIKELY(home != 0) ? slots + home - 1 : object->first_slot;
    WFI_KNOWN(slot != NULL);
    if (WFI_UNLIKELY(!wfi_hold_by_slot(object, slot, home, &hold)))
        wfi_slot_collide(object, home);
    return WFI_LIKELY(hold.slot) ? hold : wfi_hold_slowly(object);
}

static inline WFI_INLINE void wfi_hold_release(wfi_hold hold)
{
    if (WFI_LIKELY(hold.slot))
        wfi_slot_vacate(hold.slot);
    else if (hold.seat)
        wfi_seat_vacate(hold.seat);
    else
        wfi_unpin(hold.copy);
}

#endif
