/* Internal: joining scattered room into one gap, wherever in the heap it is plentiful. The hand of
 * room.h may be far from there, among items that are all alive. */
#ifndef WFI_CONTAINERS_DICT_GATHERING_H
#define WFI_CONTAINERS_DICT_GATHERING_H

#include "expiry.h"

/* How many places are tried, of each of the two kinds. */
#define WFI_DICT_GATHERING_TRIES 8U

/* Whether the blocks from `gap` on have room for `span`, and few enough live items among it.
 * Bounded: each block adds to what is freed or to what is moved. */
static inline bool wfi_dict_can_gather(const wfi_dict_state *state, wf_ref gap, uint64_t span,
                                       uint64_t now)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    uint64_t freed = 0;
    uint64_t moved = 0;
    for (wf_ref block = gap; freed < span; block += wfi_heap_span(heap, block)) {
        if (block == heap->wfi_top)
            return freed + wfi_heap_gap(heap, block) >= span;
        if (wfi_heap_is_free(heap, block) ||
            wfi_item_has_expired(wfi_dict_item_at(state, block), now))
            freed += wfi_heap_span(heap, block);
        else
            moved += wfi_heap_span(heap, block);
        if (moved > (uint64_t)wfi_dict_budget(freed))
            return false;
    }
    return true;
}

/* Widens `gap` to `span` if that is cheap, and gives its new place; or 0. */
static inline wf_ref wfi_dict_gather_from(wfi_dict_state *state, wf_ref gap, uint64_t span,
                                          uint64_t now)
{
    wf_heap *const heap = wfi_dict_heap(state);
    if (gap == 0 || !wfi_dict_can_gather(state, gap, span, now))
        return 0;
    while (wfi_heap_gap(heap, gap) < span) {
        const wf_ref block = gap + wfi_heap_span(heap, gap);
        uint32_t *const link = wfi_dict_link_to(state, block);
        if (wfi_item_has_expired(wfi_dict_item_at(state, block), now)) {
            gap = wfi_dict_drop_expired(state, link);
            continue;
        }
        *link = wfi_heap_place(gap);
        if (state->hand == block)
            state->hand = gap;
        gap = wfi_dict_note_gap(state, wfi_heap_slide(heap, gap));
    }
    return gap;
}

/* A place with a gap of `span`, or 0. It starts from items that have just expired, and then from
 * the largest gaps. */
static inline wf_ref wfi_dict_gather(wfi_dict_state *state, uint64_t span, uint64_t now)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    wf_ref place = 0;
    for (uint32_t tries = 0;
         place == 0 && tries != WFI_DICT_GATHERING_TRIES && wfi_dict_is_due(state, now); tries++) {
        int64_t cost = 0;
        place = wfi_dict_gather_from(state, wfi_dict_expire_group(state, now, &cost), span, now);
    }
    uint32_t tries = 0;
    for (uint32_t list = wfi_heap_class(span) + 1; place == 0 && list-- != 0;) {
        /* Two of a list at most, since those that were freed together tend to lie together. */
        wf_ref gap = wfi_heap_block_at(heap->wfi_lists[list]);
        for (uint32_t taken = 0; place == 0 && gap != 0 && taken != 2; taken++) {
            if (tries++ == WFI_DICT_GATHERING_TRIES)
                return 0;
            const wf_ref next = wfi_heap_link(heap, gap + WFI_HEAP_NEXT);
            place = wfi_dict_gather_from(state, gap, span, now);
            gap = next;
        }
    }
    return place;
}

#endif
