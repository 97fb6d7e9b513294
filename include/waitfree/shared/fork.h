/* Internal: how a forked child that uses an inherited handle becomes an owner of its own.
 *
 * The handle has a page that `fork` wipes. A child's first patient call or view finds it so, takes
 * a badge of its own, and puts the new number on all that it holds from then on. Other calls may be
 * under way with the old number, and so may a view that was open across the fork. So the child
 * keeps the badges that it inherited until those calls are over, and until it has then seen each
 * slot and seat without a view under an old number. It cannot tell its own views from its parent's.
 *
 * No one waits for any of this. A thread that finds another at it goes on under the old number, and
 * the next call takes up where the last one stopped. */
#ifndef WFI_SHARED_FORK_H
#define WFI_SHARED_FORK_H

#include "badge.h"

/* Objects that one call looks through, so that it is brief however many shards there are. */
#define WFI_OBJECTS_PER_LOOK 16U

/* All zero in a forked child. Its accesses are sequentially consistent. */
typedef struct wfi_lineage {
    wfi_half_word is_settled;     /* nothing more is to be done, or can be */
    wfi_half_word has_own_number; /* every object of the handle has it */
    wfi_half_word is_being_settled;
    wfi_half_word inherited_calls; /* that may be using an inherited number */

    /* How far the look for views has come; for the thread that is settling. */
    uint32_t object;
    uint32_t place; /* the slots, and then the seats */
} wfi_lineage;

static inline bool wfi_number_is_inherited(wfi_shared *shared, uint32_t number)
{
    bool is_kept = false;
    for (size_t i = 0; i != WFI_MOST_BADGES; i++)
        is_kept |= shared->badges[i].owner == number;
    return is_kept && number != WFI_FREE && number != wfi_owner_of_handle(shared);
}

/* The owner of the view in a slot or a seat, or WFI_FREE. */
static inline uint32_t wfi_viewer_at(const wf_object *object, uint32_t place)
{
    if (place < WFI_SLOTS)
        return (uint32_t)(wfi_load(&wfi_slot_at(object, place)->holder, WFI_SEQ_CST) >> 32);
    const wfi_seat *const seat = wfi_seat_at(object, (place - WFI_SLOTS) * object->seat_stride);
    return wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_PINNING
               ? wfi_load(&seat->lease, WFI_SEQ_CST)
               : WFI_FREE;
}

/* True once every slot and seat has been seen without a view under an inherited number. */
static inline bool wfi_look_for_inherited_views(wfi_shared *shared)
{
    wfi_lineage *const lineage = shared->lineage;
    for (uint32_t looks = 0; lineage->object != shared->object_count; looks++) {
        const wf_object *const object = wfi_object_at(shared, lineage->object);
        if (looks == WFI_OBJECTS_PER_LOOK)
            return false;
        for (; lineage->place < WFI_SLOTS + wfi_seats_used(object); lineage->place++) {
            if (wfi_number_is_inherited(shared, wfi_viewer_at(object, lineage->place)))
                return false;
        }
        lineage->object++;
        lineage->place = 0;
    }
    return true;
}

/* The inherited badges vouch for the file meanwhile, so this needs none of an opener's checks. */
static inline bool wfi_take_own_number(wfi_shared *shared)
{
    wfi_badge *badge = shared->badges;
    while (badge != shared->badges + WFI_MOST_BADGES && badge->owner != 0)
        badge++;
    int file = -1;
    if (badge == shared->badges + WFI_MOST_BADGES || !wfi_has_file(shared) ||
        wfi_file_open_again(&file, shared->file) != 0 || wfi_badge_take(shared, badge, file) != 0)
        return false;
    wfi_badge_spare_descriptor(badge);
    wfi_become_owner(shared, badge->owner);
    shared->process = (uint32_t)getpid();
    wfi_record_process(shared);
    return true;
}

/* For the one thread that is settling. Gives whether that is over. */
static inline bool wfi_settle(wfi_shared *shared)
{
    wfi_lineage *const lineage = shared->lineage;
    if (!wfi_load(&lineage->has_own_number, WFI_SEQ_CST)) {
        if (!wfi_take_own_number(shared))
            return true;
        wfi_store(&lineage->has_own_number, 1, WFI_SEQ_CST);
    }
    if (wfi_load(&lineage->inherited_calls, WFI_SEQ_CST) != 0 ||
        !wfi_look_for_inherited_views(shared))
        return false;
    for (size_t i = 0; i != WFI_MOST_BADGES; i++) {
        if (wfi_number_is_inherited(shared, shared->badges[i].owner))
            wfi_badge_drop(shared, &shared->badges[i]);
    }
    return true;
}

/* It may run in a signal handler. Whoever finishes keeps `is_being_settled` for good. */
static inline void wfi_try_to_settle(wfi_shared *shared)
{
    wfi_lineage *const lineage = shared->lineage;
    uint32_t no_one = 0;
    if (!wfi_cas(&lineage->is_being_settled, &no_one, 1, WFI_SEQ_CST, WFI_SEQ_CST))
        return;
    const int error = errno;
    const int cancellation = wfi_cancellation_suspend();
    if (wfi_settle(shared))
        wfi_store(&lineage->is_settled, 1, WFI_SEQ_CST);
    else
        wfi_store(&lineage->is_being_settled, 0, WFI_SEQ_CST);
    wfi_cancellation_restore(cancellation);
    errno = error;
}

static inline void wfi_leave_inherited(wf_object *object)
{
    wfi_fetch_sub(&wfi_shared_of(object)->lineage->inherited_calls, 1, WFI_SEQ_CST);
}

/* A call counts itself and then looks for the new number, and the settler gives the number and then
 * looks at the count. So the call has the new number, or is waited for. */
static inline bool wfi_enter_inherited(wf_object *object, bool may_claim)
{
    wfi_shared *const shared = wfi_shared_of(object);
    wfi_lineage *const lineage = shared->lineage;
    if (may_claim)
        wfi_try_to_settle(shared);
    if (wfi_load(&lineage->has_own_number, WFI_SEQ_CST))
        return false;
    wfi_fetch_add(&lineage->inherited_calls, 1, WFI_SEQ_CST);
    if (!wfi_load(&lineage->has_own_number, WFI_SEQ_CST))
        return true;
    wfi_leave_inherited(object);
    return false;
}

/* The id tells where the system wipes no page. */
static inline bool wfi_goes_under_inherited_number(wf_object *object)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    return !wfi_load(&shared->lineage->has_own_number, WFI_SEQ_CST) ||
           shared->process != (uint32_t)getpid();
}

/* For a new handle. False: out of memory. */
static inline bool wfi_lineage_begin(wfi_shared *shared)
{
    wfi_lineage *const lineage = (wfi_lineage *)(void *)wfi_map_page_wiped_by_fork();
    if (!lineage)
        return false;
    wfi_init(&lineage->is_settled, 1);
    wfi_init(&lineage->has_own_number, 1);
    shared->lineage = lineage;
    shared->process = (uint32_t)getpid();
    shared->hooks.enter = wfi_enter_inherited;
    shared->hooks.leave = wfi_leave_inherited;
    shared->hooks.owner_is_inherited = wfi_goes_under_inherited_number;
    for (uint32_t index = 0; index != shared->object_count; index++)
        wfi_object_at(shared, index)->is_settled = &lineage->is_settled;
    return true;
}

static inline void wfi_lineage_end(wfi_shared *shared)
{
    wfi_mapping_end((unsigned char *)shared->lineage, wfi_page_bytes());
}

#endif
