/* Internal: the blocks of a wf_heap. docs/format.md describes the bytes, which files keep.
 *
 * Blocks lie side by side from the first up to the top, and all beyond the top is unused. A block's
 * tag, the word before its bytes, gives its span: the distance to the next block. A free block
 * repeats its span in its last word, so that the block after it can merge with it. No free block
 * touches another, or the top.
 *
 * Free blocks are listed by class, sixteen to each power of two, and two levels of bits say which
 * lists have any (Masmano, Ripoll, Crespo and Real's two-level segregated fit). */
#ifndef WFI_HEAP_BLOCKS_H
#define WFI_HEAP_BLOCKS_H

#include <string.h>

#include "../base/compiler.h"

#define WFI_HEAP_GRAIN 16U
#define WFI_HEAP_TAG 8U
#define WFI_HEAP_LEAST_SPAN 32U

/* Lists name a block by its place in grains, which has 32 bits. */
#define WFI_HEAP_LIMIT (UINT64_C(1) << 36)
#define WFI_HEAP_LEVELS 29U
#define WFI_HEAP_CLASSES 16U /* to a level */

/* The low bits of a tag. */
#define WFI_HEAP_FREE UINT64_C(1)
#define WFI_HEAP_FOLLOWS_FREE UINT64_C(2)

/* Where a free block keeps its neighbours in its list. */
#define WFI_HEAP_NEXT 0U
#define WFI_HEAP_PREVIOUS 4U

typedef uint64_t wf_ref;

typedef struct wf_heap {
    WFI_ALIGNAS(16) uint64_t wfi_end; /* the highest that the top can be */
    uint64_t wfi_top;
    uint64_t wfi_used; /* the spans of the allocated blocks */
    uint32_t wfi_level_bits;
    uint32_t wfi_version; /* 0 */
    uint16_t wfi_class_bits[32];
    uint32_t wfi_lists[WFI_HEAP_LEVELS * WFI_HEAP_CLASSES];
    uint64_t wfi_spare[3];
    uint64_t wfi_first_tag;
} wf_heap;

WFI_STATIC_ASSERT(sizeof(wf_heap) == 1984, "the layout of wf_heap is stored in files");

#define WFI_HEAP_FIRST ((wf_ref)sizeof(wf_heap))

/* Through an integer, since the compiler must not take the heap to end where its struct does. */
static inline unsigned char *wfi_heap_bytes(const wf_heap *heap, uint64_t offset)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return (unsigned char *)((uintptr_t)heap + (uintptr_t)offset);
}

/* The heap's own words are moved as bytes, because their memory has had the user's types. */
static inline uint64_t wfi_heap_word(const wf_heap *heap, uint64_t offset)
{
    uint64_t word = 0;
    memcpy(&word, wfi_heap_bytes(heap, offset), sizeof word);
    return word;
}

static inline void wfi_heap_set_word(wf_heap *heap, uint64_t offset, uint64_t word)
{
    memcpy(wfi_heap_bytes(heap, offset), &word, sizeof word);
}

static inline uint32_t wfi_heap_place(wf_ref block)
{
    return (uint32_t)(block / WFI_HEAP_GRAIN);
}

static inline wf_ref wfi_heap_block_at(uint32_t place)
{
    return (wf_ref)place * WFI_HEAP_GRAIN;
}

static inline wf_ref wfi_heap_link(const wf_heap *heap, uint64_t offset)
{
    uint32_t place = 0;
    memcpy(&place, wfi_heap_bytes(heap, offset), sizeof place);
    return wfi_heap_block_at(place);
}

static inline void wfi_heap_set_link(wf_heap *heap, uint64_t offset, wf_ref block)
{
    const uint32_t place = wfi_heap_place(block);
    memcpy(wfi_heap_bytes(heap, offset), &place, sizeof place);
}

static inline uint64_t wfi_heap_tag(const wf_heap *heap, wf_ref block)
{
    return wfi_heap_word(heap, block - WFI_HEAP_TAG);
}

static inline void wfi_heap_set_tag(wf_heap *heap, wf_ref block, uint64_t tag)
{
    wfi_heap_set_word(heap, block - WFI_HEAP_TAG, tag);
}

static inline uint64_t wfi_heap_span(const wf_heap *heap, wf_ref block)
{
    return wfi_heap_tag(heap, block) / WFI_HEAP_GRAIN * WFI_HEAP_GRAIN;
}

static inline bool wfi_heap_is_free(const wf_heap *heap, wf_ref block)
{
    return (wfi_heap_tag(heap, block) & WFI_HEAP_FREE) != 0;
}

static inline uint64_t wfi_heap_span_for(uint64_t size)
{
    const uint64_t span =
        (size + WFI_HEAP_TAG + WFI_HEAP_GRAIN - 1) / WFI_HEAP_GRAIN * WFI_HEAP_GRAIN;
    return span < WFI_HEAP_LEAST_SPAN ? WFI_HEAP_LEAST_SPAN : span;
}

/* The span of the whole heap, and how much of that is not allocated. */
static inline uint64_t wfi_heap_whole(const wf_heap *heap)
{
    return heap->wfi_end - WFI_HEAP_FIRST;
}

static inline uint64_t wfi_heap_unused(const wf_heap *heap)
{
    return wfi_heap_whole(heap) - heap->wfi_used;
}

/* The free span at `place`, which is a block or the top. */
static inline uint64_t wfi_heap_gap(const wf_heap *heap, wf_ref place)
{
    if (place == heap->wfi_top)
        return heap->wfi_end - place;
    return wfi_heap_is_free(heap, place) ? wfi_heap_span(heap, place) : 0;
}

static inline uint32_t wfi_heap_class(uint64_t span)
{
    const uint32_t grains = wfi_heap_place(span);
    if (grains < WFI_HEAP_CLASSES)
        return grains;
#ifdef __GNUC__
    const uint32_t shift = 27U - (uint32_t)__builtin_clz(grains);
#else
    uint32_t shift = 0;
    while (grains >> shift >= 2 * WFI_HEAP_CLASSES)
        shift++;
#endif
    return shift * WFI_HEAP_CLASSES + (grains >> shift);
}

/* Makes a free block of `span` bytes between two allocated ones, first in its list. */
static inline void wfi_heap_list(wf_heap *heap, wf_ref block, uint64_t span)
{
    const uint32_t list = wfi_heap_class(span);
    const wf_ref next = wfi_heap_block_at(heap->wfi_lists[list]);
    wfi_heap_set_tag(heap, block, span | WFI_HEAP_FREE);
    wfi_heap_set_word(heap, block + span - 2 * WFI_HEAP_TAG, span);
    wfi_heap_set_link(heap, block + WFI_HEAP_NEXT, next);
    wfi_heap_set_link(heap, block + WFI_HEAP_PREVIOUS, 0);
    if (next != 0)
        wfi_heap_set_link(heap, next + WFI_HEAP_PREVIOUS, block);
    heap->wfi_lists[list] = wfi_heap_place(block);
    heap->wfi_class_bits[list / WFI_HEAP_CLASSES] |= (uint16_t)(1U << list % WFI_HEAP_CLASSES);
    heap->wfi_level_bits |= UINT32_C(1) << list / WFI_HEAP_CLASSES;
}

/* Takes a free block out of its list, and gives its span. */
static inline uint64_t wfi_heap_unlist(wf_heap *heap, wf_ref block)
{
    const uint64_t span = wfi_heap_span(heap, block);
    const wf_ref next = wfi_heap_link(heap, block + WFI_HEAP_NEXT);
    const wf_ref previous = wfi_heap_link(heap, block + WFI_HEAP_PREVIOUS);
    if (next != 0)
        wfi_heap_set_link(heap, next + WFI_HEAP_PREVIOUS, previous);
    if (previous != 0) {
        wfi_heap_set_link(heap, previous + WFI_HEAP_NEXT, next);
        return span;
    }
    const uint32_t list = wfi_heap_class(span);
    const uint32_t level = list / WFI_HEAP_CLASSES;
    heap->wfi_lists[list] = wfi_heap_place(next);
    if (next == 0)
        heap->wfi_class_bits[level] &= (uint16_t) ~(1U << list % WFI_HEAP_CLASSES);
    if (heap->wfi_class_bits[level] == 0)
        heap->wfi_level_bits &= ~(UINT32_C(1) << level);
    return span;
}

/* A place with a gap of `span`, or 0. It tries the first block of the span's own class, then the
 * least class that is sure to fit, and last the top, so that the extent stays low. */
static inline wf_ref wfi_heap_find(const wf_heap *heap, uint64_t span)
{
    if (span > wfi_heap_unused(heap))
        return 0;
    const uint32_t list = wfi_heap_class(span);
    const wf_ref first = wfi_heap_block_at(heap->wfi_lists[list]);
    if (first != 0 && wfi_heap_span(heap, first) >= span)
        return first;
    uint32_t level = list / WFI_HEAP_CLASSES;
    uint32_t classes = heap->wfi_class_bits[level] & ~UINT32_C(1) << list % WFI_HEAP_CLASSES;
    if (classes == 0) {
        const uint32_t levels = heap->wfi_level_bits & ~UINT32_C(1) << level;
        if (levels == 0)
            return span <= heap->wfi_end - heap->wfi_top ? heap->wfi_top : 0;
        level = wfi_lowest_bit(levels);
        classes = heap->wfi_class_bits[level];
    }
    return wfi_heap_block_at(heap->wfi_lists[level * WFI_HEAP_CLASSES + wfi_lowest_bit(classes)]);
}

/* Allocates the start of the gap at `block`, which has at least `span`. A remainder too small to be
 * a block goes with it. */
static inline void wfi_heap_take(wf_heap *heap, wf_ref block, uint64_t span)
{
    if (block == heap->wfi_top) {
        heap->wfi_top += span;
    } else {
        const uint64_t gap = wfi_heap_unlist(heap, block);
        if (gap - span >= WFI_HEAP_LEAST_SPAN) {
            wfi_heap_list(heap, block + span, gap - span);
        } else {
            span = gap;
            wfi_heap_set_tag(heap, block + gap, wfi_heap_span(heap, block + gap));
        }
    }
    wfi_heap_set_tag(heap, block, span);
    heap->wfi_used += span;
}

/* Frees an allocated block, and gives the place of the gap that it is now part of. */
static inline wf_ref wfi_heap_free(wf_heap *heap, wf_ref block)
{
    const uint64_t tag = wfi_heap_tag(heap, block);
    wf_ref after = block + wfi_heap_span(heap, block);
    heap->wfi_used -= after - block;
    if (tag & WFI_HEAP_FOLLOWS_FREE) {
        wfi_heap_set_tag(heap, block, WFI_HEAP_FREE); /* so that a second release is ignored */
        block -= wfi_heap_word(heap, block - 2 * WFI_HEAP_TAG);
        (void)wfi_heap_unlist(heap, block);
    }
    if (after == heap->wfi_top) {
        heap->wfi_top = block;
        return block;
    }
    if (wfi_heap_is_free(heap, after))
        after += wfi_heap_unlist(heap, after);
    else
        wfi_heap_set_tag(heap, after, wfi_heap_tag(heap, after) | WFI_HEAP_FOLLOWS_FREE);
    wfi_heap_list(heap, block, after - block);
    return block;
}

/* Cuts an allocated block down to `span`. Gives the rest as another allocated block, or 0 if the
 * rest is too small to be one. */
static inline wf_ref wfi_heap_split(wf_heap *heap, wf_ref block, uint64_t span)
{
    const uint64_t rest = wfi_heap_span(heap, block) - span;
    if (rest < WFI_HEAP_LEAST_SPAN)
        return 0;
    wfi_heap_set_tag(heap, block, wfi_heap_tag(heap, block) - rest);
    wfi_heap_set_tag(heap, block + span, rest);
    return block + span;
}

/* Moves the block that follows the free block `gap` down to `gap`. Gives the gap's new place. */
static inline wf_ref wfi_heap_slide(wf_heap *heap, wf_ref gap)
{
    const uint64_t distance = wfi_heap_unlist(heap, gap);
    const uint64_t span = wfi_heap_span(heap, gap + distance);
    memmove(wfi_heap_bytes(heap, gap), wfi_heap_bytes(heap, gap + distance),
            (size_t)(span - WFI_HEAP_TAG));
    wfi_heap_set_tag(heap, gap, span);
    wfi_heap_set_tag(heap, gap + span, distance);
    heap->wfi_used += distance;
    return wfi_heap_free(heap, gap + span);
}

#endif
