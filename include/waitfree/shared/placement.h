/* Internal: one process's handle on the bytes of a file, and their first values. It makes no system
 * call, and does not mind whether the bytes are a mapping. */
#ifndef WFI_SHARED_PLACEMENT_H
#define WFI_SHARED_PLACEMENT_H

#include "os/file.h"
#include "pinned.h"

/* The chunks of a pool of WFI_NAMES copies. */
#define WFI_MOST_CHUNKS 22U

/* Up to this size, the first two copies are worth keeping while others are in use, since the state
 * will move back to them. */
#define WFI_SMALL_STATE_BYTES 32768U

/* The copies beyond the first two follow it, and then the list of functions. */
typedef struct wfi_shared {
    wf_object object;
    wfi_file hooks;
    unsigned char *base;
    size_t bytes;
    wfi_geometry at;
    int file; /* for asking who is alive, and for blocks; it has no lock of its own */
    wfi_file_id file_id;
    unsigned char *badge; /* a mapping that keeps our locks: see attach.h */
    int badge_file;       /* or -1; it keeps them where a mapping does not */
    uint32_t process;     /* the id of the one that opened the handle */
    uint32_t list_length; /* of the user's list of functions */
    size_t handle_bytes;
    wfi_chunk chunks[WFI_MOST_CHUNKS];
} wfi_shared;

static inline wfi_shared *wfi_shared_of(wf_object *object)
{
    return (wfi_shared *)(void *)object;
}

static inline wfi_front *wfi_front_of(const wfi_shared *shared)
{
    return (wfi_front *)(void *)shared->base;
}

static inline uint64_t wfi_offset_in(const wfi_shared *shared, const void *part)
{
    return (uint64_t)((const unsigned char *)part - shared->base);
}

static inline uint64_t wfi_copy_offset(const wfi_shared *shared, uint32_t name)
{
    return shared->at.copies + name * shared->at.copy_stride;
}

static inline void wfi_place_chunks(wfi_shared *shared, wfi_copy *copies)
{
    WFI_ATOMIC(wfi_chunk *) *link = &shared->object.chunks;
    wfi_chunk *chunk = shared->chunks;
    for (uint32_t first = 2; first < shared->object.max_copies; first *= 2, chunk++) {
        wfi_init(&chunk->next, (wfi_chunk *)NULL);
        chunk->copies = copies + (first - 2);
        wfi_init(link, chunk);
        link = &chunk->next;
    }
}

static inline void wfi_place_copy(wfi_shared *shared, const wfi_header *header, uint32_t name)
{
    wf_object *const object = &shared->object;
    const wfi_geometry *const at = &shared->at;
    wfi_copy *const copy = wfi_copy_named(object, name);
    unsigned char *const start = shared->base + wfi_copy_offset(shared, name);
    wfi_copy_place(object, copy, name, shared->base + at->headers + name * at->header_stride);
    copy->state = wfi_state_is_inline(&object->type) ? wfi_copy_inline_bytes(object, copy) : start;
    wfi_init(&copy->record, (wfi_record *)(void *)(start + at->record));
    copy->scratch = start + at->scratch;
    wfi_init(&copy->scratch_size, header->scratch_bytes);
    if (header->journal_words != 0)
        wfi_init(&copy->journal, (wfi_journal *)(void *)(start + at->journal));
}

static inline void wfi_place_object(wfi_shared *shared, const wfi_header *header,
                                    const wf_type *type, const wf_allocator *allocator)
{
    wf_object *const object = &shared->object;
    const wf_options options = {*allocator, header->callers, header->copies, header->standbys, 0};
    wfi_handle_init(object, type, &options);
    object->file = &shared->hooks;
    object->base = (uintptr_t)shared->base;
    object->core = &wfi_front_of(shared)->core;
    object->first_slot = (wfi_slot *)(void *)(wfi_front_of(shared) + 1);
    wfi_init(&object->slots, object->first_slot + 1);
    object->seat_array = shared->base + shared->at.seats;
    object->seat_stride = (size_t)shared->at.seat_stride;
    object->seat_capacity = header->seats;
    object->reserved_callers = UINT32_MAX;
    object->reserved_copies = header->resident_copies;
    object->kept_copies = (uint32_t)wfi_max(
        header->resident_copies, type->state_size <= WFI_SMALL_STATE_BYTES ? WFI_KEPT_COPIES : 0);
    object->journal_words = header->journal_words;
    object->call_limit = header->call_limit;
}

/* A handle on `base`, which is not read. `header` has been vetted. The owner, the file and the
 * system calls in `hooks` are left to the caller. NULL: out of memory. */
static inline wfi_shared *wfi_shared_place(unsigned char *base, const wfi_header *header,
                                           const wf_type *type, wf_function *const *functions,
                                           size_t function_count, const wf_allocator *allocator)
{
    const size_t copies_bytes = (header->copies - 2) * sizeof(wfi_copy);
    wf_function *const repeat = wfi_repeat;
    const bool repeats = wfi_repeats_requests(type);
    const size_t listed = repeats ? 1 : function_count;
    const size_t functions_bytes = listed * sizeof *functions;
    const size_t bytes = sizeof(wfi_shared) + copies_bytes + functions_bytes;
    wfi_shared *const shared = (wfi_shared *)wfi_allocate(allocator, 1, bytes, WFI_CACHE_LINE);
    if (!shared)
        return NULL;
    unsigned char *const tail = (unsigned char *)(shared + 1);
    wfi_move_bytes(tail + copies_bytes, repeats ? &repeat : functions, functions_bytes);
    memset(&shared->hooks, 0, sizeof shared->hooks);
    shared->hooks.functions = (wf_function **)(void *)(tail + copies_bytes);
    shared->hooks.function_count = listed;
    shared->hooks.submit_long = repeats ? wfi_submit_repeated : NULL;
    shared->hooks.resident_seats = header->resident_seats;
    shared->base = base;
    shared->bytes = (size_t)header->file_bytes;
    shared->at = wfi_geometry_of(header, type);
    shared->file = -1;
    memset(&shared->file_id, 0, sizeof shared->file_id);
    shared->badge = NULL;
    shared->badge_file = -1;
    shared->process = 0;
    shared->list_length = (uint32_t)function_count;
    shared->handle_bytes = bytes;
    wfi_place_object(shared, header, type, allocator);
    wfi_place_chunks(shared, (wfi_copy *)(void *)tail);
    for (uint32_t name = 0; name != header->copies; name++)
        wfi_place_copy(shared, header, name);
    return shared;
}

static inline void wfi_shared_release(wfi_shared *shared)
{
    wfi_release(&shared->object.allocator, shared, 1, shared->handle_bytes, WFI_CACHE_LINE);
}

/* For a copy that has just got its first blocks, and that no one else reads yet. */
static inline void wfi_copy_fill_parts(const wfi_shared *shared, const wfi_copy *copy)
{
    const wfi_header *const header = &wfi_front_of(shared)->header;
    wfi_record *const record = wfi_copy_record(copy);
    record->room = header->record_words;
    for (size_t i = 0; i != WFI_RECORD_AGENDA; i++)
        wfi_init(&wfi_record_words(record)[i], 0);
    if (header->journal_words != 0)
        wfi_journal_init(wfi_copy_journal(copy), header->journal_words);
}

/* Builds the object in bytes that are zero, and that no one else can reach yet. Zeros are what the
 * presence and the seats begin as. It writes only the front and the resident copies. */
static inline void wfi_shared_fill(wfi_shared *shared, const wfi_header *header,
                                   const void *initial)
{
    wf_object *const object = &shared->object;
    wfi_front_of(shared)->header = *header;
    wfi_core_init(object->core, object->standbys, header->resident_copies);
    wfi_slots_init(object->first_slot, header->slots);
    for (uint32_t name = 0; name != header->copies; name++) {
        wfi_copy *const copy = wfi_copy_named(object, name);
        wfi_copy_init(object, copy, name < header->resident_copies ? WFI_FREE : WFI_EMPTY);
        if (name < header->resident_copies)
            wfi_copy_fill_parts(shared, copy);
        if (name < 2 + object->standbys) {
            memcpy(copy->state, initial, wfi_state_extent(&object->type, initial));
            wfi_put(copy->position, 0);
        }
    }
}

#endif
