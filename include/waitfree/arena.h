/* wf_arena: a wait-free allocator over memory that you supply.
 *
 * New blocks are cut from the front of the memory by one fetch-and-add. A released block is kept
 * for later requests of its size class; blocks are never split or merged. Each class lists the
 * blocks that were ever released and never unlinks one, so taking a block is one CAS on its own
 * flag, with no ABA and no retry.
 *
 * A request takes its size rounded up by at most a quarter (to a multiple of 16 bytes), 16 bytes of
 * bookkeeping, and padding of less than its alignment. */
#ifndef WFI_ARENA_H
#define WFI_ARENA_H

#include "detail/compiler.h"

WFI_C_BEGIN

#include "allocator.h"
#include "detail/memory.h"
#include "detail/weak_list.h"
#include "status.h"

#define WFI_ARENA_GRAIN ((size_t)16)
#define WFI_ARENA_CLASSES (4 * (8 * sizeof(size_t) - 6))

/* Internal: follows each block, so that the block's own alignment costs nothing more. */
typedef struct wfi_arena_tag {
    wfi_link link;
    WFI_ATOMIC(uint32_t) vacant;
    bool listed; /* belongs to whoever holds the block */
} wfi_arena_tag;

/* Internal. `vacancies` and `resume` only shorten the search. */
typedef struct wfi_arena_class {
    wfi_link released;
    WFI_ATOMIC(wfi_link *) resume;
    WFI_ATOMIC(size_t) vacancies;
} wfi_arena_class;

/* Embeddable; its fields are private. It must not move once initialised, and needs no clean-up. */
typedef struct wf_arena {
    unsigned char *wfi_memory;
    size_t wfi_size;
    WFI_ATOMIC(uint64_t) wfi_used;
    wfi_arena_class wfi_classes[WFI_ARENA_CLASSES];
} wf_arena;

/* `memory` may have any alignment, and must outlive everything allocated from the arena.
 * WF_INVALID: a NULL argument, or a size above PTRDIFF_MAX. Nothing may overlap this call. */
static inline wf_status wf_arena_init(wf_arena *arena, void *memory, size_t size);

/* The hooks to give to an object or a log, or to call from your own callbacks. Both are wait-free
 * and safe in a signal handler; a search for a released block may visit its whole class. */
static inline wf_allocator wf_arena_allocator(wf_arena *arena);

/* How many bytes have been cut into blocks, released ones included. Wait-free. */
static inline size_t wf_arena_used(const wf_arena *arena);

/* Internal from here on. */

/* Rounds `*size` up to its class: 16, 32, 48, 64, and then four steps to each doubling. */
static inline wfi_arena_class *wfi_arena_class_of(wf_arena *arena, size_t *size)
{
    size_t step = WFI_ARENA_GRAIN;
    size_t first = 0;
    for (; (*size - 1) / step >= 8; step *= 2)
        first += 4;
    *size = wfi_round_up(*size, step);
    return &arena->wfi_classes[first + *size / step - 1];
}

/* Takes a vacant block from the stretch of list that starts at `link` and stops before `end`. */
static inline void *wfi_arena_search(wfi_arena_class *sizes, wfi_link *link, const wfi_link *end,
                                     size_t size, size_t align)
{
    /* Bounded: only releases already under way can add a node behind the top. */
    for (; link && link != end; link = wfi_link_older(link)) {
        wfi_arena_tag *const tag = (wfi_arena_tag *)link;
        unsigned char *const block = (unsigned char *)tag - size;
        uint32_t vacant = 1;
        /* Acquire: pairs with wfi_arena_release, after the last holder's accesses. The relaxed
         * load only saves a CAS. */
        if ((uintptr_t)block % align == 0 && wfi_load(&tag->vacant, WFI_RELAXED) &&
            wfi_cas(&tag->vacant, &vacant, 0, WFI_ACQUIRE, WFI_RELAXED)) {
            wfi_fetch_sub(&sizes->vacancies, 1, WFI_RELAXED);
            /* Release: the next search starts from this tag without passing the links to it. */
            wfi_store(&sizes->resume, link, WFI_RELEASE);
            return block;
        }
    }
    return NULL;
}

static inline void *wfi_arena_reuse(wfi_arena_class *sizes, size_t size, size_t align)
{
    /* Relaxed: a stale count costs a search or a fresh block, no more. */
    if (wfi_load(&sizes->vacancies, WFI_RELAXED) == 0)
        return NULL;
    /* Acquire: pairs with the store in wfi_arena_search. */
    wfi_link *const resume = wfi_load(&sizes->resume, WFI_ACQUIRE);
    void *const block = wfi_arena_search(sizes, resume, NULL, size, align);
    if (block)
        return block;
    return wfi_arena_search(sizes, wfi_link_older(&sizes->released), resume, size, align);
}

/* Relaxed throughout: the counter hands out disjoint ranges and publishes nothing. */
static inline void *wfi_arena_cut(wf_arena *arena, size_t size, size_t align)
{
    const uint64_t need = (uint64_t)size + wfi_round_up(sizeof(wfi_arena_tag), WFI_ARENA_GRAIN) +
                          (wfi_max(align, WFI_ARENA_GRAIN) - WFI_ARENA_GRAIN);
    /* Looking first keeps a request that is too large from using up what is left. */
    if (need > arena->wfi_size - wf_arena_used(arena))
        return NULL;
    const uint64_t start = wfi_fetch_add(&arena->wfi_used, need, WFI_RELAXED);
    uint64_t end = start + need;
    if (end > arena->wfi_size) {
        /* Lost the last bytes to another thread. Undo, unless a third has overshot as well. */
        (void)wfi_cas(&arena->wfi_used, &end, start, WFI_RELAXED, WFI_RELAXED);
        return NULL;
    }
    unsigned char *block = arena->wfi_memory + start;
    block += (0 - (uintptr_t)block) & (align - 1);
    wfi_arena_tag *const tag = (wfi_arena_tag *)(void *)(block + size);
    wfi_link_init(&tag->link);
    wfi_init(&tag->vacant, 0);
    tag->listed = false;
    return block;
}

static inline void *wfi_arena_allocate(void *context, size_t size, size_t align)
{
    wf_arena *const arena = (wf_arena *)context;
    if (!arena || size == 0 || size > arena->wfi_size || !wfi_is_power_of_two(align) ||
        align > (size_t)PTRDIFF_MAX)
        return NULL;
    wfi_arena_class *const sizes = wfi_arena_class_of(arena, &size);
    void *const block = wfi_arena_reuse(sizes, size, align);
    return block ? block : wfi_arena_cut(arena, size, align);
}

static inline void wfi_arena_release(void *context, void *block, size_t size, size_t align)
{
    (void)align;
    if (!block)
        return;
    wfi_arena_class *const sizes = wfi_arena_class_of((wf_arena *)context, &size);
    wfi_arena_tag *const tag = (wfi_arena_tag *)(void *)((unsigned char *)block + size);
    if (!tag->listed) {
        tag->listed = true;
        (void)wfi_link_insert(&sizes->released, &tag->link);
    }
    /* Relaxed: counted before it can be taken, so the count never falls below zero. */
    wfi_fetch_add(&sizes->vacancies, 1, WFI_RELAXED);
    /* Release: as in wfi_arena_search. The next search then finds this block first. */
    wfi_store(&sizes->resume, &tag->link, WFI_RELEASE);
    /* Release: hands the block to the CAS in wfi_arena_search. */
    wfi_store(&tag->vacant, 1, WFI_RELEASE);
}

static inline wf_status wf_arena_init(wf_arena *arena, void *memory, size_t size)
{
    if (!arena || !memory || size > (size_t)PTRDIFF_MAX)
        return WF_INVALID;
    size_t skipped = (0 - (uintptr_t)memory) & (WFI_ARENA_GRAIN - 1);
    if (skipped > size)
        skipped = size;
    arena->wfi_memory = (unsigned char *)memory + skipped;
    arena->wfi_size = size - skipped;
    wfi_init(&arena->wfi_used, 0);
    for (size_t i = 0; i < WFI_ARENA_CLASSES; i++) {
        wfi_link_init(&arena->wfi_classes[i].released);
        wfi_init(&arena->wfi_classes[i].resume, (wfi_link *)NULL);
        wfi_init(&arena->wfi_classes[i].vacancies, 0);
    }
    return WF_OK;
}

static inline wf_allocator wf_arena_allocator(wf_arena *arena)
{
    const wf_allocator allocator = {wfi_arena_allocate, wfi_arena_release, arena};
    return allocator;
}

static inline size_t wf_arena_used(const wf_arena *arena)
{
    if (!arena)
        return 0;
    /* Relaxed: a figure, not a signal. */
    const uint64_t used = wfi_load(&arena->wfi_used, WFI_RELAXED);
    return used < arena->wfi_size ? (size_t)used : arena->wfi_size;
}

WFI_C_END

#endif
