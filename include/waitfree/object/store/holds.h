/* Internal: holds, which keep a copy from being written while it is read.
 *
 * A reader marks the copy, in a slot or in its count of pins, and then checks that the head still
 * names it. A writer locks a copy, sees from the head that it is not current, and then looks for
 * marks. All four steps are sequentially consistent, so one side sees the other. A mark made after
 * the writer looked is harmless: its check fails, or else the copy is current again.
 *
 * A reader who keeps losing asks in a seat instead. It, or a writer who finds it asking, reads the
 * head and puts the current copy's name in the ticket by CAS. Whoever writes that copy next must
 * first look at the seat, and finds it there or makes that CAS fail.
 *
 * In a file, a count of pins could not be taken back from the dead. There a pin is a seat that
 * names the copy, and `pins` is a flag that says to look for one. */
#ifndef WFI_OBJECT_STORE_HOLDS_H
#define WFI_OBJECT_STORE_HOLDS_H

#include "seats.h"

/* A slot's holder is 0, or an owner and below it a copy's name plus 1. This names no copy. */
#define WFI_NO_NAME WFI_NAMES

static inline WFI_INLINE uint64_t wfi_slot_holder(const wf_object *object, size_t name)
{
    /* Relaxed: as in wfi_owner. */
    return wfi_load_seldom_changed(&object->first_holder, WFI_RELAXED) + name;
}

static inline uint64_t wfi_first_holder_of(uint32_t owner)
{
    return (uint64_t)owner << 32 | 1U;
}

/* Forked processes have their stacks at one address, so each owner begins with a hash function of
 * its own. */
static inline uint32_t wfi_first_slot_hash(uint32_t owner)
{
    return UINT32_C(0x9E3779B9) * (2 * owner - 1);
}

/* For a new handle. */
static inline void wfi_init_owner(wf_object *object)
{
    wfi_init(&object->owner, WFI_THIS_PROCESS);
    wfi_init(&object->first_holder, wfi_first_holder_of(WFI_THIS_PROCESS));
    wfi_init(&object->slot_hash, wfi_first_slot_hash(WFI_THIS_PROCESS));
    object->is_settled = NULL;
}

/* Relaxed: as in wfi_owner. */
static inline void wfi_set_owner(wf_object *object, uint32_t owner)
{
    wfi_store(&object->owner, owner, WFI_RELAXED);
    wfi_store(&object->first_holder, wfi_first_holder_of(owner), WFI_RELAXED);
    wfi_store(&object->slot_hash, wfi_first_slot_hash(owner), WFI_RELAXED);
}

/* Acquire: pairs with the CAS that added them. */
static inline WFI_INLINE wfi_slot *wfi_slots(const wf_object *object)
{
    return wfi_load(&object->slots, WFI_ACQUIRE);
}

static inline WFI_INLINE wfi_slot *wfi_slot_at(const wf_object *object, uint32_t index)
{
    return index == 0 ? object->first_slot : wfi_slots(object) + (index - 1);
}

static inline void wfi_slots_init(wfi_slot *slots, uint32_t count)
{
    for (uint32_t index = 0; index < count; index++) {
        wfi_init(&slots[index].holder, 0);
        wfi_init(&slots[index].collisions, (uint32_t)WFI_FIRST_COUNT);
    }
}

static inline void wfi_slots_release(const wf_object *object, wfi_slot *slots)
{
    wfi_release(&object->allocator, slots, WFI_SLOTS - 1, sizeof *slots, WFI_CACHE_LINE);
}

static inline bool wfi_slots_add(wf_object *object)
{
    wfi_slot *const slots =
        (wfi_slot *)wfi_allocate(&object->allocator, WFI_SLOTS - 1, sizeof *slots, WFI_CACHE_LINE);
    if (!slots)
        return false;
    wfi_slots_init(slots, WFI_SLOTS - 1);
    wfi_slot *none = NULL;
    /* Release: pairs with wfi_slots. */
    if (!wfi_cas(&object->slots, &none, slots, WFI_RELEASE, WFI_RELAXED))
        wfi_slots_release(object, slots);
    return true;
}

static inline WFI_INLINE bool wfi_slot_occupy(wfi_slot *slot, uint64_t holder)
{
    uint64_t expected = 0;
    /* Relaxed on failure: we go elsewhere. */
    return wfi_cas(&slot->holder, &expected, holder, WFI_SEQ_CST, WFI_RELAXED);
}

static inline WFI_INLINE void wfi_slot_vacate(wfi_slot *slot)
{
    /* Release: our reads end before the writes of whoever finds the slot free, or reused. */
    wfi_store(&slot->holder, 0, WFI_RELEASE);
}

/* Writers look only at the slots in `slots_in_use`. A slot's bit is changed only by its occupant,
 * so adding and subtracting are enough. */
static inline WFI_INLINE void wfi_slot_list(wfi_core *core, uint32_t index)
{
    /* Relaxed: occupying the slot acquired the last change to this bit. */
    if (WFI_UNLIKELY(!(wfi_load(&core->slots_in_use, WFI_RELAXED) >> index & 1U)))
        wfi_fetch_add(&core->slots_in_use, UINT32_C(1) << index, WFI_SEQ_CST);
}

static inline WFI_INLINE uint32_t wfi_slots_listed(const wf_object *object)
{
    return wfi_load(&object->core->slots_in_use, WFI_SEQ_CST);
}

/* Unlists the free slots, so that writers stop paying for readers who have gone. */
static inline void wfi_slots_sweep(wf_object *object)
{
    for (uint32_t listed = wfi_slots_listed(object); listed != 0; listed &= listed - 1) {
        const uint32_t index = wfi_lowest_bit(listed);
        wfi_slot *const slot = wfi_slot_at(object, index);
        if (!wfi_slot_occupy(slot, wfi_slot_holder(object, WFI_NO_NAME)))
            continue;
        /* Relaxed: as in wfi_slot_list. Release: a writer who skips this slot from now on must
         * still come after its last reader. */
        if (wfi_load(&object->core->slots_in_use, WFI_RELAXED) >> index & 1U)
            wfi_fetch_sub(&object->core->slots_in_use, UINT32_C(1) << index, WFI_RELEASE);
        wfi_slot_vacate(slot);
    }
}

/* `seat` is NULL, but in a file. */
static inline void wfi_pin(wfi_copy *copy, wfi_seat *seat)
{
    if (!seat) {
        wfi_fetch_add(&copy->header->pins, 1, WFI_SEQ_CST);
        return;
    }
    wfi_store(&seat->ticket, wfi_ticket(copy->name, WFI_PINNING), WFI_SEQ_CST);
    wfi_store(&copy->header->pins, 1, WFI_SEQ_CST);
}

static inline void wfi_unpin(wfi_copy *copy, wfi_seat *seat)
{
    if (seat)
        wfi_seat_vacate(seat);
    else /* Release: our reads end before the writes of whoever sees no pin in wfi_has_pins. */
        wfi_fetch_sub(&copy->header->pins, 1, WFI_RELEASE);
}

static inline WFI_INLINE bool wfi_has_pins(const wfi_copy *copy)
{
    return wfi_load(&copy->header->pins, WFI_SEQ_CST) != 0;
}

/* Returns the seat's ticket, after granting the current copy if it was asking for that. */
static inline uint64_t wfi_seat_grant(const wf_object *object, wfi_seat *seat)
{
    const uint64_t ticket = wfi_seat_ticket(seat);
    if (wfi_ticket_kind(ticket) != WFI_ASKING)
        return ticket;
    const uint32_t current = wfi_head_current(wfi_head(object));
    (void)wfi_seat_replace(seat, ticket, wfi_ticket(current, WFI_GRANTED));
    return wfi_seat_ticket(seat);
}

static inline bool wfi_is_held_in_a_seat(const wf_object *object, const wfi_copy *copy)
{
    WFI_EACH_SEAT (seat, object) {
        const uint64_t ticket = wfi_seat_grant(object, seat);
        if (ticket == wfi_ticket(copy->name, WFI_GRANTED) ||
            ticket == wfi_ticket(copy->name, WFI_PINNING))
            return true;
    }
    return false;
}

static inline WFI_INLINE bool wfi_is_held_in_a_slot(const wf_object *object, const wfi_copy *copy)
{
    for (uint32_t listed = wfi_slots_listed(object); WFI_UNLIKELY(listed != 0);
         listed &= listed - 1) {
        const wfi_slot *const slot = wfi_slot_at(object, wfi_lowest_bit(listed));
        if ((uint32_t)wfi_load(&slot->holder, WFI_SEQ_CST) == copy->name + 1)
            return true;
    }
    return false;
}

/* For the copy's owner. A file's flag is lowered before the seats are read, so a pin that this look
 * misses raises it again. If the owner dies in between, recovery raises it. */
static inline bool wfi_is_pinned(const wf_object *object, const wfi_copy *copy)
{
    if (!wfi_has_pins(copy))
        return false;
    if (!object->file)
        return true;
    wfi_store(&copy->header->pins, 0, WFI_SEQ_CST);
    if (!wfi_is_held_in_a_seat(object, copy))
        return false;
    wfi_store(&copy->header->pins, 1, WFI_SEQ_CST);
    return true;
}

/* Whether anyone may be reading `copy`, which is ours and not current. The seats come first, since
 * a hold can move from a seat to a pin. */
static inline bool wfi_is_held(const wf_object *object, const wfi_copy *copy)
{
    return (!wfi_all_served(object->core, wfi_announced(object->core)) &&
            wfi_is_held_in_a_seat(object, copy)) ||
           wfi_is_held_in_a_slot(object, copy) || wfi_is_pinned(object, copy);
}

/* A guess at the same, for one who does not own the copy. */
static inline bool wfi_seems_held(const wf_object *object, const wfi_copy *copy)
{
    return wfi_is_held_in_a_slot(object, copy) ||
           (wfi_has_pins(copy) && (!object->file || wfi_is_held_in_a_seat(object, copy)));
}

#endif
