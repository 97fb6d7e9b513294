/* Internal: finding the items that have expired, by the expiry tree, and dropping them. */
#ifndef WFI_CONTAINERS_DICT_EXPIRY_H
#define WFI_CONTAINERS_DICT_EXPIRY_H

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
                gap = wfi_dict_drop_expired(state, link);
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
        (void)wfi_dict_drop_expired(state, wfi_dict_link_to(state, block));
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

#endif
