/* Internal: taking back the slots, copies and seats of the dead.
 *
 * To the core a death is a stall that never ends, so nothing here is needed for safety, and nothing
 * waits. What takes more than one step is first made ours by CAS. Then only we mend it, and if we
 * die in turn the next one starts again, which each step allows. */
#ifndef WFI_SHARED_RECOVERY_H
#define WFI_SHARED_RECOVERY_H

#include "../object/policy/copy_time.h"
#include "../object/policy/sleep.h"
#include "../object/protocol/call.h"
#include "backing.h"

static inline bool wfi_inherit(wfi_shared *shared, wfi_half_word *mark)
{
    uint32_t owner = wfi_load(mark, WFI_SEQ_CST);
    return wfi_is_dead(shared, owner) &&
           wfi_cas(mark, &owner, wfi_owner_of_handle(shared), WFI_SEQ_CST, WFI_SEQ_CST);
}

/* Its bit in `slots_in_use` may be either way: the next occupant looks before it sets it. */
static inline void wfi_recover_slot(wfi_shared *shared, wfi_slot *slot)
{
    uint64_t holder = wfi_load(&slot->holder, WFI_SEQ_CST);
    if (wfi_is_dead(shared, (uint32_t)(holder >> 32)))
        (void)wfi_cas(&slot->holder, &holder, 0, WFI_SEQ_CST, WFI_SEQ_CST);
}

/* A copy that is current is whole, and one that is not cannot become so while it is ours. That one
 * may be half changed; or it may be whole and held, so its position stays under the mark. Its
 * record may have a decided agenda, and its journal is sound after any step. Both are kept. */
static inline void wfi_recover_copy(wf_object *object, wfi_copy *copy)
{
    wfi_put(&copy->header->visiting, 0);
    /* Its owner may have lowered this flag, and died before it looked at the seats. */
    wfi_store(&copy->header->pins, 1, WFI_SEQ_CST);
    if (wfi_head_current(wfi_head(object)) != copy->name) {
        const uint64_t position = wfi_get(copy->position);
        wfi_put(copy->position, position | WFI_POSITION_SPOILED);
    }
    const bool has_state = wfi_backing_of(copy) == WFI_BACKED_WHOLLY;
    if (!has_state)
        wfi_release_state(object, copy);
    wfi_copy_return(object, copy, has_state ? WFI_FREE : WFI_EMPTY);
    /* Its owner may have died between its commit and the wake-up. */
    wfi_wake_sleepers(object);
}

/* An offer may be on a decided agenda, and a withdrawal may lack its veto. Without one, a draft
 * could read the next tenant's words as the dead one's request. */
static inline void wfi_recover_seat(wf_object *object, wfi_seat *seat)
{
    const uint64_t ticket = wfi_seat_ticket(seat);
    if (ticket != WFI_VACANT && wfi_ticket_kind(ticket) < WFI_ASKING)
        wfi_withdraw(object, seat, ticket);
    wfi_seat_vacate(seat);
}

/* A process may die between changing a copy's blocks and counting that. One that is merely between
 * the two makes this count wrong until the next, which costs one copy too many or too few. */
static inline void wfi_recount_copies(wf_object *object)
{
    /* Relaxed: the count only says when to give copies back. */
    uint32_t before = wfi_load(&object->core->copy_count, WFI_RELAXED);
    uint32_t count = 0;
    uint32_t used = 0;
    WFI_EACH_COPY (copy, object) {
        count += wfi_backing_of(copy) == WFI_BACKED_WHOLLY;
        used++;
    }
    count += object->reserved_copies - (uint32_t)wfi_min(object->reserved_copies, used);
    if (count != before)
        (void)wfi_cas(&object->core->copy_count, &before, count, WFI_RELAXED, WFI_RELAXED);
}

/* One pass, with a system call or two for each thing that another process holds. */
static inline bool wfi_recover(wf_object *object)
{
    wfi_shared *const shared = wfi_shared_of(object);
    bool found_copy = false;
    bool found_seat = false;
    for (uint32_t index = 0; index != WFI_SLOTS; index++)
        wfi_recover_slot(shared, wfi_slot_at(object, index));
    WFI_EACH_COPY (copy, object) {
        if (wfi_inherit(shared, copy->lock)) {
            wfi_recover_copy(object, copy);
            found_copy = true;
        }
    }
    WFI_EACH_SEAT (seat, object) {
        if (wfi_inherit(shared, &seat->lease)) {
            wfi_recover_seat(object, seat);
            found_seat = true;
        }
    }
    /* Waiters would give a dead copier many times as long as a copy takes. */
    if ((found_copy || found_seat) && wfi_others_are_idle(object, NULL, 1))
        wfi_end_copying(object);
    if (object->reserved_copies != object->max_copies)
        wfi_recount_copies(object);
    return found_copy;
}

/* Once the numbers have wrapped, a newcomer must not take one that a dead process left on anything:
 * that would count as alive for as long as the newcomer stayed. */
static inline bool wfi_has_marks(wf_object *object, uint32_t owner)
{
    bool found = false;
    for (uint32_t index = 0; index != WFI_SLOTS; index++)
        found |= wfi_load(&wfi_slot_at(object, index)->holder, WFI_SEQ_CST) >> 32 == owner;
    WFI_EACH_COPY (copy, object)
        found |= wfi_copy_owner(copy) == owner;
    WFI_EACH_SEAT (seat, object)
        found |= wfi_load(&seat->lease, WFI_SEQ_CST) == owner;
    return found;
}

#endif
