/* wf_heap: an allocator that lives inside a state, so that a state with lists, trees and strings is
 * still flat. It then needs no `copy` or `destroy`, never calls malloc, and can lie in a file.
 *
 * A wf_heap is the last member of its state, and its memory follows it. Blocks name each other by
 * wf_ref, which means the same in every copy and every process. Give the type an `extent` of
 * offsetof(State, heap) + wf_heap_extent(&state->heap), so that only what is in use is copied.
 *
 * It is sequential and deterministic, and every call takes constant time. All copies are full at
 * the same moment, so report "full" as a result, and not by returning false from `apply`. A new
 * block holds bytes that differ between copies: write each one before reading it. */
#ifndef WFI_HEAP_H
#define WFI_HEAP_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "heap/blocks.h"
#include "status.h"

/* Makes an empty heap of the `size` bytes from `heap` on, and writes only `*heap`. WF_INVALID:
 * `heap` is NULL or misaligned, or `size` is less than sizeof(wf_heap) or more than 64 GiB. */
static inline wf_status wf_heap_init(wf_heap *heap, size_t size)
{
    const uint64_t bytes = size;
    if (!heap || (uintptr_t)heap % WFI_HEAP_GRAIN != 0 || bytes < sizeof *heap ||
        bytes > WFI_HEAP_LIMIT)
        return WF_INVALID;
    memset(heap, 0, sizeof *heap);
    heap->wfi_top = WFI_HEAP_FIRST;
    heap->wfi_end = (bytes + WFI_HEAP_TAG) / WFI_HEAP_GRAIN * WFI_HEAP_GRAIN;
    return WF_OK;
}

/* A block of `size` bytes, aligned for max_align_t. 0: there is no room, and nothing changed. */
static inline wf_ref wf_heap_allocate(wf_heap *heap, size_t size)
{
    if (!heap || size > heap->wfi_end)
        return 0;
    const uint64_t span = wfi_heap_span_for(size);
    const wf_ref block = wfi_heap_find(heap, span);
    if (block != 0)
        wfi_heap_take(heap, block, span);
    return block;
}

/* `block` is 0, which does nothing, or is allocated. */
static inline void wf_heap_release(wf_heap *heap, wf_ref block)
{
    if (heap && block >= WFI_HEAP_FIRST && block < heap->wfi_top && block % WFI_HEAP_GRAIN == 0 &&
        !wfi_heap_is_free(heap, block))
        (void)wfi_heap_free(heap, block);
}

/* Where `block` is in this copy of the state, or NULL for 0. Never store the address there. */
static inline void *wf_heap_at(const wf_heap *heap, wf_ref block)
{
    return heap && block != 0 ? wfi_heap_bytes(heap, block) : NULL;
}

/* The bytes from `heap` to the end of its last allocated block. */
static inline size_t wf_heap_extent(const wf_heap *heap)
{
    if (!heap)
        return 0;
    return heap->wfi_top > WFI_HEAP_FIRST ? (size_t)(heap->wfi_top - WFI_HEAP_TAG) : sizeof *heap;
}

WFI_C_END

#endif
