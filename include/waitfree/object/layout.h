/* Internal: what a wf_object is made of, and who may touch each part. docs/design.md explains how
 * the parts work together.
 *
 * The first group of structures is what callers share. They have fields of fixed width and hold no
 * address when they lie in a file, whose format they are. The second group is one process's handle,
 * which says where the first are. */
#ifndef WFI_OBJECT_LAYOUT_H
#define WFI_OBJECT_LAYOUT_H

#include "../detail/state.h"
#include "../detail/weak_list.h"
#include "../request.h"
#include "head.h"
#include "words.h"

#define WFI_SLOTS (1U << WFI_SLOT_BITS)

/* A lock or a lease is free, or names its owner: a process, or WFI_THIS_PROCESS if none shares the
 * object. A lock makes no one wait; whoever finds it taken uses another copy. */
#define WFI_FREE 0U
#define WFI_THIS_PROCESS 1U
#define WFI_EMPTY UINT32_MAX /* the lock of a copy that has no state */

/* A position counts the words of all the entries in history, and so never wraps. That of a copy
 * says how far its state has come, unless it has one of these marks. */
#define WFI_SPOILT (UINT64_C(1) << 63) /* the state is of no use */
#define WFI_AHEAD (UINT64_C(1) << 62)  /* it also has entries that history may not have */

#define WFI_NOOK_WORDS 2U

typedef struct wfi_core {
    /* All that a lone update writes, but for the state; and that too, if it fits in the nook. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word head;
    wfi_word positions[2];
    wfi_half_word locks[2];
    unsigned char nooks[2][WFI_NOOK_WORDS * WFI_WORD];

    /* Read by every call, and written only under contention. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word announced; /* counts announcements */
    wfi_word served;       /* a value of `announced` up to which no seat needs anything */
    wfi_word journal_from; /* the positions between which history is being journaled */
    wfi_word journal_until;
    wfi_half_word slots_in_use;
    uint32_t unused; /* odd, since the format lets a reader hash with it */
    wfi_half_word alarm;
    wfi_half_word turn_is_wanted;

    /* Hints and statistics, for slow paths. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word returns; /* counts the drafts given back to the pool */
    wfi_word copying; /* a head's count, and below it how many are copying the state */
    wfi_word debt_ns; /* spent waiting for views, */
    wfi_word debt_at; /* most recently at this position */
    wfi_word warmed_at;
    wfi_word watchers; /* calls of wf_wait_until */
    wfi_word takeovers;
    wfi_word helped;
} wfi_core;

/* A copy's shared words. The first two copies keep the last three in the core instead. */
typedef struct wfi_books {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word pins;
    wfi_word visiting;  /* the seat that the copy's owner may be writing to, or 0 */
    wfi_word next_seat; /* while current: where the next agenda begins, or 0 */
    uint64_t ahead;     /* the owner's: with WFI_AHEAD, the last so many words of its record */
    wfi_word position;
    wfi_word lone[WFI_NOOK_WORDS]; /* the second may be a state: see wfi_copy_nook */
    wfi_half_word lock;
} wfi_books;

/* What a copy's last commit did; see record.h. Its words follow it. */
typedef struct wfi_record {
    WFI_ALIGNAS(8) uint64_t room; /* in words */
    uint64_t outgrown;            /* the address of a smaller one that may still have readers */
} wfi_record;

/* The entries from `floor` to `end`, in a ring of words that follows it. */
typedef struct wfi_journal {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word floor;
    wfi_word end;
} wfi_journal;

/* A cache line on which one reader at a time names the copy that it reads. */
typedef struct wfi_slot {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word holder;
    wfi_half_word collisions;
} wfi_slot;

/* Where a caller announces, leased for one call. Its words follow it: first the requests, and then,
 * over them, the answer. Helpers start on the second cache line, which has the first four. */
typedef struct wfi_seat {
    WFI_ALIGNAS(8) uint64_t room; /* in words */
    uint64_t serial;              /* the tenant's */
    uint64_t departed;            /* the tenant's: so many visitors are known to have left */
    wfi_half_word lease;
    uint32_t unused[9];
    WFI_ALIGNAS(8) wfi_link link;
    WFI_ALIGNAS(8) wfi_word ticket;
    wfi_word sizes;
    wfi_word visitors;
} wfi_seat;

/* Where a copy's parts are. This lasts as long as the object, so a stale name is safe to look up.
 * A copy is written only by the thread that has its lock, and then saw it neither current nor held.
 */
typedef struct wfi_copy {
    wfi_half_word *lock;
    wfi_word *position;
    wfi_word *lone;
    wfi_books *books;
    void *state;
    WFI_ATOMIC(wfi_record *) record;
    WFI_ATOMIC(wfi_journal *) journal;
    unsigned char *scratch; /* for entries too large for the stack */
    uint32_t scratch_size;
    uint32_t name;
    bool built;      /* `state` holds a value to destroy */
    bool allocating; /* its owner is in the allocator, and so not in a callback */
} wfi_copy;

/* The copies from name n, a power of two, to 2n - 1. */
typedef struct wfi_chunk {
    WFI_ATOMIC(struct wfi_chunk *) next;
    wfi_copy *copies;
} wfi_chunk;

/* Hints for turns.h. */
typedef struct wfi_paces {
    WFI_ALIGNAS(8) wfi_word lap_at;
    wfi_word lap_ns;
    wfi_half_word last_lap;
    wfi_half_word together;
    wfi_half_word alone;
} wfi_paces;

typedef struct wf_object wf_object;

/* For an object in a file, where nothing is ever allocated or freed. */
typedef struct wfi_sharing {
    uintptr_t base; /* a seat's name is its distance from here */
    wfi_seat *first_seat;
    size_t seat_stride;
    size_t seat_count;
    size_t call_limit; /* in place of a `request_limit` of 0 */
    wf_function *const *functions;
    size_t function_count;
    /* Takes back what the dead held, with system calls. Returns whether that included a copy. */
    bool (*recover)(wf_object *object);
    void (*detach)(wf_object *object);
} wfi_sharing;

struct wf_object {
    wfi_core *core;
    wfi_copy pair[2];
    WFI_ATOMIC(wfi_copy *) recent[2]; /* a hint: the two in use, when they are not `pair` */
    WFI_ATOMIC(wfi_chunk *) chunks;
    wfi_slot *first_slot;
    WFI_ATOMIC(wfi_slot *) slots; /* the others, by index, once two readers have met */
    uint64_t first_holder;        /* what a slot says when we hold the first copy */
    wfi_half_word slot_hash;
    uint32_t owner;
    wf_type type;
    wf_function *guard; /* NULL, or runs in place of `apply`: see detail/typed_exceptions.h */
    wf_allocator allocator;
    const wfi_sharing *sharing;
    wfi_link seats;
    size_t journal_words; /* a power of two, or 0 */
    uint32_t reserved_callers;
    uint32_t reserved_copies;
    uint32_t standbys;
    uint32_t max_copies;
    wfi_half_word copy_count;
    wfi_half_word seat_count;
    wfi_half_word has_grown; /* since upkeep last freed a copy */
    wfi_half_word is_hurried;

    /* How long a `copy` callback took, at which position, and how that grew with each word. */
    WFI_ALIGNAS(8) wfi_word copy_ns;
    wfi_word timed_at;
    wfi_word growth_ps;

    wfi_word stalled_head; /* at which a patient caller last spun in vain, or 0 */

    /* For freeing unused copies: see upkeep.h. */
    wfi_word linger_ns;
    wfi_word period_began_ns;
    wfi_word period_began_at;
    wfi_word unused_below;
    wfi_word freed_ns;
    wfi_word looked_ns;

    wfi_paces paces;
};

static inline WFI_INLINE uint64_t wfi_head(const wf_object *object)
{
    return wfi_load(&object->core->head, WFI_SEQ_CST);
}

static inline WFI_INLINE bool wfi_head_replace(wf_object *object, uint64_t head, uint64_t next)
{
    return wfi_cas(&object->core->head, &head, next, WFI_SEQ_CST, WFI_SEQ_CST);
}

/* NULL if the pool does not reach so far. */
static inline wfi_copy *wfi_copy_in_chunks(const wf_object *object, uint32_t name)
{
    uint32_t first = 2;
    /* Sequentially consistent: a search of the pool must not miss a chunk that is there. */
    const wfi_chunk *chunk = wfi_load(&object->chunks, WFI_SEQ_CST);
    for (; chunk && name >= 2 * first; first *= 2)
        chunk = wfi_load(&chunk->next, WFI_SEQ_CST);
    return chunk ? &chunk->copies[name - first] : NULL;
}

static inline WFI_INLINE wfi_copy *wfi_copy_named(wf_object *object, uint32_t name)
{
    if (WFI_LIKELY(name < 2))
        return &object->pair[name];
    wfi_copy *const copy = wfi_copy_in_chunks(object, name);
    WFI_ASSUME(copy != NULL);
    return copy;
}

/* For going through the pool, from `pair`. Bounded: by `max_copies`. */
static inline wfi_copy *wfi_copy_after(const wf_object *object, wfi_copy *copy)
{
    const uint32_t name = copy->name + 1;
    if (name == object->max_copies)
        return NULL;
    return name != 1 && wfi_is_power_of_two(name) ? wfi_copy_in_chunks(object, name) : copy + 1;
}

static inline WFI_INLINE wfi_copy *wfi_current(wf_object *object, uint64_t head)
{
    return wfi_copy_named(object, wfi_head_current(head));
}

static inline WFI_INLINE wfi_copy *wfi_spare(wf_object *object, uint64_t head)
{
    return wfi_copy_named(object, wfi_head_spare(head));
}

/* Where history has come to, roughly. */
static inline uint64_t wfi_position_now(wf_object *object)
{
    const wfi_copy *const current = wfi_current(object, wfi_head(object));
    return wfi_hint(current->position) % WFI_AHEAD;
}

#endif
