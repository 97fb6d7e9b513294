/* Internal: seats, where callers announce requests and receive answers.
 *
 * A ticket is a serial number and a kind; no two tenancies of a seat share a serial. Helpers may be
 * arbitrarily late. So they check what they read from a seat against the head, change its ticket
 * only by CAS, and write its words only as *visitors*: a seat is not let again while one is inside.
 */
#ifndef WFI_OBJECT_SEATS_H
#define WFI_OBJECT_SEATS_H

#include "entry.h"

#define WFI_KIND_BITS 3
#define WFI_KINDS (UINT64_C(1) << WFI_KIND_BITS)

#define WFI_VACANT UINT64_C(0)    /* the whole ticket; for a tenant, "answered" */
#define WFI_OFFERED UINT64_C(1)   /* only the tenant may put it on an agenda */
#define WFI_ANNOUNCED UINT64_C(2) /* everyone must */
#define WFI_WITHDRAWN UINT64_C(3) /* no one may */
#define WFI_ASKING UINT64_C(4)    /* a reader wants the current copy */
#define WFI_HOLDING UINT64_C(5)   /* it holds the copy named in place of the serial */

static inline uint64_t wfi_ticket_kind(uint64_t ticket)
{
    return ticket % WFI_KINDS;
}

static inline uint64_t wfi_ticket_as(uint64_t ticket, uint64_t kind)
{
    return ticket - wfi_ticket_kind(ticket) + kind;
}

static inline wfi_word *wfi_seat_words(wfi_seat *seat)
{
    return (wfi_word *)(void *)(seat + 1);
}

static inline size_t wfi_seat_bytes(size_t room)
{
    return wfi_round_up(sizeof(wfi_seat) + room * WFI_WORD, WFI_CACHE_LINE);
}

static inline size_t wfi_seat_room_for(wfi_sizes sizes)
{
    return wfi_max(sizes.entry_words, sizes.answer_words);
}

/* Never 0. */
static inline uint64_t wfi_seat_name(const wf_object *object, const wfi_seat *seat)
{
    return (uintptr_t)seat - (object->sharing ? object->sharing->base : 0);
}

static inline wfi_seat *wfi_seat_named(const wf_object *object, uint64_t name)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
    return (wfi_seat *)((uintptr_t)name + (object->sharing ? object->sharing->base : 0));
}

/* The seat after `seat`, or the first after NULL; NULL after the last. A walk is bounded: only
 * callers already under way can link a seat behind the top. */
static inline wfi_seat *wfi_seat_after(const wf_object *object, wfi_seat *seat)
{
    const wfi_sharing *const sharing = object->sharing;
    if (sharing) {
        unsigned char *const first = (unsigned char *)sharing->first_seat;
        unsigned char *const next = seat ? (unsigned char *)seat + sharing->seat_stride : first;
        return next == first + sharing->seat_count * sharing->seat_stride
                   ? NULL
                   : (wfi_seat *)(void *)next;
    }
    unsigned char *const link =
        (unsigned char *)wfi_link_older(seat ? &seat->link : &object->seats);
    return link ? (wfi_seat *)(void *)(link - offsetof(wfi_seat, link)) : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): `seat` is being declared. */
#define WFI_EACH_SEAT(seat, object) \
    for (wfi_seat *seat = wfi_seat_after(object, NULL); seat; seat = wfi_seat_after(object, seat))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void wfi_seat_init(wfi_seat *seat, size_t room, uint32_t lease)
{
    seat->room = room;
    seat->serial = WFI_FIRST_COUNT;
    seat->departed = WFI_FIRST_COUNT;
    wfi_init(&seat->lease, lease);
    wfi_link_init(&seat->link);
    wfi_init(&seat->ticket, WFI_VACANT);
    wfi_init(&seat->sizes, 0);
    wfi_init(&seat->visitors, WFI_FIRST_COUNT);
    wfi_init_lazily(wfi_seat_words(seat), room);
}

/* Links a new seat, leased to the caller, into the weak log. */
static inline wfi_seat *wfi_seat_add(wf_object *object, size_t room)
{
    wfi_seat *const seat =
        (wfi_seat *)wfi_allocate(&object->allocator, 1, wfi_seat_bytes(room), WFI_CACHE_LINE);
    if (!seat)
        return NULL;
    wfi_seat_init(seat, room, object->owner);
    (void)wfi_link_insert(&object->seats, &seat->link);
    wfi_fetch_add(&object->seat_count, 1, WFI_RELAXED);
    return seat;
}

/* Sequentially consistent, like every access to a lease: the bound on seats needs "leased" to be
 * true of some instant during a search. */
static inline void wfi_seat_leave(wfi_seat *seat)
{
    wfi_store(&seat->lease, WFI_FREE, WFI_SEQ_CST);
}

/* For a new tenant. A visitor signs its books, counts itself in, and then checks the ticket; we
 * come after the ticket changed. So either it will write nothing, or we see the signature. */
static inline bool wfi_seat_is_clear(wf_object *object, wfi_seat *seat)
{
    const uint64_t visitors = wfi_load(&seat->visitors, WFI_SEQ_CST);
    if (visitors == seat->departed)
        return true;
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy)) {
        if (wfi_get(&copy->books->visiting) == wfi_seat_name(object, seat))
            return false;
    }
    seat->departed = visitors;
    return true;
}

/* One pass is enough. Everyone tries the seats of a size in the same order, and passes only one
 * that has a tenant or a visitor; so of k callers at once, none gets past the first 2k. Sizes go up
 * fourfold from the type's own. NULL: out of memory, or none is free and none may be added. */
static inline wfi_seat *wfi_seat_lease(wf_object *object, size_t needed, bool may_add)
{
    WFI_EACH_SEAT (seat, object) {
        uint32_t lease = WFI_FREE;
        if (seat->room < needed || wfi_load(&seat->lease, WFI_SEQ_CST) != WFI_FREE ||
            !wfi_cas(&seat->lease, &lease, object->owner, WFI_SEQ_CST, WFI_SEQ_CST))
            continue;
        if (wfi_seat_is_clear(object, seat))
            return seat;
        wfi_seat_leave(seat);
    }
    size_t room = wfi_max(wfi_seat_room_for(wfi_sizes_of_type(&object->type)), 4);
    while (room < needed)
        room = room * WFI_WORD < WFI_SIZE_LIMIT / 4 ? 4 * room : room + room / 4;
    return may_add && !object->sharing ? wfi_seat_add(object, room) : NULL;
}

/* Sequentially consistent, like every change of a ticket but the first: see wfi_veto, wfi_is_held
 * and wfi_seat_is_clear. */
static inline uint64_t wfi_seat_ticket(const wfi_seat *seat)
{
    return wfi_load(&seat->ticket, WFI_SEQ_CST);
}

static inline bool wfi_seat_replace(wfi_seat *seat, uint64_t ticket, uint64_t replacement)
{
    return wfi_cas(&seat->ticket, &ticket, replacement, WFI_SEQ_CST, WFI_SEQ_CST);
}

static inline uint64_t wfi_seat_new_ticket(wfi_seat *seat, uint64_t kind)
{
    return seat->serial++ << WFI_KIND_BITS | kind;
}

/* Sequentially consistent: whoever reads a later head than we do next also looks at the seats. */
static inline void wfi_announce(wf_object *object)
{
    wfi_fetch_add(&object->core->announced, 1, WFI_SEQ_CST);
}

static inline WFI_INLINE uint64_t wfi_announced(const wf_object *object)
{
    return wfi_load(&object->core->announced, WFI_SEQ_CST);
}

/* Whether the seats need no look, for announcements up to `announced`. An older value of `served`
 * only costs one. Acquire: we then come after the readers who have left their seats. */
static inline WFI_INLINE bool wfi_all_served(const wf_object *object, uint64_t announced)
{
    return announced == wfi_get(&object->core->served);
}

/* How many callers are waiting for help. */
static inline uint32_t wfi_count_waiting(const wf_object *object)
{
    uint32_t waiting = 0;
    if (wfi_all_served(object, wfi_announced(object)))
        return 0;
    WFI_EACH_SEAT (seat, object)
        waiting += wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED;
    return waiting;
}

#endif
