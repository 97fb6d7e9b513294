/* Internal: building an object in memory. No other thread is about. */
#ifndef WFI_OBJECT_CALLS_CREATE_H
#define WFI_OBJECT_CALLS_CREATE_H

#include "../../options.h"
#include "../policy/copy_time.h"
#include "destroy.h"

#define WFI_RESERVE_LIMIT ((size_t)1 << 20)
#define WFI_JOURNAL_LIMIT ((size_t)1 << 30)

/* Unless the user chooses. Past a sixteenth of a flat state, replaying costs more than copying. A
 * state that owns memory is of unknown size; it gets a guess, and a small one out of a budget that
 * the user has set by a reserve or an allocator. */
#define WFI_JOURNAL_SHARE 16U
#define WFI_SMALLEST_JOURNAL ((size_t)1 << 10)
#define WFI_DEEP_JOURNAL ((size_t)1 << 20)
#define WFI_BUDGETED_DEEP_JOURNAL ((size_t)1 << 13)
#define WFI_STANDBY_JOURNAL ((size_t)1 << 20)

static inline size_t wfi_default_journal(const wf_type *type, const wf_options *options)
{
    size_t bytes = WFI_JOURNAL_LIMIT;
    while (bytes > type->state_size / WFI_JOURNAL_SHARE)
        bytes /= 2;
    if (options->standby_copies != 0)
        return wfi_max(bytes, WFI_STANDBY_JOURNAL);
    if (type->destroy)
        return wfi_max(bytes, options->reserve_callers != 0 || options->allocator.allocate
                                  ? WFI_BUDGETED_DEEP_JOURNAL
                                  : WFI_DEEP_JOURNAL);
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

/* Fills in a handle, but for where things are. */
static inline void wfi_handle_init(wf_object *object, const wf_type *type,
                                   const wf_options *options)
{
    const size_t copies = wfi_max(2 * options->reserve_callers + 1, 2 + options->standby_copies);
    /* By way of a variable, or gcc hides the store from the weak-memory checker. */
    const wfi_last_op_sizes last_op_sizes = wfi_last_op_sizes_of(type);
    wfi_init(&object->chunks, (wfi_chunk *)NULL);
    wfi_init(&object->slots, (wfi_slot *)NULL);
    wfi_init_owner(object);
    object->type = *type;
    object->last_op_sizes = last_op_sizes;
    object->catching_apply = NULL;
    object->allocator = options->allocator;
    object->file = NULL;
    object->base = 0;
    object->seat_array = NULL;
    object->seat_stride = 0;
    object->seat_capacity = 0;
    wfi_link_init(&object->added_seats);
    object->max_copies =
        options->max_copies != 0 ? (uint32_t)wfi_min(options->max_copies, WFI_NAMES) : WFI_NAMES;
    object->reserved_callers = (uint32_t)options->reserve_callers;
    object->reserved_copies = (uint32_t)wfi_min(copies, object->max_copies);
    object->kept_copies = (uint32_t)wfi_max(object->reserved_copies, WFI_KEPT_COPIES);
    object->standbys = (uint32_t)options->standby_copies;
    object->journal_words = wfi_journal_words(type, options);
    object->journal_is_a_guess =
        type->destroy && options->journal_bytes == 0 && options->standby_copies == 0;
    object->call_limit = type->request_limit != 0 ? type->request_limit : 2 * WFI_SIZE_LIMIT;
}

static inline void wfi_hints_init(wfi_hints *hints)
{
    wfi_word *const words = (wfi_word *)(void *)hints;
    for (size_t i = 0; i != sizeof *hints / sizeof *words; i++)
        wfi_init(&words[i], 0);
}

/* The first copy is current and the second is the spare. */
static inline void wfi_core_init(wfi_core *core, uint32_t standbys, uint32_t copy_count)
{
    wfi_init(&core->head, wfi_head_make(WFI_FIRST_COUNT, 0, 1, 0));
    wfi_init(&core->announced, WFI_FIRST_COUNT);
    wfi_init(&core->served, WFI_FIRST_COUNT);
    wfi_init(&core->journal_from, 0);
    wfi_init(&core->journal_until, standbys != 0 ? UINT64_MAX : 0);
    wfi_init(&core->slots_in_use, 0);
    wfi_init(&core->alarm, (uint32_t)WFI_FIRST_COUNT & ~UINT32_C(1));
    wfi_init(&core->line_alarm, (uint32_t)WFI_FIRST_COUNT & ~UINT32_C(1));
    wfi_init(&core->turn_is_wanted, 0);
    wfi_init(&core->copies_used, 2 + standbys);
    wfi_init(&core->seats_used, 0);
    wfi_init(&core->copy_count, copy_count);
    wfi_init(&core->seats_added, 0);
    wfi_init(&core->returns, WFI_FIRST_COUNT);
    wfi_init(&core->watchers, 0);
    wfi_init(&core->takeovers, 0);
    wfi_init(&core->helped, 0);
    wfi_hints_init(&core->hints);
}

static inline wf_object *wfi_object_new(const wf_type *type, const wf_options *options)
{
    unsigned char *const block = (unsigned char *)wfi_allocate(
        &options->allocator, 1, wfi_handle_offset(type) + sizeof(wf_object), WFI_CACHE_LINE);
    if (!block)
        return NULL;
    wf_object *const object = (wf_object *)(void *)(block + wfi_handle_offset(type));
    wfi_handle_init(object, type, options);
    object->core = (wfi_core *)(void *)block;
    wfi_core_init(object->core, object->standbys, 0);
    object->first_slot = (wfi_slot *)(void *)(object->core + 1);
    wfi_slots_init(object->first_slot, 1);
    unsigned char *header = (unsigned char *)(object->first_slot + 1);
    for (uint32_t name = 0; name != 2; name++, header += wfi_copy_header_stride(type)) {
        wfi_copy_place(object, &object->first_copies[name], name, header);
        wfi_copy_init(object, &object->first_copies[name], WFI_EMPTY);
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

static inline void wfi_copy_touch(const wf_object *object, wfi_copy *copy, const void *initial)
{
    wfi_record *const record = wfi_copy_record(copy);
    memset(copy->state, 0, wfi_state_extent(&object->type, initial));
    if (copy->scratch)
        memset(copy->scratch, 0, wfi_copy_scratch_room(copy));
    wfi_touch_words(wfi_record_words(record), (size_t)record->room);
    if (wfi_copy_journal(copy))
        wfi_touch_words(wfi_journal_ring(wfi_copy_journal(copy)), object->journal_words);
}

/* Each caller may need a seat of its own, and keep another from being let by visiting it. */
static inline bool wfi_reserve_seats(wf_object *object)
{
    const uint32_t callers = object->reserved_callers;
    const size_t limit = callers != 0 ? object->type.request_limit : 0;
    const size_t room = wfi_seat_room_for(wfi_sizes_at_most(&object->type, limit));
    const uint32_t count = callers != 0 ? 2 * callers : 2 + object->standbys;
    object->seat_stride = wfi_seat_bytes(room);
    object->seat_array = (unsigned char *)wfi_allocate(&object->allocator, count,
                                                       object->seat_stride, WFI_CACHE_LINE);
    if (!object->seat_array)
        return false;
    object->seat_capacity = count;
    const size_t words = (object->seat_stride - sizeof(wfi_seat)) / WFI_WORD;
    for (uint32_t index = 0; index != count; index++) {
        wfi_seat *const seat = wfi_seat_at(object, index * object->seat_stride);
        wfi_seat_init(seat, words, WFI_FREE);
        wfi_touch_words(wfi_seat_words(seat), words);
    }
    return true;
}

/* Journals that no one asked for come last, and if there is no room for all of them there are none.
 */
static inline void wfi_reserve_guessed_journals(wf_object *object)
{
    uint32_t count = 0;
    for (; count != object->reserved_copies; count++) {
        wfi_journal *const journal = wfi_copy_add_journal(object, wfi_copy_named(object, count));
        if (!journal)
            break;
        wfi_touch_words(wfi_journal_ring(journal), object->journal_words);
    }
    if (count == object->reserved_copies)
        return;
    while (count-- != 0) {
        wfi_copy *const copy = wfi_copy_named(object, count);
        wfi_copy_release(object, copy, wfi_copy_journal(copy),
                         wfi_journal_bytes(object->journal_words));
        wfi_init(&copy->journal, (wfi_journal *)NULL);
    }
    object->journal_words = 0;
}

/* Gives the reserve its memory, and builds the first two copies and the standbys from `initial`. */
static inline bool wfi_object_fill(wf_object *object, const void *initial)
{
    const bool is_prepared = object->reserved_callers != 0 || object->standbys != 0;
    for (uint32_t length = 2; length < object->reserved_copies; length *= 2) {
        if (!wfi_pool_add_chunk(object, length))
            return false;
    }
    uint64_t copy_ns = UINT64_MAX;
    for (uint32_t name = 0; name != object->reserved_copies; name++) {
        wfi_copy *const copy = wfi_copy_named(object, name);
        if (wfi_copy_provide(object, copy) != WFI_DONE)
            return false;
        if (is_prepared)
            wfi_copy_touch(object, copy, initial);
        wfi_copy_unlock(copy->lock, WFI_FREE);
        if (name >= 2 + object->standbys)
            continue;
        const uint64_t began_ns = object->type.copy ? wfi_clock_ns() : 0;
        copy->is_built = wfi_state_copy(&object->type, copy->state, initial);
        if (!copy->is_built)
            return false;
        if (object->type.copy) {
            copy_ns = wfi_min(copy_ns, wfi_clock_ns() - began_ns);
            wfi_set_copy_time(object, copy_ns, 0, true);
        }
        wfi_put(copy->position, 0);
    }
    return !is_prepared || (wfi_slots_add(object) && wfi_reserve_seats(object));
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
    if (created->journal_is_a_guess && created->reserved_callers != 0)
        wfi_reserve_guessed_journals(created);
    *object = created;
    return WF_OK;
}

#endif
