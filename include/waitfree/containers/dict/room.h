/* Internal: making room for a block, with work in proportion to that block.
 *
 * Expired items go first, and then room that is only scattered is gathered. Last, a hand sweeps the
 * heap by address, and carries a gap along. An item in its way is either evicted, which widens the
 * gap, or kept and slid back over it. So the room that is made is all in one piece, and a large
 * value displaces about its own size. An item that was used since the hand last came by is kept,
 * which is the CLOCK approximation of least recently used. Without `evict` all are, and the hand
 * only gathers gaps.
 *
 * Keeping an item is paid from a budget. When that is spent, the hand evicts whatever comes next;
 * or, without `evict`, the dictionary counts as full. */
#ifndef WFI_CONTAINERS_DICT_ROOM_H
#define WFI_CONTAINERS_DICT_ROOM_H

#include "gathering.h"

/* Moves the hand past the item that follows its gap, and gives the cost. A gap that is small beside
 * the item is not worth carrying. It is charged for all the same, so that little is left behind. */
static inline uint64_t wfi_dict_keep(wfi_dict_state *state, uint64_t gap)
{
    wf_heap *const heap = wfi_dict_heap(state);
    const wf_ref block = state->hand + gap;
    const uint64_t span = wfi_heap_span(heap, block);
    if (span > gap * WFI_DICT_EFFORT) {
        state->hand = block + span;
        return WFI_DICT_VISIT_COST + gap * WFI_DICT_EFFORT;
    }
    *wfi_dict_link_to(state, block) = wfi_heap_place(state->hand);
    state->hand = wfi_heap_slide(heap, state->hand);
    return WFI_DICT_VISIT_COST + span;
}

/* Whether the item that follows the hand's gap gets its second chance, which it then has had. It
 * does not if the hand would have to go back to the start, and waste a gap that is well begun. */
static inline bool wfi_dict_spare(wfi_dict_state *state, uint64_t gap, uint64_t span)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    wfi_dict_item *const item = wfi_dict_item_at(state, state->hand + gap);
    if (!wfi_item_is_recent(item))
        return false;
    item->key_size_and_flags &= ~WFI_ITEM_RECENT;
    return gap * WFI_DICT_EFFORT < span ||
           heap->wfi_end - state->hand - wfi_heap_span(heap, state->hand + gap) >= span;
}

/* Whether the want is of one piece and not of room, so that no item need be evicted. */
static inline bool wfi_dict_has_scattered_room(const wfi_dict_state *state, uint64_t span)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    return wfi_heap_unused(heap) >=
           span + (wfi_dict_evicts(state) ? wfi_heap_whole(heap) / WFI_DICT_EFFORT : 0);
}

/* Sweeps until the gap at the hand has `span`, which is no more than the whole heap. With `evict`
 * it cannot fail. Bounded: each turn spends some of the budget, or widens the gap. */
static inline wf_ref wfi_dict_sweep(wfi_dict_state *state, uint64_t span, uint64_t now)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    const bool evicts = wfi_dict_evicts(state);
    const bool keeps_all = !evicts || wfi_dict_has_scattered_room(state, span);
    for (int64_t budget = wfi_dict_budget(span);;) {
        if (heap->wfi_end - state->hand < span) {
            budget -= (int64_t)wfi_heap_gap(heap, state->hand) * WFI_DICT_EFFORT;
            state->hand = WFI_HEAP_FIRST;
        }
        const uint64_t gap = wfi_heap_gap(heap, state->hand);
        if (gap >= span)
            return state->hand;
        const wf_ref block = state->hand + gap;
        const bool has_expired = wfi_item_has_expired(wfi_dict_item_at(state, block), now);
        if (!has_expired && budget > 0 && (keeps_all || wfi_dict_spare(state, gap, span))) {
            budget -= (int64_t)wfi_dict_keep(state, gap);
        } else if (has_expired) {
            (void)wfi_dict_drop_expired(state, wfi_dict_link_to(state, block));
        } else if (evicts) {
            state->evictions++;
            (void)wfi_dict_drop(state, wfi_dict_link_to(state, block));
        } else {
            return 0;
        }
    }
}

/* For when the heap has no gap of `span`: a place with one, or 0. Items may move or go, so links
 * are then stale. Every allocated block must be an item in its chain. */
static inline wf_ref wfi_dict_make_room(wfi_dict_state *state, uint64_t span, uint64_t now)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    if (span > wfi_heap_whole(heap))
        return 0;
    wf_ref place = wfi_dict_expire_for(state, span, now);
    if (place != 0)
        return place;
    const bool has_room = wfi_dict_has_scattered_room(state, span) || wfi_dict_is_due(state, now);
    if (has_room && !wfi_dict_has_first_layout(state))
        place = wfi_dict_gather(state, span, now);
    return place == 0 && (has_room || wfi_dict_evicts(state)) ? wfi_dict_sweep(state, span, now)
                                                              : place;
}

/* Allocates at `place`, and gives the place after the new block. */
static inline wf_ref wfi_dict_take(wfi_dict_state *state, wf_ref place, uint64_t span)
{
    wf_heap *const heap = wfi_dict_heap(state);
    wfi_heap_take(heap, place, span);
    const wf_ref after = place + wfi_heap_span(heap, place);
    if (state->hand == place)
        state->hand = after;
    return after;
}

/* Whether the hand will reach `block` within half a round. A new item there counts as recent. */
static inline bool wfi_dict_is_ahead(const wfi_dict_state *state, wf_ref block)
{
    const uint64_t whole = wfi_heap_whole(wfi_dict_heap(state));
    return (block >= state->hand ? block : block + whole) - state->hand < whole / 2;
}

#endif
