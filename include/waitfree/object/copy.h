/* Internal: the memory of one copy. The caller has the copy's lock, or is alone with the object. */
#ifndef WFI_OBJECT_COPY_H
#define WFI_OBJECT_COPY_H

#include "journal.h"
#include "record.h"

/* Looks at a lock before giving up on its owner, who may be running and about to finish. */
#ifndef WFI_IDLE_LOOKS
#define WFI_IDLE_LOOKS 16U
#endif

/* Whether a state and its `lone` words fit in a nook, on the head's cache line. */
static inline bool wfi_state_fits_nook(const wf_type *type)
{
    return wfi_may_be_lone(type) && type->state_align <= WFI_MAX_ALIGN &&
           wfi_words_for(type->state_size) + wfi_lone_words(type) <= WFI_NOOK_WORDS;
}

/* Where a copy keeps a state that needs no block of its own, or NULL. Beyond the first two, and not
 * in a file, there is room for one word on the cache line of the lock: such a type leaves its
 * second `lone` word unused. */
static inline void *wfi_copy_nook(const wf_object *object, const wfi_copy *copy)
{
    if (!wfi_state_fits_nook(&object->type))
        return NULL;
    if (copy->name < 2)
        return object->core->nooks[copy->name];
    return !object->sharing && object->type.state_size <= WFI_WORD ? &copy->books->lone[1] : NULL;
}

WFI_STATIC_ASSERT((offsetof(wfi_books, lone) + WFI_WORD) % WFI_MAX_ALIGN == 0,
                  "a state in the books is aligned");

/* What each copy needs beside its books for `lone` words that do not fit there. */
static inline size_t wfi_annex_bytes(const wf_type *type)
{
    const bool needed = wfi_may_be_lone(type) && wfi_lone_words(type) > WFI_NOOK_WORDS;
    return needed ? wfi_round_up(wfi_lone_words(type) * WFI_WORD, WFI_CACHE_LINE) : 0;
}

/* Says where a copy's lasting words are. `books` is followed by the annex. */
static inline void wfi_copy_place(const wf_object *object, wfi_copy *copy, uint32_t name,
                                  wfi_books *books)
{
    const wf_type *const type = &object->type;
    wfi_core *const core = object->core;
    copy->lock = name < 2 ? &core->locks[name] : &books->lock;
    copy->position = name < 2 ? &core->positions[name] : &books->position;
    copy->lone = books->lone;
    if (wfi_annex_bytes(type) != 0)
        copy->lone = (wfi_word *)(void *)(books + 1);
    else if (name < 2 && wfi_may_be_lone(type))
        copy->lone =
            (wfi_word *)(void *)core->nooks[name] + (WFI_NOOK_WORDS - wfi_lone_words(type));
    copy->books = books;
    copy->state = NULL;
    wfi_init(&copy->record, (wfi_record *)NULL);
    wfi_init(&copy->journal, (wfi_journal *)NULL);
    copy->scratch = NULL;
    copy->scratch_size = 0;
    copy->name = name;
    copy->built = false;
    copy->allocating = false;
}

/* Gives those words their first values. */
static inline void wfi_copy_init(const wf_object *object, const wfi_copy *copy, uint32_t lock)
{
    wfi_init(copy->lock, lock);
    wfi_init(copy->position, WFI_SPOILT);
    for (size_t i = 0; wfi_may_be_lone(&object->type) && i < wfi_lone_words(&object->type); i++)
        wfi_init(&copy->lone[i], 0);
    wfi_init(&copy->books->pins, 0);
    wfi_init(&copy->books->visiting, 0);
    wfi_init(&copy->books->next_seat, 0);
    copy->books->ahead = 0;
}

/* A thread can die in the allocator. Destruction then needs to know that the state is whole. */
static inline void *wfi_copy_allocate(const wf_object *object, wfi_copy *copy, size_t bytes)
{
    copy->allocating = true;
    void *const block = wfi_allocate(&object->allocator, 1, bytes, WFI_CACHE_LINE);
    copy->allocating = false;
    return block;
}

static inline void wfi_copy_release(const wf_object *object, wfi_copy *copy, void *block,
                                    size_t bytes)
{
    copy->allocating = true;
    wfi_release(&object->allocator, block, 1, bytes, WFI_CACHE_LINE);
    copy->allocating = false;
}

/* A record or a journal that nobody holds is read only by the owners of other copies. They lock
 * before they load its address, and we unlink it before we look at their locks; all sequentially
 * consistent. So once each lock has been seen free, no one is reading it. */
static inline bool wfi_others_are_idle(wf_object *object, const wfi_copy *own)
{
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy)) {
        for (uint32_t looks = 0; copy != own; looks++) {
            const uint32_t lock = wfi_load(copy->lock, WFI_SEQ_CST);
            if (lock == WFI_FREE || lock == WFI_EMPTY)
                break;
            if (looks == WFI_IDLE_LOOKS)
                return false;
        }
    }
    return true;
}

static inline wfi_record *wfi_record_outgrown(const wfi_record *record)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
    return (wfi_record *)(uintptr_t)record->outgrown;
}

static inline void wfi_records_release(const wf_object *object, wfi_copy *copy, wfi_record *record)
{
    /* Bounded: each has at most half the room of the one before. */
    while (record) {
        wfi_record *const older = wfi_record_outgrown(record);
        wfi_copy_release(object, copy, record, wfi_record_bytes((size_t)record->room));
        record = older;
    }
}

/* Replaces the record by a blank one with at least `room` words. */
static inline bool wfi_copy_grow_record(wf_object *object, wfi_copy *copy, size_t room)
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
    if (old && wfi_others_are_idle(object, copy)) {
        record->outgrown = 0;
        wfi_records_release(object, copy, old);
    }
    return true;
}

static inline void wfi_copy_set_scratch(const wf_object *object, wfi_copy *copy,
                                        unsigned char *scratch, size_t size)
{
    unsigned char *const old = copy->scratch;
    const size_t old_size = copy->scratch_size;
    copy->scratch = scratch;
    copy->scratch_size = (uint32_t)size;
    wfi_copy_release(object, copy, old, old_size);
}

static inline bool wfi_copy_grow_scratch(const wf_object *object, wfi_copy *copy, size_t size)
{
    if (size <= wfi_max(copy->scratch_size, WFI_LOCAL_BYTES))
        return true;
    size = wfi_max(size, (size_t)copy->scratch_size + copy->scratch_size / 2);
    unsigned char *const scratch = (unsigned char *)wfi_copy_allocate(object, copy, size);
    if (scratch)
        wfi_copy_set_scratch(object, copy, scratch, size);
    return scratch != NULL;
}

static inline wfi_journal *wfi_copy_add_journal(const wf_object *object, wfi_copy *copy)
{
    wfi_journal *const journal =
        (wfi_journal *)wfi_copy_allocate(object, copy, wfi_journal_bytes(object->journal_words));
    if (journal) {
        wfi_journal_init(journal, object->journal_words);
        wfi_store(&copy->journal, journal, WFI_SEQ_CST);
    }
    return journal;
}

/* The sizes of the largest call that carries `limit` bytes, or of wf_apply. */
static inline wfi_sizes wfi_sizes_at_most(const wf_type *type, size_t limit)
{
    wfi_sizes sizes = wfi_sizes_of_type(type);
    const size_t smallest = type->request_limit != 0 ? 0 : type->op_size + type->result_size;
    const size_t count = (size_t)wfi_min(WF_BATCH_LIMIT, smallest ? limit / smallest : SIZE_MAX);
    if (limit != 0) {
        sizes.entry_words = wfi_max(sizes.entry_words, limit / WFI_WORD + 4 * count);
        sizes.answer_words = wfi_max(sizes.answer_words, 1 + limit / WFI_WORD + 2 * count);
    }
    return sizes;
}

/* The record and the scratch that let a copy serve any call of up to `limit` bytes together with
 * another, or as many ordinary calls as a reserve for `callers` provides for. */
static inline size_t wfi_reserved_record(const wf_type *type, size_t limit, size_t callers)
{
    const size_t calls = wfi_max((size_t)wfi_min(callers, WFI_RESERVED_AGENDA), WFI_FIRST_AGENDA);
    const uint64_t ordinary = (uint64_t)(calls + 1) * wfi_item_words(wfi_sizes_of_type(type));
    return WFI_RECORD_AGENDA +
           wfi_max((size_t)ordinary, 2 * wfi_item_words(wfi_sizes_at_most(type, limit)));
}

static inline size_t wfi_reserved_scratch(const wf_type *type, size_t limit)
{
    return wfi_max(wfi_entry_scratch(wfi_entry_of_type(type)),
                   limit != 0 ? limit + 3 * WFI_MAX_ALIGN : 0);
}

/* Gives an empty copy its memory. What only contention needs comes now if the object has a reserve
 * or standbys, or has met contention already. On failure, wfi_copy_strip cleans up. */
static inline bool wfi_copy_furnish(wf_object *object, wfi_copy *copy)
{
    const wf_type *const type = &object->type;
    const bool is_prepared = object->reserved_callers != 0 || object->standbys != 0;
    const size_t limit = object->reserved_callers != 0 ? type->request_limit : 0;
    size_t room = wfi_reserved_record(type, limit, object->reserved_callers);
    if (!is_prepared && copy->name < 2)
        room =
            wfi_may_be_lone(type) ? 0 : WFI_RECORD_AGENDA + wfi_item_words(wfi_sizes_of_type(type));
    if ((room != 0 && !wfi_copy_record(copy) && !wfi_copy_grow_record(object, copy, room)) ||
        !wfi_copy_grow_scratch(object, copy, wfi_reserved_scratch(type, limit)) ||
        (is_prepared && object->journal_words != 0 && !wfi_copy_journal(copy) &&
         !wfi_copy_add_journal(object, copy)))
        return false;
    void *const nook = wfi_copy_nook(object, copy);
    copy->state = nook ? nook : wfi_state_allocate(type, &object->allocator);
    if (copy->state)
        wfi_fetch_add(&object->copy_count, 1, WFI_RELAXED);
    return copy->state != NULL;
}

static inline void wfi_copy_unbuild(const wf_object *object, wfi_copy *copy)
{
    const bool built = copy->built;
    copy->built = false;
    if (built)
        wfi_state_destroy(&object->type, copy->state);
}

/* Frees a copy's memory. Unless the caller is `alone`, its record and journal may have to stay, for
 * the next use of the copy or the next trim. */
static inline void wfi_copy_strip(wf_object *object, wfi_copy *copy, bool alone)
{
    void *const state = copy->state;
    wfi_copy_unbuild(object, copy);
    copy->state = NULL;
    wfi_put(copy->position, WFI_SPOILT);
    if (!wfi_copy_nook(object, copy))
        wfi_state_release(&object->type, &object->allocator, state);
    wfi_copy_set_scratch(object, copy, NULL, 0);

    wfi_record *const record = wfi_copy_record(copy);
    wfi_journal *const journal = wfi_copy_journal(copy);
    wfi_store(&copy->record, (wfi_record *)NULL, WFI_SEQ_CST);
    wfi_store(&copy->journal, (wfi_journal *)NULL, WFI_SEQ_CST);
    if (alone || wfi_others_are_idle(object, copy)) {
        wfi_records_release(object, copy, record);
        wfi_copy_release(object, copy, journal, wfi_journal_bytes(object->journal_words));
    } else {
        wfi_store(&copy->record, record, WFI_SEQ_CST);
        wfi_store(&copy->journal, journal, WFI_SEQ_CST);
    }
}

#endif
