/* Internal: the pool of copies, which grows only when all of them are in use.
 *
 * A caller uses at most two copies at once: its draft, and one that it holds. A search adds a copy
 * only after a pass during which the head stood still and no draft came back. Nothing in such a
 * pass was counted for a caller who had used two copies and left, so with k calls and views at once
 * it passed at most 2k copies, and the first empty one, which it takes, is among the first 2k + 1.
 * (A reader uses a copy from the moment it reads its name in the head.) */
#ifndef WFI_OBJECT_STORE_POOL_H
#define WFI_OBJECT_STORE_POOL_H

#include "copy.h"
#include "holds.h"

typedef enum wfi_search {
    WFI_FOUND,
    WFI_HEAD_MOVED,   /* nothing was free, but the head changed */
    WFI_COPIES_MOVED, /* nothing was free, but copies were coming back */
    WFI_ALL_USED
} wfi_search;

/* What one pass over the pool saw. */
typedef struct wfi_pass {
    wfi_search result;
    wfi_copy *copy;  /* the one that it took; or else the first empty one, or NULL */
    uint32_t length; /* how many it looked at, unless it took one */
} wfi_pass;

static inline size_t wfi_chunk_headers_offset(uint32_t length)
{
    return wfi_round_up(WFI_CACHE_LINE + length * sizeof(wfi_copy), WFI_CACHE_LINE);
}

static inline size_t wfi_chunk_bytes(const wf_object *object, uint32_t length)
{
    const uint64_t headers = (uint64_t)length * wfi_copy_header_stride(&object->type);
    return (size_t)wfi_min(wfi_chunk_headers_offset(length) + headers, SIZE_MAX);
}

static inline void wfi_chunk_release(const wf_object *object, wfi_chunk *chunk, uint32_t length)
{
    wfi_release(&object->allocator, chunk, 1, wfi_chunk_bytes(object, length), WFI_CACHE_LINE);
}

/* Doubles the room from `length` copies, unless someone else does. False: out of memory. */
static inline WFI_COLD bool wfi_pool_add_chunk(wf_object *object, uint32_t length)
{
    unsigned char *const block = (unsigned char *)wfi_allocate(
        &object->allocator, 1, wfi_chunk_bytes(object, length), WFI_CACHE_LINE);
    if (!block)
        return false;
    wfi_chunk *const chunk = (wfi_chunk *)(void *)block;
    wfi_init(&chunk->next, (wfi_chunk *)NULL);
    chunk->copies = (wfi_copy *)(void *)(block + WFI_CACHE_LINE);
    unsigned char *header = block + wfi_chunk_headers_offset(length);
    for (uint32_t i = 0; i < length; i++, header += wfi_copy_header_stride(&object->type)) {
        wfi_copy_place(object, &chunk->copies[i], length + i, header);
        wfi_copy_init(object, &chunk->copies[i], WFI_EMPTY);
    }
    WFI_ATOMIC(wfi_chunk *) *link = &object->chunks;
    for (uint32_t first = 2; first != length; first *= 2)
        link = &wfi_load(link, WFI_ACQUIRE)->next;
    wfi_chunk *none = NULL;
    /* Release: publishes the chunk. Acquire: we go on to use the winner's. */
    if (!wfi_cas(link, &none, chunk, WFI_ACQ_REL, WFI_ACQUIRE))
        wfi_chunk_release(object, chunk, length);
    return true;
}

static inline WFI_INLINE bool wfi_copy_lock(const wf_object *object, wfi_half_word *lock,
                                            uint32_t from)
{
    const uint32_t owner = wfi_owner(object);
    return wfi_cas(lock, &from, owner, WFI_SEQ_CST, WFI_SEQ_CST);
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
static WFI_OUT_OF_LINE bool wfi_copy_take(const wf_object *object, wfi_copy *copy)
{
    if (wfi_copy_owner(copy) != WFI_FREE || !wfi_copy_lock(object, copy->lock, WFI_FREE))
        return false;
    if (WFI_LIKELY(wfi_head_current(wfi_head(object)) != copy->name && !wfi_is_held(object, copy)))
        return true;
    wfi_copy_unlock(copy->lock, WFI_FREE);
    return false;
}

static inline bool wfi_seems_idle(const wf_object *object, const wfi_copy *copy)
{
    return wfi_copy_owner(copy) == WFI_FREE && !wfi_seems_held(object, copy);
}

/* The idle copy that lags least, if the journals seem to reach it. */
static inline wfi_copy *wfi_pool_warmest(wf_object *object)
{
    const uint64_t now = wfi_position_now(object);
    if (!wfi_is_journaled(object->core, now))
        return NULL;
    const uint32_t current = wfi_head_current(wfi_head(object));
    wfi_copy *warmest = NULL;
    uint64_t best = 0;
    WFI_EACH_COPY (copy, object) {
        const uint64_t position = wfi_hint(copy->position);
        if (wfi_unmarked(position) >= best && wfi_journals_reach(object, position, now) &&
            copy->name != current && wfi_seems_idle(object, copy)) {
            warmest = copy;
            best = wfi_unmarked(position) + 1;
        }
    }
    return warmest;
}

/* The first two copies get a record only when they first need one. */
static inline bool wfi_copy_take_if_fit(const wf_object *object, wfi_copy *copy, bool needs_record)
{
    return (!needs_record || wfi_copy_record(copy)) && wfi_copy_take(object, copy);
}

/* Counts the copy `name` as used, unless someone else has. Those before it are. */
static inline void wfi_copy_begin_use(wf_object *object, uint32_t name)
{
    (void)wfi_cas(&object->core->copies_used, &name, name + 1, WFI_SEQ_CST, WFI_SEQ_CST);
}

/* One pass, which allocates nothing. It tries the spare, the warmest copy, and then all in order.
 */
static WFI_OUT_OF_LINE wfi_pass wfi_pool_pass(wf_object *object, bool needs_record)
{
    const uint64_t returns = wfi_load(&object->core->returns, WFI_SEQ_CST);
    const uint64_t head = wfi_head(object);
    /* We hold nothing, so this head can come back; but its position will have moved on. */
    const uint64_t position = wfi_get(wfi_current(object, head)->position);
    wfi_pass pass = {WFI_FOUND, wfi_spare(object, head), 0};
    if (!(wfi_hint(pass.copy->position) & WFI_POSITION_SPOILED) &&
        wfi_copy_take_if_fit(object, pass.copy, needs_record))
        return pass;
    pass.copy = wfi_pool_warmest(object);
    if (pass.copy && wfi_copy_take_if_fit(object, pass.copy, needs_record))
        return pass;
    pass.copy = NULL;
    const uint32_t used = wfi_copies_used(object);
    for (; pass.length < wfi_max(used, object->reserved_copies); pass.length++) {
        if (pass.length >= used)
            wfi_copy_begin_use(object, pass.length);
        wfi_copy *const copy = wfi_copy_named(object, pass.length);
        if (copy->name != wfi_head_current(head) &&
            wfi_copy_take_if_fit(object, copy, needs_record)) {
            pass.copy = copy;
            return pass;
        }
        if (!pass.copy && wfi_copy_owner(copy) == WFI_EMPTY)
            pass.copy = copy;
    }
    if (wfi_head(object) != head || wfi_get(wfi_current(object, head)->position) != position)
        pass.result = WFI_HEAD_MOVED;
    else if (wfi_load(&object->core->returns, WFI_SEQ_CST) != returns)
        pass.result = WFI_COPIES_MOVED;
    else
        pass.result = WFI_ALL_USED;
    return pass;
}

static inline bool wfi_pass_reached_cap(const wf_object *object, wfi_pass pass)
{
    return !pass.copy && pass.length == object->max_copies;
}

/* A guess whether a file has no idle copy but the spare, and its file system no room for another.
 */
static inline bool wfi_pool_lacks_blocks(wf_object *object)
{
    const uint64_t head = wfi_head(object);
    const size_t used = wfi_max(wfi_copies_used(object), object->reserved_copies);
    const wfi_copy *empty = NULL;
    for (uint32_t name = 0; name <= used && name != object->max_copies; name++) {
        const wfi_copy *const copy = wfi_copy_named(object, name);
        if (name != wfi_head_current(head) && name != wfi_head_spare(head) &&
            wfi_seems_idle(object, copy))
            return false;
        if (!empty && wfi_copy_owner(copy) == WFI_EMPTY)
            empty = copy;
    }
    return empty && !object->file->may_back_copy(object, empty);
}

/* Takes the empty copy that `pass` saw, or else the one after the last, and gives it memory. */
static inline WFI_COLD wfi_step wfi_pool_add(wf_object *object, wfi_pass pass, wfi_copy **copy)
{
    if (wfi_pass_reached_cap(object, pass))
        return WFI_NO_ROOM;
    if (!pass.copy) {
        if (!wfi_copy_in_chunks(object, pass.length) && !wfi_pool_add_chunk(object, pass.length))
            return WFI_OUT_OF_MEMORY;
        wfi_copy_begin_use(object, pass.length);
    }
    *copy = pass.copy ? pass.copy : wfi_copy_named(object, pass.length);
    if (!wfi_copy_lock(object, (*copy)->lock, WFI_EMPTY))
        return WFI_OVERTAKEN;
    const wfi_step step = wfi_copy_provide(object, *copy);
    if (step != WFI_DONE) {
        wfi_copy_empty(object, *copy, 1);
        wfi_copy_return(object, *copy, WFI_EMPTY);
    }
    return step;
}

/* For a caller who has announced in `seat`. WFI_OVERTAKEN: it is waiting no more. */
static inline wfi_step wfi_pool_take(wf_object *object, const wfi_seat *seat, wfi_copy **copy)
{
    wfi_step step = WFI_OVERTAKEN;
    /* Bounded: a pass is repeated after a change of the head, and a few of those answer us; after
     * the pool grew, which the peak of callers bounds; or after a draft came back. Only those begun
     * before the last commit can have misled us, so there is no need to go on for ever. */
    for (uint32_t passes = 0;
         step == WFI_OVERTAKEN && wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED;
         passes++) {
        const wfi_pass pass = wfi_pool_pass(object, false);
        *copy = pass.copy;
        if (pass.result == WFI_FOUND)
            step = WFI_DONE;
        else if (pass.result == WFI_HEAD_MOVED)
            passes = 0;
        else if (pass.result == WFI_ALL_USED || passes > pass.length)
            step = wfi_pool_add(object, pass, copy);
    }
    return step;
}

/* Frees `copy` if it is idle and more than `kept` would be left. Returns whether it did. `looks` is
 * for wfi_others_are_idle. */
static inline bool wfi_pool_remove(wf_object *object, wfi_copy *copy, uint32_t kept, uint32_t looks)
{
    wfi_half_word *const copy_count = &object->core->copy_count;
    uint32_t count = wfi_load(copy_count, WFI_RELAXED);
    if (count <= kept || !wfi_copy_take(object, copy))
        return false;
    /* The spare may have an agenda that others are serving. The CAS keeps two trims from both
     * freeing the last copy above the reserve. */
    const bool is_removed = wfi_head_spare(wfi_head(object)) != copy->name &&
                            wfi_cas(copy_count, &count, count - 1, WFI_RELAXED, WFI_RELAXED);
    if (is_removed)
        wfi_copy_empty(object, copy, looks);
    wfi_copy_return(object, copy, is_removed ? WFI_EMPTY : WFI_FREE);
    return is_removed;
}

/* Frees the records and journals that earlier removals had to leave. */
static inline void wfi_pool_free_remains(wf_object *object, uint32_t looks)
{
    WFI_EACH_COPY (copy, object) {
        if (!object->file && (wfi_copy_record(copy) || wfi_copy_journal(copy)) &&
            wfi_copy_owner(copy) == WFI_EMPTY && wfi_copy_lock(object, copy->lock, WFI_EMPTY)) {
            wfi_copy_empty(object, copy, looks);
            wfi_copy_return(object, copy, WFI_EMPTY);
        }
    }
}

#endif
