/* Internal: making room for a block, with work in proportion to that block.
 *
 * Expired items go first, and the expiry tree finds them. Then a hand sweeps the heap by address,
 * and carries a gap along. An item in its way is either evicted, which widens the gap, or kept and
 * slid back over it. So the room that is made is all in one piece, and a large value displaces
 * about its own size. An item that was used since the hand last came by is kept, which is the CLOCK
 * approximation of least recently used. Without `evict` all are, and the hand only gathers gaps.
 *
 * Keeping an item is paid from a budget. When that is spent, the hand evicts whatever comes next;
 * or, without `evict`, the dictionary counts as full. */
#ifndef WFI_CONTAINERS_DICT_ROOM_H
#define WFI_CONTAINERS_DICT_ROOM_H

#include "index.h"

/* A budget is in bytes moved: so many for each byte wanted, and a base. Visiting an item, or a
 * group of buckets, is charged as if it moved some. */
#define WFI_DICT_EFFORT 8
#define WFI_DICT_BASE_BUDGET 16384
#define WFI_DICT_VISIT_COST 64

static inline int64_t wfi_dict_budget(uint64_t span)
{
    return (int64_t)span * WFI_DICT_EFFORT + WFI_DICT_BASE_BUDGET;
}

static inline bool wfi_dict_is_due(const wfi_dict_state *state, uint64_t now)
{
    return ~wfi_dict_tree(state)[0] <= now;
}

/* The child of `branch` with the earliest time. */
static inline uint32_t wfi_dict_earliest_child(const uint64_t *tree, uint32_t branch)
{
    const uint32_t first = branch * WFI_DICT_FAN_OUT + 1;
    uint32_t earliest = first;
    for (uint32_t child = first + 1; child != first + WFI_DICT_FAN_OUT; child++)
        earliest = tree[child] > tree[earliest] ? child : earliest;
    return earliest;
}

/* Drops what has expired in the group that is due first, and corrects its time. Gives the gap that
 * the last such item joined, or 0. */
static inline wf_ref wfi_dict_expire_group(wfi_dict_state *state, uint64_t now, int64_t *budget)
{
    uint64_t *const tree = wfi_dict_tree(state);
    uint32_t node = 0;
    while (node < state->first_leaf)
        node = wfi_dict_earliest_child(tree, node);
    uint32_t *const group =
        wfi_dict_buckets(state) + (size_t)(node - state->first_leaf) * WFI_DICT_GROUP;
    uint64_t earliest = WFI_NEVER;
    wf_ref gap = 0;
    for (uint32_t bucket = 0; bucket != WFI_DICT_GROUP; bucket++) {
        for (uint32_t *link = &group[bucket]; *link != 0; *budget -= WFI_DICT_VISIT_COST) {
            wfi_dict_item *const item = wfi_dict_linked(state, link);
            if (wfi_item_has_expired(item, now)) {
                gap = wfi_dict_drop(state, link);
            } else {
                earliest = wfi_min(earliest, wfi_item_expiry(item));
                link = &item->next;
            }
        }
    }
    *budget -= WFI_DICT_VISIT_COST;
    for (tree[node] = ~earliest; node != 0;) {
        node = (node - 1) / WFI_DICT_FAN_OUT;
        tree[node] = tree[wfi_dict_earliest_child(tree, node)];
    }
    return gap;
}

/* Every update does this once, so that expired items go even while there is room. */
static inline void wfi_dict_tidy(wfi_dict_state *state, uint64_t now)
{
    int64_t budget = 0;
    if (WFI_UNLIKELY(wfi_dict_is_due(state, now)))
        (void)wfi_dict_expire_group(state, now, &budget);
}

/* Widens `gap` towards `span` over the expired items that follow it. Neighbours were often put at
 * the same time, whereas the items of a group are scattered. */
static inline void wfi_dict_expire_run(wfi_dict_state *state, wf_ref gap, uint64_t span,
                                       uint64_t now, int64_t *budget)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    while (gap != heap->wfi_top && wfi_heap_span(heap, gap) < span) {
        const wf_ref block = gap + wfi_heap_span(heap, gap);
        if (!wfi_item_has_expired(wfi_dict_item_at(state, block), now))
            return;
        (void)wfi_dict_drop(state, wfi_dict_link_to(state, block));
        *budget -= WFI_DICT_VISIT_COST;
    }
}

/* A place with a gap of `span`, if expiry makes one; or 0. */
static inline wf_ref wfi_dict_expire_for(wfi_dict_state *state, uint64_t span, uint64_t now)
{
    wf_ref place = 0;
    for (int64_t budget = wfi_dict_budget(span);
         place == 0 && budget > 0 && wfi_dict_is_due(state, now);) {
        const wf_ref gap = wfi_dict_expire_group(state, now, &budget);
        if (gap != 0)
            wfi_dict_expire_run(state, gap, span, now, &budget);
        place = wfi_heap_find(wfi_dict_heap(state), span);
    }
    return place;
}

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

/* Sweeps until the gap at the hand has `span`, which is no more than the whole heap. With `evict`
 * it cannot fail. Bounded: each turn spends some of the budget, or widens the gap. */
static inline wf_ref wfi_dict_sweep(wfi_dict_state *state, uint64_t span, uint64_t now)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    const bool evicts = wfi_dict_evicts(state);
    /* While this much is free, the want is of one piece and not of room. */
    const bool keeps_all =
        !evicts || wfi_heap_unused(heap) >= span + wfi_heap_whole(heap) / WFI_DICT_EFFORT;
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
        } else if (has_expired || evicts) {
            state->evictions += !has_expired;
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
    const wf_ref place = wfi_dict_expire_for(state, span, now);
    const bool may_find =
        wfi_dict_evicts(state) || wfi_heap_unused(heap) >= span || wfi_dict_is_due(state, now);
    return place == 0 && may_find ? wfi_dict_sweep(state, span, now) : place;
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
