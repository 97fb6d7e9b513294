/* Internal: the pool of copies, which grows only when all of them are in use.
 *
 * A caller uses at most two copies at once: its draft, and one that it holds. A search adds a copy
 * only after a pass during which the head stood still and no draft came back. Nothing in such a
 * pass was counted for a caller who had used two copies and left, so with k calls and views at once
 * it passed at most 2k copies, and the first empty one, which it takes, is among the first 2k + 1.
 * (A reader uses a copy from the moment it reads its name in the head.) */
#ifndef WFI_OBJECT_POOL_H
#define WFI_OBJECT_POOL_H

#include "copy.h"
#include "holds.h"

typedef enum wfi_search {
    WFI_FOUND,
    WFI_MOVED,    /* nothing was free, but the head changed */
    WFI_MISSED,   /* nothing was free, but copies were coming back */
    WFI_ALL_USED, /* a copy should be added */
    WFI_AT_CAP,
    WFI_EXHAUSTED /* out of memory */
} wfi_search;

static inline size_t wfi_books_stride(const wf_type *type)
{
    return sizeof(wfi_books) + wfi_annex_bytes(type);
}

static inline size_t wfi_chunk_books_offset(uint32_t length)
{
    return wfi_round_up(WFI_CACHE_LINE + length * sizeof(wfi_copy), WFI_CACHE_LINE);
}

static inline size_t wfi_chunk_bytes(const wf_object *object, uint32_t length)
{
    const uint64_t books = (uint64_t)length * wfi_books_stride(&object->type);
    return (size_t)wfi_min(wfi_chunk_books_offset(length) + books, SIZE_MAX);
}

static inline void wfi_chunk_release(const wf_object *object, wfi_chunk *chunk, uint32_t length)
{
    wfi_release(&object->allocator, chunk, 1, wfi_chunk_bytes(object, length), WFI_CACHE_LINE);
}

/* Doubles the pool from `length` copies, unless someone else does. False: out of memory. */
static inline bool wfi_pool_grow(wf_object *object, uint32_t length)
{
    unsigned char *const block = (unsigned char *)wfi_allocate(
        &object->allocator, 1, wfi_chunk_bytes(object, length), WFI_CACHE_LINE);
    if (!block)
        return false;
    wfi_chunk *const chunk = (wfi_chunk *)(void *)block;
    wfi_init(&chunk->next, (wfi_chunk *)NULL);
    chunk->copies = (wfi_copy *)(void *)(block + WFI_CACHE_LINE);
    unsigned char *books = block + wfi_chunk_books_offset(length);
    for (uint32_t i = 0; i < length; i++, books += wfi_books_stride(&object->type)) {
        wfi_copy_place(object, &chunk->copies[i], length + i, (wfi_books *)(void *)books);
        wfi_copy_init(object, &chunk->copies[i], WFI_EMPTY);
    }
    WFI_ATOMIC(wfi_chunk *) *link = &object->chunks;
    for (uint32_t first = 2; first != length; first *= 2)
        link = &wfi_load(link, WFI_SEQ_CST)->next;
    wfi_chunk *none = NULL;
    if (!wfi_cas(link, &none, chunk, WFI_SEQ_CST, WFI_SEQ_CST))
        wfi_chunk_release(object, chunk, length);
    return true;
}

/* Frees the chunks themselves, once no thread can look at them. */
static inline void wfi_pool_release(wf_object *object)
{
    wfi_chunk *chunk = wfi_load(&object->chunks, WFI_SEQ_CST);
    for (uint32_t length = 2; chunk; length *= 2) {
        wfi_chunk *const next = wfi_load(&chunk->next, WFI_SEQ_CST);
        wfi_chunk_release(object, chunk, length);
        chunk = next;
    }
}

static inline WFI_INLINE uint32_t wfi_copy_owner(const wfi_copy *copy)
{
    return wfi_load(copy->lock, WFI_SEQ_CST);
}

static inline WFI_INLINE bool wfi_copy_lock(const wf_object *object, wfi_half_word *lock,
                                            uint32_t from)
{
    return wfi_cas(lock, &from, object->owner, WFI_SEQ_CST, WFI_SEQ_CST);
}

/* Release: hands the copy to its next owner. */
static inline WFI_INLINE void wfi_copy_unlock(wfi_half_word *lock, uint32_t to)
{
    wfi_store(lock, to, WFI_RELEASE);
}

/* Comes before giving back a copy that was not committed, and between a draft's two copies. */
static inline void wfi_pool_count_return(wf_object *object)
{
    wfi_fetch_add(&object->core->returns, 1, WFI_SEQ_CST);
}

/* Gives back a copy that was not committed. The bound on copies rests on this order. */
static inline void wfi_copy_return(wf_object *object, wfi_copy *copy, uint32_t to)
{
    wfi_pool_count_return(object);
    wfi_copy_unlock(copy->lock, to);
}

/* Takes a copy that has a state, if it is neither owned, current nor held. */
static inline WFI_INLINE bool wfi_copy_take(const wf_object *object, wfi_copy *copy)
{
    if (wfi_copy_owner(copy) != WFI_FREE || !wfi_copy_lock(object, copy->lock, WFI_FREE))
        return false;
    if (WFI_LIKELY(wfi_head_current(wfi_head(object)) != copy->name && !wfi_is_held(object, copy)))
        return true;
    wfi_copy_unlock(copy->lock, WFI_FREE);
    return false;
}

/* The idle copy that lags least, if the journals seem to reach it. */
static inline wfi_copy *wfi_pool_warmest(wf_object *object)
{
    const uint64_t now = wfi_position_now(object);
    if (!wfi_is_journaled(object, now))
        return NULL;
    const uint32_t current = wfi_head_current(wfi_head(object));
    wfi_copy *warmest = NULL;
    uint64_t best = 0;
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy)) {
        const uint64_t position = wfi_hint(copy->position);
        if (position % WFI_AHEAD >= best && wfi_journals_reach(object, position, now) &&
            copy->name != current && wfi_copy_owner(copy) == WFI_FREE &&
            !wfi_is_marked(object, copy)) {
            warmest = copy;
            best = position % WFI_AHEAD + 1;
        }
    }
    return warmest;
}

/* The first two copies get a record only when they first need one. */
static inline bool wfi_copy_take_if_fit(const wf_object *object, wfi_copy *copy, bool needs_record)
{
    return (!needs_record || wfi_copy_record(copy)) && wfi_copy_take(object, copy);
}

/* One pass, which adds nothing. Unless it finds a copy, `*copy` is the first empty one or NULL, and
 * `*length` is how many it looked at. */
static inline wfi_search wfi_pool_pass(wf_object *object, bool needs_record, wfi_copy **copy,
                                       uint32_t *length)
{
    const uint64_t returns = wfi_load(&object->core->returns, WFI_SEQ_CST);
    const uint64_t head = wfi_head(object);
    /* We hold nothing, so this head can come back; but its position will have moved on. */
    const uint64_t position = wfi_get(wfi_current(object, head)->position);
    *copy = wfi_spare(object, head);
    if (!(wfi_hint((*copy)->position) & WFI_SPOILT) &&
        wfi_copy_take_if_fit(object, *copy, needs_record))
        return WFI_FOUND;
    *copy = wfi_pool_warmest(object);
    if (*copy && wfi_copy_take_if_fit(object, *copy, needs_record))
        return WFI_FOUND;
    *copy = NULL;
    *length = 0;
    for (wfi_copy *next = object->pair; next; next = wfi_copy_after(object, next)) {
        /* Newcomers may keep adding copies ahead of us, but they commit. */
        if (*length > 2 && wfi_is_power_of_two(*length) && wfi_head(object) != head)
            return WFI_MOVED;
        if (next->name != wfi_head_current(head) &&
            wfi_copy_take_if_fit(object, next, needs_record)) {
            *copy = next;
            return WFI_FOUND;
        }
        if (!*copy && wfi_copy_owner(next) == WFI_EMPTY)
            *copy = next;
        ++*length;
    }
    if (wfi_head(object) != head || wfi_get(wfi_current(object, head)->position) != position)
        return WFI_MOVED;
    if (wfi_load(&object->core->returns, WFI_SEQ_CST) != returns)
        return WFI_MISSED;
    return *copy || *length != object->max_copies ? WFI_ALL_USED : WFI_AT_CAP;
}

/* Adds `empty`, or if that is NULL more empty copies to a pool of `length`. */
static inline wfi_search wfi_pool_add(wf_object *object, wfi_copy *empty, uint32_t length)
{
    if (!empty && length == object->max_copies)
        return WFI_AT_CAP;
    if (!empty)
        return wfi_pool_grow(object, length) ? WFI_MISSED : WFI_EXHAUSTED;
    if (!wfi_copy_lock(object, empty->lock, WFI_EMPTY))
        return WFI_MISSED;
    wfi_store(&object->has_grown, 1, WFI_RELAXED);
    if (wfi_copy_furnish(object, empty))
        return WFI_FOUND;
    wfi_copy_strip(object, empty, false);
    wfi_copy_return(object, empty, WFI_EMPTY);
    return WFI_EXHAUSTED;
}

/* For a caller who has announced in `seat`. WFI_MISSED: it is waiting no more. */
static inline wfi_search wfi_pool_take(wf_object *object, const wfi_seat *seat, wfi_copy **copy)
{
    wfi_search found = WFI_MISSED;
    /* Bounded: a pass is repeated after a change of the head, and a few of those answer us; after
     * the pool grew, which the peak of callers bounds; or after a draft came back. Only those begun
     * before the last commit can have misled us, so there is no need to go on for ever. */
    for (uint32_t passes = 0;
         found == WFI_MISSED && wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED; passes++) {
        uint32_t length = 0;
        found = wfi_pool_pass(object, false, copy, &length);
        if (found == WFI_MOVED) {
            passes = 0;
            found = WFI_MISSED;
        } else if (found == WFI_ALL_USED || (found == WFI_MISSED && passes > length)) {
            found = wfi_pool_add(object, *copy, length);
        }
    }
    return found;
}

/* Frees `copy` if it is idle and more than `kept` would be left. Returns whether it did. */
static inline bool wfi_pool_shed(wf_object *object, wfi_copy *copy, uint32_t kept)
{
    uint32_t count = wfi_load(&object->copy_count, WFI_RELAXED);
    if (count <= kept || !wfi_copy_take(object, copy))
        return false;
    /* The spare may have an agenda that others are serving. The CAS keeps two trims from both
     * freeing the last copy above the reserve. */
    const bool shed = wfi_head_spare(wfi_head(object)) != copy->name &&
                      wfi_cas(&object->copy_count, &count, count - 1, WFI_RELAXED, WFI_RELAXED);
    if (shed)
        wfi_copy_strip(object, copy, false);
    wfi_copy_return(object, copy, shed ? WFI_EMPTY : WFI_FREE);
    return shed;
}

/* Frees up to `most` idle copies whose positions are below `below`, and returns how many. The first
 * copies go last, and with standbys never. */
static inline uint32_t wfi_pool_trim(wf_object *object, uint32_t kept, uint64_t below,
                                     uint32_t most)
{
    uint32_t freed = 0;
    const uint32_t standbys = object->standbys != 0 ? 2 + object->standbys : 0;
    for (uint32_t pass = 0; pass != 2; pass++) {
        for (wfi_copy *copy = object->pair; copy && freed != most;
             copy = wfi_copy_after(object, copy)) {
            if (copy->name >= (pass == 0 ? kept : standbys) &&
                wfi_hint(copy->position) % WFI_AHEAD < below)
                freed += wfi_pool_shed(object, copy, kept);
        }
    }
    return freed;
}

/* Frees what earlier trims had to leave with the copies that they emptied. */
static inline void wfi_pool_trim_remains(wf_object *object)
{
    for (wfi_copy *copy = object->pair; copy; copy = wfi_copy_after(object, copy)) {
        if ((wfi_copy_record(copy) || wfi_copy_journal(copy)) &&
            wfi_copy_owner(copy) == WFI_EMPTY && wfi_copy_lock(object, copy->lock, WFI_EMPTY)) {
            wfi_copy_strip(object, copy, false);
            wfi_copy_return(object, copy, WFI_EMPTY);
        }
    }
}

#endif
