/* Internal: an arena's size classes, and the tag that follows each block. */
#ifndef WFI_ARENA_LAYOUT_H
#define WFI_ARENA_LAYOUT_H

#include "../base/memory.h"
#include "../base/weak_list.h"

#define WFI_ARENA_GRAIN ((size_t)16)
#define WFI_ARENA_CLASSES (4 * (8 * sizeof(size_t) - 6))
#define WFI_ARENA_SMALL_CLASSES 20 /* up to 1 KiB */
#define WFI_ARENA_SLOTS 15U

/* The checkers lower the next three, so that a few threads reach every path. */
#ifndef WFI_ARENA_SLOTS_IN_USE
#define WFI_ARENA_SLOTS_IN_USE WFI_ARENA_SLOTS
#endif

/* How many races a call may lose on a stack, and then how far down it looks. */
#ifndef WFI_ARENA_TRIES
#define WFI_ARENA_TRIES 32U
#endif

/* A tag's name is its offset in grains. Blocks beyond these 64 GiB have none, and are only listed.
 */
#ifndef WFI_ARENA_LAST_NAME
#define WFI_ARENA_LAST_NAME UINT32_MAX
#endif

/* A tag's flags. Only the block's holder sets them. STACKED means that the block is in a stack, or
 * that one call is putting it in or taking it out; it may be taken and released meanwhile. */
#define WFI_ARENA_VACANT 1U
#define WFI_ARENA_STACKED 2U

/* Follows each block, so that the block's own alignment costs nothing more. */
typedef struct wfi_arena_tag {
    wfi_link link; /* to itself, until it is listed */
    WFI_ATOMIC(uint32_t) flags;
    WFI_ATOMIC(uint32_t) below; /* the name of the next tag in the stack, or 0 */
} wfi_arena_tag;

/* A stack is the name of its top, and in the high half a count of pops, against ABA. */
typedef struct wfi_arena_class {
    WFI_ATOMIC(uint64_t) stacks[2]; /* the second is for alignments above the grain */
    wfi_link released;
    WFI_ATOMIC(wfi_link *) resume; /* where a search of the list starts */
    WFI_ATOMIC(size_t) unstacked;  /* never fewer than the blocks that are VACANT and not STACKED */
} wfi_arena_class;

typedef struct wfi_arena_slots {
    WFI_ATOMIC(uint32_t) filled; /* without races, the slots before this one hold a block */
    WFI_ATOMIC(uint32_t) names[WFI_ARENA_SLOTS];
} wfi_arena_slots;

typedef struct wf_arena {
    unsigned char *wfi_memory;
    size_t wfi_size;
    WFI_ATOMIC(uint64_t) wfi_used;
    wfi_arena_slots wfi_slots[WFI_ARENA_SMALL_CLASSES];
    wfi_arena_class wfi_classes[WFI_ARENA_CLASSES];
} wf_arena;

/* One allocation, with its size rounded up to its class. */
typedef struct wfi_arena_request {
    wf_arena *arena;
    wfi_arena_class *sizes;
    size_t size;
    size_t align;
} wfi_arena_request;

/* Rounds `*size` up to its class: 16, 32, 48, 64, and then four steps to each doubling. */
static inline wfi_arena_class *wfi_arena_class_of(wf_arena *arena, size_t *size)
{
    size_t steps = (*size - 1) / WFI_ARENA_GRAIN;
    size_t doublings = 0;
    for (; steps >= 8; steps /= 2)
        doublings++;
    *size = (steps + 1) * WFI_ARENA_GRAIN << doublings;
    return &arena->wfi_classes[4 * doublings + steps];
}

/* 0 if it has none. No tag is at offset 0, since a block comes before it. */
static inline uint32_t wfi_arena_name_of(const wf_arena *arena, const wfi_arena_tag *tag)
{
    const size_t grains =
        (size_t)((const unsigned char *)tag - arena->wfi_memory) / WFI_ARENA_GRAIN;
    return grains > WFI_ARENA_LAST_NAME ? 0 : (uint32_t)grains;
}

static inline wfi_arena_tag *wfi_arena_tag_named(const wf_arena *arena, uint32_t name)
{
    return name ? (wfi_arena_tag *)(void *)(arena->wfi_memory + name * WFI_ARENA_GRAIN) : NULL;
}

static inline bool wfi_arena_is_aligned(const wfi_arena_request *request, const wfi_arena_tag *tag)
{
    return (((uintptr_t)tag - request->size) & (request->align - 1)) == 0;
}

#endif
