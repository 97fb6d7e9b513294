/* Internal: the memory of one copy. The caller has the copy's lock, or is alone with the object. */
#ifndef WFI_OBJECT_STORE_COPY_H
#define WFI_OBJECT_STORE_COPY_H

#include "journal.h"
#include "record.h"

static inline unsigned char *wfi_copy_inline_bytes(const wf_object *object, const wfi_copy *copy)
{
    return copy->name < 2 ? object->core->inline_bytes[copy->name] : copy->header->inline_bytes;
}

/* Says where a copy's lasting words are. */
static inline void wfi_copy_place(const wf_object *object, wfi_copy *copy, uint32_t name,
                                  unsigned char *header)
{
    const size_t op_words = wfi_last_op_words(&object->type);
    copy->name = name;
    copy->header = (wfi_copy_header *)(void *)header;
    copy->lock = name < 2 ? &object->core->locks[name] : &copy->header->lock;
    copy->position = name < 2 ? &object->core->positions[name] : &copy->header->position;
    unsigned char *const last_op =
        op_words <= WFI_INLINE_WORDS
            ? wfi_copy_inline_bytes(object, copy) + (WFI_INLINE_WORDS - op_words) * WFI_WORD
            : header + offsetof(wfi_copy_header, inline_bytes);
    copy->last_op = (wfi_word *)(void *)last_op;
    copy->state = NULL;
    wfi_init(&copy->record, (wfi_record *)NULL);
    wfi_init(&copy->journal, (wfi_journal *)NULL);
    copy->scratch = NULL;
    wfi_init(&copy->scratch_size, 0);
    copy->is_built = false;
    copy->is_allocating = false;
}

/* Gives those words their first values. */
static inline void wfi_copy_init(const wf_object *object, const wfi_copy *copy, uint32_t lock)
{
    wfi_init(copy->lock, lock);
    wfi_init(copy->position, WFI_POSITION_SPOILED);
    for (size_t i = 0; i < wfi_last_op_words(&object->type); i++)
        wfi_init(&copy->last_op[i], 0);
    wfi_init(&copy->header->pins, 0);
    wfi_init(&copy->header->visiting, 0);
    wfi_init(&copy->header->next_seat, 0);
    wfi_init(&copy->header->backing, lock == WFI_EMPTY ? WFI_BACKED_NOT_AT_ALL : WFI_BACKED_WHOLLY);
    copy->header->ahead = 0;
}

static inline WFI_INLINE uint32_t wfi_copy_owner(const wfi_copy *copy)
{
    return wfi_load(copy->lock, WFI_SEQ_CST);
}

/* A thread can die in the allocator. Destruction then needs to know that the state is whole. */
static inline void *wfi_copy_allocate(const wf_object *object, wfi_copy *copy, size_t bytes)
{
    copy->is_allocating = true;
    void *const block =
        object->file ? NULL : wfi_allocate(&object->allocator, 1, bytes, WFI_CACHE_LINE);
    copy->is_allocating = false;
    return block;
}

static inline void wfi_copy_release(const wf_object *object, wfi_copy *copy, void *block,
                                    size_t bytes)
{
    copy->is_allocating = true;
    wfi_release(&object->allocator, block, 1, bytes, WFI_CACHE_LINE);
    copy->is_allocating = false;
}

/* A record or a journal that nobody holds is read only by the owners of other copies. They lock
 * before they load its address, and we unlink it before we look at their locks; all sequentially
 * consistent. So once each lock has been seen free, in up to `looks` looks, no one is reading it.
 */
static inline bool wfi_others_are_idle(wf_object *object, const wfi_copy *own, uint32_t looks)
{
    WFI_EACH_COPY (copy, object) {
        for (uint32_t look = 1; copy != own; look++) {
            const uint32_t owner = wfi_copy_owner(copy);
            if (owner == WFI_FREE || owner == WFI_EMPTY)
                break;
            if (look == looks)
                return false;
        }
    }
    return true;
}

static inline void wfi_records_release(const wf_object *object, wfi_copy *copy, wfi_record *record)
{
    /* Bounded: each has at most half the room of the one before. */
    while (record) {
        /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
        wfi_record *const older = (wfi_record *)(uintptr_t)record->outgrown;
        wfi_copy_release(object, copy, record, wfi_record_bytes((size_t)record->room));
        record = older;
    }
}

/* Replaces the record by a blank one with at least `room` words. */
static WFI_OUT_OF_LINE WFI_COLD bool wfi_copy_grow_record(wf_object *object, wfi_copy *copy,
                                                          size_t room)
{
    wfi_record *const old = wfi_copy_record(copy);
    room = wfi_max(room, old ? 2 * (size_t)old->room : 0);
    wfi_record *const record =
        room < SIZE_MAX / 2 / WFI_WORD
            ? (wfi_record *)wfi_copy_allocate(object, copy, wfi_record_bytes(room))
            : NULL;
    if (!record)
        return false;
    record->room = room;
    record->outgrown = (uintptr_t)old;
    wfi_init_lazily(wfi_record_words(record), room);
    for (size_t i = 0; i < WFI_RECORD_AGENDA; i++)
        wfi_init(&wfi_record_words(record)[i], 0);
    wfi_store(&copy->record, record, WFI_SEQ_CST);
    if (old && wfi_others_are_idle(object, copy, 1)) {
        record->outgrown = 0;
        wfi_records_release(object, copy, old);
    }
    return true;
}

/* Relaxed: the lock orders the owners. */
static inline WFI_INLINE size_t wfi_copy_scratch_room(const wfi_copy *copy)
{
    return wfi_load(&copy->scratch_size, WFI_RELAXED);
}

static inline void wfi_copy_set_scratch(const wf_object *object, wfi_copy *copy,
                                        unsigned char *scratch, size_t size)
{
    unsigned char *const old = copy->scratch;
    const size_t old_size = wfi_copy_scratch_room(copy);
    wfi_store(&copy->scratch_size, (uint32_t)size, WFI_RELAXED);
    copy->scratch = scratch;
    wfi_copy_release(object, copy, old, old_size);
}

static WFI_OUT_OF_LINE WFI_COLD bool wfi_copy_grow_scratch(const wf_object *object, wfi_copy *copy,
                                                           size_t size)
{
    if (size <= wfi_copy_scratch_room(copy))
        return true;
    unsigned char *const scratch = (unsigned char *)wfi_copy_allocate(object, copy, size);
    if (scratch)
        wfi_copy_set_scratch(object, copy, scratch, size);
    return scratch != NULL;
}

static inline WFI_COLD wfi_journal *wfi_copy_add_journal(const wf_object *object, wfi_copy *copy)
{
    wfi_journal *const journal =
        (wfi_journal *)wfi_copy_allocate(object, copy, wfi_journal_bytes(object->journal_words));
    if (journal) {
        wfi_journal_init(journal, object->journal_words);
        wfi_store(&copy->journal, journal, WFI_SEQ_CST);
    }
    return journal;
}

/* What only contention needs comes now if the object has a reserve or standbys, or has met
 * contention already. */
static inline bool wfi_copy_allocate_parts(wf_object *object, wfi_copy *copy)
{
    const wf_type *const type = &object->type;
    const bool is_prepared = object->reserved_callers != 0 || object->standbys != 0;
    const size_t limit = object->reserved_callers != 0 ? type->request_limit : 0;
    size_t room = wfi_reserved_record(type, limit, object->reserved_callers);
    if (!is_prepared && copy->name < 2)
        room =
            wfi_has_last_op(type) ? 0 : WFI_RECORD_AGENDA + wfi_item_words(wfi_sizes_of_type(type));
    if ((room != 0 && !wfi_copy_record(copy) && !wfi_copy_grow_record(object, copy, room)) ||
        !wfi_copy_grow_scratch(object, copy, wfi_reserved_scratch(type, limit)) ||
        (is_prepared && object->journal_words != 0 && !object->journal_is_a_guess &&
         !wfi_copy_journal(copy) && !wfi_copy_add_journal(object, copy)))
        return false;
    copy->state = wfi_state_is_inline(type) ? wfi_copy_inline_bytes(object, copy)
                                            : wfi_state_allocate(type, &object->allocator);
    return copy->state != NULL;
}

/* Gives an empty copy its memory. On failure, wfi_copy_empty cleans up. */
static inline wfi_step wfi_copy_provide(wf_object *object, wfi_copy *copy)
{
    if (object->file ? !object->file->back_copy(object, copy)
                     : !wfi_copy_allocate_parts(object, copy))
        return object->file ? WFI_NO_ROOM : WFI_OUT_OF_MEMORY;
    wfi_fetch_add(&object->core->copy_count, 1, WFI_RELAXED);
    return WFI_DONE;
}

static inline void wfi_copy_destroy_state(const wf_object *object, wfi_copy *copy)
{
    const bool was_built = copy->is_built;
    copy->is_built = false;
    if (was_built)
        wfi_state_destroy(&object->type, copy->state);
}

/* For wfi_copy_empty: no other thread is about. */
#define WFI_ALONE 0U

/* Frees a copy's memory. Its record and journal stay if others may be reading them, until the next
 * use of the copy or the next trim; in a file they stay for good. */
static WFI_OUT_OF_LINE void wfi_copy_empty(wf_object *object, wfi_copy *copy, uint32_t looks)
{
    void *const state = copy->state;
    wfi_put(copy->position, WFI_POSITION_SPOILED);
    if (object->file) {
        object->file->release_state(object, copy);
        return;
    }
    wfi_copy_destroy_state(object, copy);
    copy->state = NULL;
    if (!wfi_state_is_inline(&object->type))
        wfi_state_release(&object->type, &object->allocator, state);
    wfi_copy_set_scratch(object, copy, NULL, 0);

    wfi_record *const record = wfi_copy_record(copy);
    wfi_journal *const journal = wfi_copy_journal(copy);
    wfi_store(&copy->record, (wfi_record *)NULL, WFI_SEQ_CST);
    wfi_store(&copy->journal, (wfi_journal *)NULL, WFI_SEQ_CST);
    if (looks == WFI_ALONE || wfi_others_are_idle(object, copy, looks)) {
        wfi_records_release(object, copy, record);
        wfi_copy_release(object, copy, journal, wfi_journal_bytes(object->journal_words));
    } else {
        wfi_store(&copy->record, record, WFI_SEQ_CST);
        wfi_store(&copy->journal, journal, WFI_SEQ_CST);
    }
}

#endif
