/* Internal: the handle, which tells one process where the shared structures are. */
#ifndef WFI_OBJECT_STORE_HANDLE_H
#define WFI_OBJECT_STORE_HANDLE_H

#include "../format/sizes.h"

typedef struct wf_object wf_object;

/* How a step of a call ended. */
typedef enum wfi_step {
    WFI_DONE,
    WFI_OVERTAKEN,    /* another caller changed the head, or got there first */
    WFI_NEEDS_COPY,   /* replay cannot bring the draft up to date */
    WFI_NO_ROOM,      /* the copies or a file's seats are all in use, or it may not allocate */
    WFI_OUT_OF_MEMORY /* an allocation or a callback failed */
} wfi_step;

/* How a run of one request ended. */
typedef enum wfi_run {
    WFI_RAN,
    WFI_RUN_FAILED, /* and changed nothing */
    WFI_RUN_SPOILED /* it failed after changing the state */
} wfi_run;

/* Runs in place of an `apply` that may throw; see cpp/typed_exceptions.hpp. `*size` is the room
 * for the result, and then its size. `catcher` is NULL unless the operation is this thread's own.
 */
typedef wfi_run wfi_catching_apply(void *state, const void *op, void *result, size_t *size,
                                   void *catcher);

/* Where a copy's parts are. This lasts as long as the object, so a stale name is safe to look up.
 * A copy is written only by the thread that has its lock, and then saw it neither current nor held.
 */
typedef struct wfi_copy {
    wfi_half_word *lock;
    wfi_word *position;
    wfi_word *last_op;
    wfi_copy_header *header;
    void *state;
    WFI_ATOMIC(wfi_record *) record;
    WFI_ATOMIC(wfi_journal *) journal;
    unsigned char *scratch;     /* for entries too large for the stack */
    wfi_half_word scratch_size; /* to any but the owner, a hint */
    uint32_t name;
    bool is_built;      /* `state` holds a value to destroy */
    bool is_allocating; /* its owner is in the allocator, and so not in a callback */
} wfi_copy;

/* The copies from name n, a power of two, to 2n - 1. */
typedef struct wfi_chunk {
    WFI_ATOMIC(struct wfi_chunk *) next;
    wfi_copy *copies;
} wfi_chunk;

#define WFI_SHORT_BATCH 64U

/* All that the core knows of an object in a file. There, every part has its place from the start,
 * and is given blocks in place of being allocated. The functions make system calls. */
typedef struct wfi_file {
    wf_function *const *functions;
    size_t function_count;
    uint32_t resident_seats; /* so many have blocks from the start */

    /* False: the file system has no room. The caller of the last two has the copy's lock. */
    bool (*may_back_copy)(wf_object *object, const wfi_copy *copy);
    bool (*back_seat)(wf_object *object, wfi_seat *seat);
    bool (*back_copy)(wf_object *object, wfi_copy *copy);
    void (*release_state)(wf_object *object, wfi_copy *copy);

    /* Before a whole copy of so many bytes: spares it a fault for each page. */
    void (*map_state)(wfi_copy *copy, size_t bytes);

    /* Whether every living process has the functions up to that name. NULL: all have them all. */
    bool (*allows_function)(wf_object *object, uint64_t name);

    /* NULL, or takes the batches of more than WFI_SHORT_BATCH requests. */
    wf_status (*submit_long)(wf_object *object, wf_request *requests, size_t count, wf_mode mode);

    /* For a forked child: see wfi_enter. */
    bool (*enter)(wf_object *object, bool may_claim);
    void (*leave)(wf_object *object);
    bool (*owner_is_inherited)(wf_object *object);

    bool (*is_dead)(wf_object *object, uint32_t owner);

    /* Takes back what the dead held. Returns whether that included a copy. */
    bool (*recover)(wf_object *object);
    void (*detach)(wf_object *object);
} wfi_file;

struct wf_object {
    wfi_core *core;
    wfi_copy first_copies[2];
    WFI_ATOMIC(wfi_chunk *) chunks;

    wfi_slot *first_slot;
    WFI_ATOMIC(wfi_slot *) slots; /* the others, by index, once two readers have met */
    wfi_word first_holder;        /* what a slot says when we hold the first copy */
    wfi_half_word slot_hash;
    wfi_half_word owner;
    const wfi_half_word *is_settled; /* NULL, or a word that `fork` sets to 0 in the child */

    wf_type type;
    wfi_last_op_sizes last_op_sizes;
    wfi_catching_apply *catching_apply; /* or NULL */
    wf_allocator allocator;
    const wfi_file *file; /* or NULL */
    uintptr_t base;       /* a seat's name is its distance from here */

    unsigned char *seat_array; /* the seats that were set aside at creation */
    size_t seat_stride;
    wfi_link added_seats;
    uint32_t seat_capacity; /* of the array */

    uint32_t reserved_callers; /* UINT32_MAX in a file, where no record can grow */
    uint32_t reserved_copies;
    uint32_t kept_copies; /* that upkeep leaves, though they go unused */
    uint32_t standbys;
    uint32_t max_copies;
    bool journal_is_a_guess; /* so a copy can do without one */
    size_t journal_words;    /* a power of two, or 0 */
    size_t call_limit;       /* in bytes, for one wf_submit */
};

static inline bool wfi_is_in_file(const wf_object *object)
{
    return object->file != NULL;
}

/* Relaxed: the number changes only in a forked child, where wfi_enter orders it. */
static inline WFI_INLINE uint32_t wfi_owner(const wf_object *object)
{
    return wfi_load_seldom_changed(&object->owner, WFI_RELAXED);
}

/* Whether this is a forked child that has yet to settle whose name it goes under. Acquire: pairs
 * with the store that settles it, which comes after the new number. */
static inline WFI_INLINE bool wfi_is_unsettled(const wf_object *object)
{
    return WFI_UNLIKELY(object->is_settled) &&
           WFI_UNLIKELY(wfi_load_seldom_changed(object->is_settled, WFI_ACQUIRE) == 0);
}

/* These two go round all steps that leave an owner's number on anything. With `may_claim`, a forked
 * child first becomes an owner of its own. Otherwise the call is counted, since the child must keep
 * its parent's number alive until all such calls are over. */
static inline bool wfi_enter(wf_object *object, bool may_claim)
{
    return wfi_is_unsettled(object) && object->file->enter(object, may_claim);
}

static inline void wfi_leave(wf_object *object, bool was_counted)
{
    if (WFI_UNLIKELY(was_counted))
        object->file->leave(object);
}

/* Returns whether a copy came back from the dead. */
static inline bool wfi_recover_from_dead(wf_object *object)
{
    return object->file && object->file->recover(object);
}

/* A function's address, or in a file its place in the list, from 1. 0: it is not in the list. */
static inline WFI_INLINE uint64_t wfi_function_name(const wf_object *object, wf_function *function)
{
    if (!object->file)
        return (uintptr_t)function;
    size_t place = object->file->function_count;
    while (place != 0 && object->file->functions[place - 1] != function)
        place--;
    return place;
}

static inline WFI_INLINE wf_function *wfi_function_named(const wf_object *object, uint64_t name)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): it was made from this pointer. */
    return object->file ? object->file->functions[name - 1] : (wf_function *)(uintptr_t)name;
}

static inline WFI_INLINE bool wfi_function_is_allowed(wf_object *object, uint64_t name)
{
    return !object->file || !object->file->allows_function ||
           object->file->allows_function(object, name);
}

static inline WFI_INLINE uint64_t wfi_head(const wf_object *object)
{
    return wfi_load(&object->core->head, WFI_SEQ_CST);
}

static inline WFI_INLINE bool wfi_head_replace(wfi_core *core, uint64_t head, uint64_t next)
{
    return wfi_cas(&core->head, &head, next, WFI_SEQ_CST, WFI_SEQ_CST);
}

/* NULL if the chunks do not reach so far. */
static WFI_OUT_OF_LINE wfi_copy *wfi_copy_in_chunks(const wf_object *object, uint32_t name)
{
    uint32_t first = 2;
    /* Acquire: pairs with the CAS in wfi_pool_add_chunk. */
    const wfi_chunk *chunk = wfi_load(&object->chunks, WFI_ACQUIRE);
    for (; chunk && name >= 2 * first; first *= 2)
        chunk = wfi_load(&chunk->next, WFI_ACQUIRE);
    return chunk ? &chunk->copies[name - first] : NULL;
}

static inline WFI_INLINE wfi_copy *wfi_copy_named(wf_object *object, uint32_t name)
{
    if (WFI_LIKELY(name < 2))
        return &object->first_copies[name];
    wfi_copy *const copy = wfi_copy_in_chunks(object, name);
    WFI_KNOWN(copy != NULL);
    return copy;
}

/* NULL after the last that there is room for. */
static inline wfi_copy *wfi_copy_after(const wf_object *object, wfi_copy *copy)
{
    const uint32_t name = copy->name + 1;
    if (name == object->max_copies)
        return NULL;
    return name != 1 && wfi_is_power_of_two(name) ? wfi_copy_in_chunks(object, name) : copy + 1;
}

/* Sequentially consistent: it is raised before a copy is first locked, so a walk misses no owner.
 */
static inline uint32_t wfi_copies_used(const wf_object *object)
{
    return wfi_load(&object->core->copies_used, WFI_SEQ_CST);
}

static inline wfi_copy *wfi_last_used_copy(wf_object *object)
{
    return wfi_copy_named(object, wfi_copies_used(object) - 1);
}

/* Goes through the copies that had been used when it began. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `copy` is being declared. */
#define WFI_EACH_COPY(copy, object)                                                               \
    for (wfi_copy *copy = (object)->first_copies, *const last = wfi_last_used_copy(object); copy; \
         copy = copy == last ? NULL : wfi_copy_after(object, copy))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline wfi_copy *wfi_current(wf_object *object, uint64_t head)
{
    return wfi_copy_named(object, wfi_head_current(head));
}

static inline wfi_copy *wfi_spare(wf_object *object, uint64_t head)
{
    return wfi_copy_named(object, wfi_head_spare(head));
}

/* Where history has come to, roughly. */
static inline uint64_t wfi_position_now(wf_object *object)
{
    const wfi_copy *const current = wfi_current(object, wfi_head(object));
    return wfi_unmarked(wfi_hint(current->position));
}

#endif
