/* Internal: building a wf_object and taking it apart. No other thread is about. */
#ifndef WFI_OBJECT_LIFETIME_H
#define WFI_OBJECT_LIFETIME_H

#include <assert.h>

#include "../options.h"
#include "patience.h"
#include "pool.h"

#define WFI_RESERVE_LIMIT ((size_t)1 << 20)
#define WFI_JOURNAL_LIMIT ((size_t)1 << 30)

/* Unless the user chooses. Past a sixteenth of a flat state, replaying costs more than copying. A
 * state that owns memory is of unknown size; it gets a guess, but not out of a budget that the user
 * has set by a reserve or an allocator. */
#define WFI_JOURNAL_SHARE 16U
#define WFI_SMALLEST_JOURNAL ((size_t)1 << 10)
#define WFI_DEEP_JOURNAL ((size_t)1 << 20)
#define WFI_STANDBY_JOURNAL ((size_t)1 << 20)

static inline size_t wfi_default_journal(const wf_type *type, const wf_options *options)
{
    size_t bytes = WFI_JOURNAL_LIMIT;
    while (bytes > type->state_size / WFI_JOURNAL_SHARE)
        bytes /= 2;
    if (options->standby_copies != 0)
        return wfi_max(bytes, WFI_STANDBY_JOURNAL);
    if (wfi_may_grow(type) && options->reserve_callers == 0 && !options->allocator.allocate)
        return wfi_max(bytes, WFI_DEEP_JOURNAL);
    return bytes >= WFI_SMALLEST_JOURNAL ? bytes : 0;
}

static inline size_t wfi_journal_words(const wf_type *type, const wf_options *options)
{
    const size_t bytes =
        options->journal_bytes != 0 ? options->journal_bytes : wfi_default_journal(type, options);
    if (bytes == 0)
        return 0;
    size_t words = WFI_ENTRY_HEADER;
    while (words * WFI_WORD < bytes)
        words *= 2;
    return words;
}

static inline bool wfi_options_are_valid(const wf_options *options)
{
    return options->reserve_callers <= WFI_RESERVE_LIMIT &&
           options->standby_copies <= WFI_RESERVE_LIMIT &&
           options->journal_bytes <= WFI_JOURNAL_LIMIT &&
           (options->max_copies == 0 || options->max_copies >= 2 + options->standby_copies);
}

/* Fills in a handle, but for its allocator and where things are. */
static inline void wfi_handle_init(wf_object *object, const wf_type *type,
                                   const wf_options *options)
{
    const size_t copies = wfi_max(2 * options->reserve_callers + 1, 2 + options->standby_copies);
    wfi_init(&object->chunks, (wfi_chunk *)NULL);
    wfi_init(&object->slots, (wfi_slot *)NULL);
    object->type = *type;
    object->guard = NULL;
    object->sharing = NULL;
    wfi_link_init(&object->seats);
    object->journal_words = wfi_journal_words(type, options);
    wfi_set_owner(object, WFI_THIS_PROCESS);
    object->max_copies =
        options->max_copies != 0 ? (uint32_t)wfi_min(options->max_copies, WFI_NAMES) : WFI_NAMES;
    object->reserved_callers = (uint32_t)options->reserve_callers;
    object->reserved_copies = (uint32_t)wfi_min(copies, object->max_copies);
    object->standbys = (uint32_t)options->standby_copies;
    wfi_init(&object->copy_count, 0);
    wfi_init(&object->seat_count, 0);
    wfi_init(&object->has_grown, 0);
    wfi_init(&object->copy_ns, type->state_size / WFI_BYTES_PER_NS);
    wfi_init(&object->timed_at, 0);
    wfi_init(&object->growth_ps, wfi_may_grow(type) ? WFI_FIRST_GROWTH_PS : 0);
    wfi_init(&object->stalled_head, 0);
    wfi_init(&object->linger_ns, WFI_LINGER_NS);
    wfi_init(&object->period_began_ns, 0);
    wfi_init(&object->period_began_at, 0);
    wfi_init(&object->unused_below, 0);
    wfi_init(&object->freed_ns, 0);
    wfi_init(&object->looked_ns, 0);
    wfi_init(&object->is_hurried, 0);
    wfi_init(&object->paces.lap_at, 0);
    wfi_init(&object->paces.lap_ns, 0);
    wfi_init(&object->paces.last_lap, 0);
    wfi_init(&object->paces.together, 0);
    wfi_init(&object->paces.alone, 0);
    wfi_init(&object->recent[0], &object->pair[0]);
    wfi_init(&object->recent[1], &object->pair[1]);
}

/* The first copy is current and the second is the spare. */
static inline void wfi_core_init(wfi_core *core, bool has_standbys)
{
    wfi_init(&core->head, wfi_head_make(WFI_FIRST_COUNT, 0, 1, 0));
    wfi_init(&core->announced, WFI_FIRST_COUNT);
    wfi_init(&core->served, WFI_FIRST_COUNT);
    wfi_init(&core->journal_from, 0);
    wfi_init(&core->journal_until, has_standbys ? UINT64_MAX : 0);
    wfi_init(&core->slots_in_use, 0);
    core->unused = UINT32_C(0x9E3779B9);
    wfi_init(&core->alarm, (uint32_t)WFI_FIRST_COUNT & ~UINT32_C(1));
    wfi_init(&core->turn_is_wanted, 0);
    wfi_init(&core->returns, WFI_FIRST_COUNT);
    wfi_init(&core->copying, 0);
    wfi_init(&core->debt_ns, 0);
    wfi_init(&core->debt_at, 0);
    wfi_init(&core->warmed_at, 0);
    wfi_init(&core->watchers, 0);
    wfi_init(&core->takeovers, 0);
    wfi_init(&core->helped, 0);
}

/* An object begins as one block: the core, the first slot, two copies' books, and the handle. */
static inline size_t wfi_handle_offset(const wf_type *type)
{
    return sizeof(wfi_core) + sizeof(wfi_slot) + 2 * wfi_books_stride(type);
}

static inline wf_object *wfi_object_new(const wf_type *type, const wf_options *options)
{
    unsigned char *const block = (unsigned char *)wfi_allocate(
        &options->allocator, 1, wfi_handle_offset(type) + sizeof(wf_object), WFI_CACHE_LINE);
    if (!block)
        return NULL;
    wf_object *const object = (wf_object *)(void *)(block + wfi_handle_offset(type));
    wfi_handle_init(object, type, options);
    object->allocator = options->allocator;
    object->core = (wfi_core *)(void *)block;
    wfi_core_init(object->core, object->standbys != 0);
    object->first_slot = (wfi_slot *)(void *)(object->core + 1);
    wfi_slots_init(object->first_slot, 1);
    unsigned char *books = (unsigned char *)(object->first_slot + 1);
    for (uint32_t name = 0; name != 2; name++, books += wfi_books_stride(type)) {
        wfi_copy_place(object, &object->pair[name], name, (wfi_books *)(void *)books);
        wfi_copy_init(object, &object->pair[name], WFI_EMPTY);
    }
    return object;
}

/* So that a real-time caller meets no fresh page. */
static inline void wfi_touch_words(wfi_word *words, size_t count)
{
    for (size_t at = 0; at < count; at += 4096 / WFI_WORD)
        wfi_init(&words[at], 0);
    wfi_init(&words[count - 1], 0);
}

static inline void wfi_copy_touch(const wf_object *object, wfi_copy *copy)
{
    wfi_record *const record = wfi_copy_record(copy);
    memset(copy->state, 0, object->type.state_size);
    if (copy->scratch)
        memset(copy->scratch, 0, copy->scratch_size);
    wfi_touch_words(wfi_record_words(record), (size_t)record->room);
    if (object->journal_words != 0)
        wfi_touch_words(wfi_journal_ring(wfi_copy_journal(copy)), object->journal_words);
}

/* Each caller may need a seat of its own, and keep another from being let by visiting it. */
static inline bool wfi_reserve_seats(wf_object *object)
{
    const size_t callers = object->reserved_callers;
    const size_t limit = callers != 0 ? object->type.request_limit : 0;
    const size_t room = wfi_max(wfi_seat_room_for(wfi_sizes_at_most(&object->type, limit)), 4);
    for (size_t left = callers != 0 ? 2 * callers : 2 + object->standbys; left != 0; left--) {
        wfi_seat *const seat = wfi_seat_add(object, room);
        if (!seat)
            return false;
        wfi_touch_words(wfi_seat_words(seat), room);
        wfi_seat_leave(seat);
    }
    return true;
}

/* Furnishes the reserve, and builds the first two copies and the standbys from `initial`. */
static inline bool wfi_object_fill(wf_object *object, const void *initial)
{
    const bool is_prepared = object->reserved_callers != 0 || object->standbys != 0;
    for (uint32_t length = 2; length < object->reserved_copies; length *= 2) {
        if (!wfi_pool_grow(object, length))
            return false;
    }
    uint64_t copy_ns = WFI_MAX_PATIENCE_NS;
    for (wfi_copy *copy = object->pair; copy && copy->name < object->reserved_copies;
         copy = wfi_copy_after(object, copy)) {
        if (!wfi_copy_furnish(object, copy))
            return false;
        if (is_prepared)
            wfi_copy_touch(object, copy);
        wfi_copy_unlock(copy->lock, WFI_FREE);
        if (copy->name >= 2 + object->standbys)
            continue;
        const uint64_t began_ns = object->type.copy ? wfi_clock_ns() : 0;
        copy->built = wfi_state_copy(&object->type, copy->state, initial);
        if (!copy->built)
            return false;
        if (object->type.copy) {
            copy_ns = wfi_min(copy_ns, wfi_clock_ns() - began_ns);
            wfi_set_hint(&object->copy_ns, copy_ns);
        }
        wfi_put(copy->position, 0);
    }
    return !is_prepared || (wfi_slots_add(object) && wfi_reserve_seats(object));
}

/* A thread that died inside a call has left a lock, a lease or a count behind. */
static inline bool wfi_someone_died(wf_object *object)
{
    bool died = wfi_hint(&object->core->watchers) != 0;
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy))
        died |= wfi_copy_owner(copy) == WFI_THIS_PROCESS;
    WFI_EACH_SEAT (seat, object)
        died |= wfi_load(&seat->lease, WFI_SEQ_CST) != WFI_FREE;
    return died;
}

static inline bool wfi_has_open_view(wf_object *object)
{
    bool is_open = false;
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy))
        is_open |= wfi_is_marked(object, copy);
    return is_open && !wfi_someone_died(object);
}

/* However far its building got. A state in which a callback may have died is not destroyed. */
static inline void wfi_object_free(wf_object *object)
{
    assert(!wfi_has_open_view(object) && "wf_object_destroy: a view is still open");
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy)) {
        if (wfi_copy_owner(copy) == WFI_THIS_PROCESS && !copy->allocating &&
            copy->name != wfi_head_current(wfi_head(object)))
            copy->built = false;
        wfi_copy_strip(object, copy, true);
    }
    wfi_pool_release(object);
    for (wfi_seat *seat = wfi_seat_after(object, NULL); seat;) {
        wfi_seat *const next = wfi_seat_after(object, seat);
        wfi_release(&object->allocator, seat, 1, wfi_seat_bytes((size_t)seat->room),
                    WFI_CACHE_LINE);
        seat = next;
    }
    wfi_slots_release(object, wfi_slots(object));
    wfi_release(&object->allocator, object->core, 1,
                wfi_handle_offset(&object->type) + sizeof(wf_object), WFI_CACHE_LINE);
}

static inline wf_status wfi_object_create(wf_object **object, const wf_type *type,
                                          const void *initial, const wf_options *options)
{
    const wf_options defaults = {{NULL, NULL, NULL}, 0, 0, 0, 0};
    wf_allocator hooks;
    if (object)
        *object = NULL;
    options = options ? options : &defaults;
    if (!object || !wfi_type_is_valid(type) || !initial || !wfi_options_are_valid(options) ||
        !wfi_allocator_adopt(&hooks, &options->allocator))
        return WF_INVALID;
    wf_object *const created = wfi_object_new(type, options);
    if (!created)
        return WF_NO_MEMORY;
    if (!wfi_object_fill(created, initial)) {
        wfi_object_free(created);
        return WF_NO_MEMORY;
    }
    *object = created;
    return WF_OK;
}

#endif
