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

/* A process's own, and those that it has inherited and cannot yet let go of. */
#define WFI_MOST_BADGES 4U

/* What keeps an owner's locks: see badge.h. */
typedef struct wfi_badge {
    uint32_t owner; /* 0: there is none */
    int file;       /* or -1; it keeps them where a mapping does not */
    unsigned char *mapping;
} wfi_badge;

/* One of the file's objects. The copies beyond the first two follow it. */
typedef struct wfi_placed {
    wf_object object;
    struct wfi_shared *shared;
    wfi_chunk chunks[WFI_MOST_CHUNKS];
} wfi_placed;

/* The objects follow it, and then the list of functions. */
typedef struct wfi_shared {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_file hooks;
    unsigned char *base;
    size_t bytes;
    wfi_geometry at;
    int file; /* for asking who is alive, and for blocks; it has no lock of its own */
    wfi_file_id file_id;
    uint64_t backing_unit;
    wfi_badge badges[WFI_MOST_BADGES];
    struct wfi_lineage *lineage; /* see fork.h */
    uint32_t process;            /* the id of the one that drew the owner's number */
    uint32_t list_length;        /* of the user's list of functions */
    bool runs_functions;
    uint32_t object_count;
    uint32_t objects_detached;
    size_t placed_bytes;
    size_t handle_bytes;
} wfi_shared;

static inline wfi_shared *wfi_shared_of(const wf_object *object)
{
    return ((const wfi_placed *)(const void *)object)->shared;
}

static inline wf_object *wfi_object_at(wfi_shared *shared, uint32_t index)
{
    return (wf_object *)(void *)((unsigned char *)(shared + 1) + index * shared->placed_bytes);
}

static inline uint32_t wfi_owner_of_handle(wfi_shared *shared)
{
    return wfi_owner(wfi_object_at(shared, 0));
}

static inline wfi_front *wfi_front_of(const wfi_shared *shared)
{
    return (wfi_front *)(void *)shared->base;
}

static inline uint64_t wfi_offset_in(const wfi_shared *shared, const void *part)
{
    return (uint64_t)((const unsigned char *)part - shared->base);
}

/* In the file. */
static inline uint64_t wfi_object_offset(const wf_object *object)
{
    return object->base - (uintptr_t)wfi_shared_of(object)->base;
}

static inline uint64_t wfi_copy_offset(const wf_object *object, uint32_t name)
{
    const wfi_geometry *const at = &wfi_shared_of(object)->at;
    return wfi_object_offset(object) + at->copies + name * at->copy_stride;
}

static inline void wfi_place_chunks(wfi_placed *placed)
{
    wfi_copy *const copies = (wfi_copy *)(void *)(placed + 1);
    WFI_ATOMIC(wfi_chunk *) *link = &placed->object.chunks;
    wfi_chunk *chunk = placed->chunks;
    for (uint32_t first = 2; first < placed->object.max_copies; first *= 2, chunk++) {
        wfi_init(&chunk->next, (wfi_chunk *)NULL);
        chunk->copies = copies + (first - 2);
        wfi_init(link, chunk);
        link = &chunk->next;
    }
}

static inline void wfi_place_copy(wf_object *object, const wfi_header *header, wfi_copy *copy,
                                  uint32_t name)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    const wfi_geometry *const at = &shared->at;
    unsigned char *const start = shared->base + wfi_copy_offset(object, name);
    wfi_copy_place(object, copy, name,
                   shared->base + wfi_object_offset(object) + at->headers +
                       name * at->header_stride);
    copy->state = wfi_state_is_inline(&object->type) ? wfi_copy_inline_bytes(object, copy) : start;
    wfi_init(&copy->record, (wfi_record *)(void *)(start + at->record));
    copy->scratch = start + at->scratch;
    wfi_init(&copy->scratch_size, header->scratch_bytes);
    if (header->journal_words != 0)
        wfi_init(&copy->journal, (wfi_journal *)(void *)(start + at->journal));
}

static inline void wfi_place_object(wfi_shared *shared, uint32_t index, const wfi_header *header,
                                    const wf_type *type, const wf_allocator *allocator)
{
    wf_object *const object = wfi_object_at(shared, index);
    wfi_placed *const placed = (wfi_placed *)(void *)object;
    unsigned char *const start = shared->base + index * shared->at.object_stride;
    wfi_front *const front = (wfi_front *)(void *)start;
    const wf_options options = {*allocator, header->callers, header->copies, header->standbys, 0};
    wfi_handle_init(object, type, &options);
    placed->shared = shared;
    object->file = &shared->hooks;
    object->base = (uintptr_t)start;
    object->core = &front->core;
    object->first_slot = (wfi_slot *)(void *)(front + 1);
    wfi_init(&object->slots, object->first_slot + 1);
    object->seat_array = start + shared->at.seats;
    object->seat_stride = (size_t)shared->at.seat_stride;
    object->seat_capacity = header->seats;
    object->reserved_callers = UINT32_MAX;
    object->reserved_copies = header->resident_copies;
    object->kept_copies = (uint32_t)wfi_max(
        header->resident_copies, type->state_size <= WFI_SMALL_STATE_BYTES ? WFI_KEPT_COPIES : 0);
    object->journal_words = header->journal_words;
    object->call_limit = header->call_limit;
    wfi_place_chunks(placed);
    wfi_copy *const others = (wfi_copy *)(void *)(placed + 1);
    for (uint32_t name = 0; name != header->copies; name++)
        wfi_place_copy(object, header, name < 2 ? &object->first_copies[name] : &others[name - 2],
                       name);
}

/* A handle on `base`, which is not read. `header` has been vetted. The owner, the file and the
 * system calls in `hooks` are left to the caller. NULL: out of memory. */
static inline wfi_shared *wfi_shared_place(unsigned char *base, const wfi_header *header,
                                           const wf_type *type, wf_function *const *functions,
                                           size_t function_count, const wf_allocator *allocator)
{
    const uint32_t count = wfi_object_count(header);
    const size_t placed_bytes =
        wfi_round_up(sizeof(wfi_placed) + (header->copies - 2) * sizeof(wfi_copy), WFI_CACHE_LINE);
    wf_function *const repeat = wfi_repeat;
    const bool repeats = wfi_repeats_requests(type);
    const size_t listed = repeats ? 1 : function_count;
    /* Each object takes more of the file than of the handle, so this does not overflow. */
    const size_t functions_at = sizeof(wfi_shared) + count * placed_bytes;
    const size_t bytes = functions_at + listed * sizeof *functions;
    wfi_shared *const shared = (wfi_shared *)wfi_allocate(allocator, 1, bytes, WFI_CACHE_LINE);
    if (!shared)
        return NULL;
    unsigned char *const list = (unsigned char *)shared + functions_at;
    wfi_move_bytes(list, repeats ? &repeat : functions, bytes - functions_at);
    memset(shared, 0, sizeof *shared);
    shared->hooks.functions = (wf_function **)(void *)list;
    shared->hooks.function_count = listed;
    shared->hooks.submit_long = repeats ? wfi_submit_repeated : NULL;
    shared->hooks.resident_seats = header->resident_seats;
    shared->base = base;
    shared->bytes = (size_t)header->file_bytes;
    shared->at = wfi_geometry_of(header, type);
    shared->file = -1;
    shared->backing_unit = 1;
    shared->list_length = (uint32_t)function_count;
    shared->object_count = count;
    shared->placed_bytes = placed_bytes;
    shared->handle_bytes = bytes;
    for (uint32_t index = 0; index != count; index++)
        wfi_place_object(shared, index, header, type, allocator);
    return shared;
}

static inline void wfi_shared_release(wfi_shared *shared)
{
    wfi_release(&wfi_object_at(shared, 0)->allocator, shared, 1, shared->handle_bytes,
                WFI_CACHE_LINE);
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

/* Builds the objects in bytes that are zero, and that no one else can reach yet. Zeros are what the
 * presence and the seats begin as. It writes only the fronts and the resident copies. The caller
 * then writes each wfi_first_state, and calls wfi_shared_spread_states. */
static inline void wfi_shared_fill(wfi_shared *shared, const wfi_header *header)
{
    wfi_front_of(shared)->header = *header;
    for (uint32_t index = 0; index != shared->object_count; index++) {
        wf_object *const object = wfi_object_at(shared, index);
        wfi_core_init(object->core, object->standbys, header->resident_copies);
        wfi_slots_init(object->first_slot, header->slots);
        for (uint32_t name = 0; name != header->copies; name++) {
            wfi_copy *const copy = wfi_copy_named(object, name);
            wfi_copy_init(object, copy, name < header->resident_copies ? WFI_FREE : WFI_EMPTY);
            if (name < header->resident_copies)
                wfi_copy_fill_parts(shared, copy);
        }
    }
}

static inline void *wfi_first_state(wfi_shared *shared, uint32_t index)
{
    return wfi_object_at(shared, index)->first_copies[0].state;
}

/* Copies each object's first state to its spare and its standbys. */
static inline void wfi_shared_spread_states(wfi_shared *shared)
{
    for (uint32_t index = 0; index != shared->object_count; index++) {
        wf_object *const object = wfi_object_at(shared, index);
        for (uint32_t name = 0; name != 2 + object->standbys; name++) {
            const wfi_copy *const copy = wfi_copy_named(object, name);
            if (name != 0)
                (void)wfi_state_copy(&object->type, copy->state, wfi_first_state(shared, index));
            wfi_put(copy->position, 0);
        }
    }
}

#endif
