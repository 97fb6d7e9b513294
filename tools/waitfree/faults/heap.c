#include "faults.h"

#include <stdlib.h>

static const char *map_blocks(const heap_map *map, uint64_t *free_blocks)
{
    const wf_heap *const heap = map->heap;
    uint64_t used = 0;
    bool follows_free = false;
    for (wf_ref block = WFI_HEAP_FIRST; block != heap->wfi_top;) {
        const uint64_t span = wfi_heap_span(heap, block);
        const bool is_free = wfi_heap_is_free(heap, block);
        if (span < WFI_HEAP_LEAST_SPAN || span > heap->wfi_top - block)
            return "a block's span is out of range";
        if (wfi_heap_tag(heap, block) - span - is_free !=
            (follows_free ? WFI_HEAP_FOLLOWS_FREE : 0))
            return "a block is wrong about the one before it";
        if (is_free && (follows_free || wfi_heap_word(heap, block + span - 16) != span))
            return "a free block is not merged, or does not end in its span";
        map->flags[wfi_heap_place(block)] = is_free ? IS_FREE : IS_ALLOCATED;
        used += is_free ? 0 : span;
        *free_blocks += is_free;
        follows_free = is_free;
        block += span;
    }
    if (follows_free)
        return "the heap ends in a free block";
    return used == heap->wfi_used ? NULL : "the heap's count of bytes is wrong";
}

/* It ends, since a block that came twice would have two before it. */
static const char *list_fault(const heap_map *map, uint32_t list, uint64_t *listed)
{
    const wf_heap *const heap = map->heap;
    wf_ref previous = 0;
    for (wf_ref block = wfi_heap_block_at(heap->wfi_lists[list]); block != 0; ++*listed) {
        if (block >= heap->wfi_top || map->flags[wfi_heap_place(block)] != IS_FREE)
            return "a listed block is not free";
        if (wfi_heap_class(wfi_heap_span(heap, block)) != list)
            return "a free block is in the wrong list";
        if (wfi_heap_link(heap, block + WFI_HEAP_PREVIOUS) != previous)
            return "the links of a list of free blocks disagree";
        previous = block;
        block = wfi_heap_link(heap, block + WFI_HEAP_NEXT);
    }
    return NULL;
}

static const char *lists_fault(const heap_map *map, uint64_t free_blocks)
{
    const wf_heap *const heap = map->heap;
    uint16_t class_bits[sizeof heap->wfi_class_bits / sizeof(uint16_t)] = {0};
    uint32_t level_bits = 0;
    uint64_t listed = 0;
    for (uint32_t list = 0; list != WFI_HEAP_LEVELS * WFI_HEAP_CLASSES; list++) {
        if (heap->wfi_lists[list] == 0)
            continue;
        const char *const fault = list_fault(map, list, &listed);
        if (fault)
            return fault;
        class_bits[list / WFI_HEAP_CLASSES] |= (uint16_t)(1U << list % WFI_HEAP_CLASSES);
        level_bits |= UINT32_C(1) << list / WFI_HEAP_CLASSES;
    }
    if (level_bits != heap->wfi_level_bits ||
        memcmp(class_bits, heap->wfi_class_bits, sizeof class_bits) != 0)
        return "the heap is wrong about which lists are empty";
    return listed == free_blocks ? NULL : "a free block is in no list";
}

const char *map_heap(heap_map *map, const wf_heap *heap, uint64_t bytes)
{
    *map = (heap_map){heap, NULL, heap->wfi_top / WFI_HEAP_GRAIN};
    if (heap->wfi_end != (bytes + WFI_HEAP_TAG) / WFI_HEAP_GRAIN * WFI_HEAP_GRAIN ||
        heap->wfi_top > heap->wfi_end || heap->wfi_top < WFI_HEAP_FIRST ||
        heap->wfi_top % WFI_HEAP_GRAIN != 0 || heap->wfi_version != 0)
        return "the header of its heap is damaged";
    map->flags = calloc((size_t)map->places, 1);
    if (!map->flags)
        return "there is not enough memory to check it";
    uint64_t free_blocks = 0;
    const char *const fault = map_blocks(map, &free_blocks);
    return fault ? fault : lists_fault(map, free_blocks);
}

bool visit_block(const heap_map *map, uint32_t place, uint8_t flag)
{
    if (place >= map->places || (map->flags[place] & (IS_ALLOCATED | flag)) != IS_ALLOCATED)
        return false;
    map->flags[place] |= flag;
    return true;
}
