/* Internal: seats, where callers announce requests and receive answers.
 *
 * No two tenancies of a seat share a ticket. Helpers may be arbitrarily late. So they check what
 * they read from a seat against the head, change its ticket only by CAS, and write its words only
 * as *visitors*: a seat is not let again while one is inside.
 *
 * The seats that were set aside at creation lie in an array, of which only the part that has been
 * used is ever walked. Those that are added later lie in the paper's weak log. */
#ifndef WFI_OBJECT_STORE_SEATS_H
#define WFI_OBJECT_STORE_SEATS_H

#include "handle.h"

static inline wfi_word *wfi_seat_words(wfi_seat *seat)
{
    return (wfi_word *)(void *)(seat + 1);
}

static inline size_t wfi_seat_bytes(size_t room)
{
    return wfi_round_up(sizeof(wfi_seat) + room * WFI_WORD, WFI_CACHE_LINE);
}

/* At least what fills the seat's second cache line. */
static inline size_t wfi_seat_room_for(wfi_sizes sizes)
{
    return wfi_max(wfi_max(sizes.entry_words, sizes.answer_words), 4);
}

/* Never 0. */
static inline uint64_t wfi_seat_name(const wf_object *object, const wfi_seat *seat)
{
    return (uintptr_t)seat - object->base;
}

static inline wfi_seat *wfi_seat_named(const wf_object *object, uint64_t name)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
    return (wfi_seat *)((uintptr_t)name + object->base);
}

static inline wfi_seat *wfi_seat_at(const wf_object *object, size_t offset)
{
    return (wfi_seat *)(void *)(object->seat_array + offset);
}

/* Sequentially consistent: it is raised before a seat is first leased, so a walk misses no tenant.
 */
static inline uint32_t wfi_seats_used(const wf_object *object)
{
    return object->seat_capacity != 0 ? wfi_load(&object->core->seats_used, WFI_SEQ_CST) : 0;
}

/* The added seat after `seat`, or the first after NULL. A walk is bounded: only callers already
 * under way can link a seat behind the top. */
static inline wfi_seat *wfi_added_seat_after(const wf_object *object, const wfi_seat *seat)
{
    unsigned char *const link =
        (unsigned char *)wfi_link_older(seat ? &seat->link : &object->added_seats);
    return link ? (wfi_seat *)(void *)(link - offsetof(wfi_seat, link)) : NULL;
}

/* The same, for all the seats that have been used. NULL after the last. */
static inline wfi_seat *wfi_seat_after(const wf_object *object, const wfi_seat *seat)
{
    const size_t offset = (uintptr_t)seat - (uintptr_t)object->seat_array;
    if (seat && offset >= object->seat_capacity * object->seat_stride)
        return wfi_added_seat_after(object, seat);
    const size_t next = seat ? offset + object->seat_stride : 0;
    return next < wfi_seats_used(object) * object->seat_stride ? wfi_seat_at(object, next)
                                                               : wfi_added_seat_after(object, NULL);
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

/* Links a new seat, leased to the caller, into the weak log. Sizes go up fourfold from the type's
 * own. */
static inline wfi_seat *wfi_seat_add(wf_object *object, size_t needed)
{
    size_t room = wfi_seat_room_for(wfi_sizes_of_type(&object->type));
    while (room < needed)
        room = room * WFI_WORD < WFI_SIZE_LIMIT / 4 ? 4 * room : room + room / 4;
    wfi_seat *const seat =
        (wfi_seat *)wfi_allocate(&object->allocator, 1, wfi_seat_bytes(room), WFI_CACHE_LINE);
    if (!seat)
        return NULL;
    wfi_seat_init(seat, room, wfi_owner(object));
    (void)wfi_link_insert(&object->added_seats, &seat->link);
    wfi_fetch_add(&object->core->seats_added, 1, WFI_RELAXED);
    return seat;
}

/* Sequentially consistent, like every access to a lease: the bound on seats needs "leased" to be
 * true of some instant during a search. */
static inline void wfi_seat_leave(wfi_seat *seat)
{
    wfi_store(&seat->lease, WFI_FREE, WFI_SEQ_CST);
}

/* For a new tenant. A visitor names the seat in its copy's header, counts itself in, and then
 * checks the ticket; we come after the ticket changed. So either it will write nothing, or we see
 * the name.
 */
static inline bool wfi_seat_is_clear(wf_object *object, wfi_seat *seat)
{
    const uint64_t visitors = wfi_load(&seat->visitors, WFI_SEQ_CST);
    if (visitors == seat->departed)
        return true;
    WFI_EACH_COPY (copy, object) {
        if (wfi_get(&copy->header->visiting) == wfi_seat_name(object, seat))
            return false;
    }
    seat->departed = visitors;
    return true;
}

static inline bool wfi_seat_take(wf_object *object, wfi_seat *seat)
{
    const uint32_t owner = wfi_owner(object);
    uint32_t lease = WFI_FREE;
    if (wfi_load(&seat->lease, WFI_SEQ_CST) != WFI_FREE ||
        !wfi_cas(&seat->lease, &lease, owner, WFI_SEQ_CST, WFI_SEQ_CST))
        return false;
    if (wfi_seat_is_clear(object, seat))
        return true;
    wfi_seat_leave(seat);
    return false;
}

/* Counts one more seat of the array as used, unless someone else has. False: it has no blocks. */
static inline bool wfi_seat_begin_use(wf_object *object, uint32_t index, bool may_allocate)
{
    const wfi_file *const file = object->file;
    if (file && index >= file->resident_seats &&
        !(may_allocate &&
          file->back_seat(object, wfi_seat_at(object, index * object->seat_stride))))
        return false;
    (void)wfi_cas(&object->core->seats_used, &index, index + 1, WFI_SEQ_CST, WFI_SEQ_CST);
    return true;
}

/* One pass is enough. Everyone tries the seats of a size in the same order, and passes only one
 * that has a tenant or a visitor; so of k callers at once, none gets past the first 2k. */
static inline wfi_step wfi_seat_lease(wf_object *object, size_t needed, bool may_allocate,
                                      wfi_seat **leased)
{
    const bool fits_array = wfi_seat_bytes(needed) <= object->seat_stride;
    const uint32_t used = wfi_seats_used(object);
    for (uint32_t index = 0; fits_array && index != object->seat_capacity; index++) {
        if (index >= used && !wfi_seat_begin_use(object, index, may_allocate))
            break;
        *leased = wfi_seat_at(object, index * object->seat_stride);
        if (wfi_seat_take(object, *leased))
            return WFI_DONE;
    }
    *leased = wfi_added_seat_after(object, NULL);
    for (; *leased; *leased = wfi_added_seat_after(object, *leased)) {
        if ((*leased)->room >= needed && wfi_seat_take(object, *leased))
            return WFI_DONE;
    }
    if (!may_allocate || object->file)
        return WFI_NO_ROOM;
    *leased = wfi_seat_add(object, needed);
    return *leased ? WFI_DONE : WFI_OUT_OF_MEMORY;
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
    return wfi_ticket(seat->serial++, kind);
}

static inline void wfi_seat_vacate(wfi_seat *seat)
{
    wfi_store(&seat->ticket, WFI_VACANT, WFI_SEQ_CST);
    wfi_seat_leave(seat);
}

/* Sequentially consistent: whoever reads a later head than we do next also looks at the seats. */
static inline void wfi_announce(wf_object *object)
{
    wfi_fetch_add(&object->core->announced, 1, WFI_SEQ_CST);
}

static inline WFI_INLINE uint64_t wfi_announced(const wfi_core *core)
{
    return wfi_load(&core->announced, WFI_SEQ_CST);
}

/* Whether the seats need no look, for announcements up to `announced`. An older value of `served`
 * only costs one. Acquire: we then come after the readers who have left their seats. */
static inline WFI_INLINE bool wfi_all_served(const wfi_core *core, uint64_t announced)
{
    return announced == wfi_get(&core->served);
}

/* How many callers are waiting for help. */
static inline uint32_t wfi_count_waiting(const wf_object *object)
{
    uint32_t waiting = 0;
    if (wfi_all_served(object->core, wfi_announced(object->core)))
        return 0;
    WFI_EACH_SEAT (seat, object)
        waiting += wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED;
    return waiting;
}

#endif
