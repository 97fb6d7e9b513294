/* wf_arena: a wait-free allocator over memory that you supply.
 *
 * New blocks are cut from the front of the memory by one fetch-and-add. A released block is kept
 * for later requests of its size class; blocks are never split or merged.
 *
 * A released block goes to a slot of its class (arena/slots.h), or else on a stack (arena/stack.h).
 * Both take constant time. A call that keeps losing races gives up on them, and then searches a
 * list (arena/list.h), so contention can cost time but loses no block.
 *
 * A request takes its size rounded up by at most a quarter (to a multiple of 16 bytes), 16 bytes of
 * bookkeeping, and padding of less than its alignment. */
#ifndef WFI_ARENA_H
#define WFI_ARENA_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "allocator.h"
#include "arena/slots.h"
#include "arena/stack.h"
#include "status.h"

/* Embeddable; its fields are private. It must not move once initialised, and needs no clean-up. */
typedef struct wf_arena wf_arena;

/* `memory` may have any alignment, and must outlive everything allocated from the arena.
 * WF_INVALID: a NULL argument, or a size above PTRDIFF_MAX. Nothing may overlap this call. */
WFI_LINKED wf_status wf_arena_init(wf_arena *arena, void *memory, size_t size);

/* The hooks to give to an object or a log, or to call from your own callbacks. Both are wait-free
 * and safe in a signal handler. They take constant time, except that after losing many races in a
 * row an allocation may visit every released block of its size class. */
WFI_EXPORTABLE wf_allocator wf_arena_allocator(wf_arena *arena);

/* How many bytes have been cut into blocks, released ones included. Wait-free. */
WFI_EXPORTABLE size_t wf_arena_used(const wf_arena *arena);

/* Internal from here on. */

WFI_LINKED void *wfi_arena_allocate(void *context, size_t size, size_t align);
WFI_LINKED void wfi_arena_release(void *context, void *block, size_t size, size_t align);

#ifdef WFI_DEFINE_LINKED

/* Relaxed throughout: the counter hands out disjoint ranges and publishes nothing. */
static inline wfi_arena_tag *wfi_arena_cut(wf_arena *arena, size_t size, size_t align)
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
    wfi_init(&tag->link.older, &tag->link);
    wfi_init(&tag->flags, 0);
    wfi_init(&tag->below, 0);
    return tag;
}

/* After a pop from the request's own stack has failed: any released block, or else a new one. */
static inline wfi_arena_tag *wfi_arena_find_or_cut(const wfi_arena_request *request, bool own)
{
    bool has_seen_own = false;
    bool has_seen_other = false;
    wfi_arena_tag *tag = wfi_arena_look_down(request, own, &has_seen_own);
    if (!tag)
        tag = wfi_arena_take_from_any_slot(request);
    if (!tag)
        tag = wfi_arena_pop(request, !own);
    if (!tag)
        tag = wfi_arena_look_down(request, !own, &has_seen_other);
    if (tag)
        return tag;
    /* An ordinary block is aligned further only by luck, which is not worth a search while there is
     * memory to cut. */
    const bool searches_first = !has_seen_own || (!has_seen_other && !own) ||
                                wfi_load(&request->sizes->unstacked, WFI_RELAXED) != 0;
    if (searches_first)
        tag = wfi_arena_search(request);
    if (!tag)
        tag = wfi_arena_cut(request->arena, request->size, request->align);
    return tag || searches_first || has_seen_other ? tag : wfi_arena_search(request);
}

WFI_LINKED void *wfi_arena_allocate(void *context, size_t size, size_t align)
{
    wf_arena *const arena = (wf_arena *)context;
    if (!arena || size == 0 || size > arena->wfi_size || !wfi_is_power_of_two(align) ||
        align > (size_t)PTRDIFF_MAX)
        return NULL;
    wfi_arena_class *const sizes = wfi_arena_class_of(arena, &size);
    const wfi_arena_request request = {arena, sizes, size, align};
    wfi_arena_slots *const slots = wfi_arena_slots_of(arena, sizes);
    wfi_arena_tag *tag = NULL;
    if (slots && align <= WFI_ARENA_GRAIN)
        tag = wfi_arena_take_from_last_slot(&request, slots);
    if (!tag)
        tag = wfi_arena_pop(&request, align > WFI_ARENA_GRAIN);
    if (!tag)
        tag = wfi_arena_find_or_cut(&request, align > WFI_ARENA_GRAIN);
    return tag ? (unsigned char *)tag - size : NULL;
}

WFI_LINKED void wfi_arena_release(void *context, void *block, size_t size, size_t align)
{
    if (!block)
        return;
    wf_arena *const arena = (wf_arena *)context;
    wfi_arena_class *const sizes = wfi_arena_class_of(arena, &size);
    wfi_arena_tag *const tag = (wfi_arena_tag *)(void *)((unsigned char *)block + size);
    wfi_arena_slots *const slots = wfi_arena_slots_of(arena, sizes);
    if (!slots || align > WFI_ARENA_GRAIN || !wfi_arena_put_in_slot(arena, slots, tag))
        wfi_arena_offer(arena, sizes, align > WFI_ARENA_GRAIN, tag);
}

WFI_LINKED wf_status wf_arena_init(wf_arena *arena, void *memory, size_t size)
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
        wfi_arena_class *const sizes = &arena->wfi_classes[i];
        wfi_init(&sizes->stacks[0], 0);
        wfi_init(&sizes->stacks[1], 0);
        wfi_link_init(&sizes->released);
        wfi_init(&sizes->resume, (wfi_link *)NULL);
        wfi_init(&sizes->unstacked, 0);
    }
    for (size_t i = 0; i < WFI_ARENA_SMALL_CLASSES; i++) {
        wfi_init(&arena->wfi_slots[i].filled, 0);
        for (size_t slot = 0; slot < WFI_ARENA_SLOTS; slot++)
            wfi_init(&arena->wfi_slots[i].names[slot], 0);
    }
    return WF_OK;
}

#endif

WFI_EXPORTABLE wf_allocator wf_arena_allocator(wf_arena *arena)
{
    const wf_allocator allocator = {wfi_arena_allocate, wfi_arena_release, arena};
    return allocator;
}

WFI_EXPORTABLE size_t wf_arena_used(const wf_arena *arena)
{
    if (!arena)
        return 0;
    /* Relaxed: a figure, not a signal. */
    const uint64_t used = wfi_load(&arena->wfi_used, WFI_RELAXED);
    return used < arena->wfi_size ? (size_t)used : arena->wfi_size;
}

WFI_C_END

#endif
