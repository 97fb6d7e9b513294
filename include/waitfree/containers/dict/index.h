/* Internal: finding, adding and dropping items.
 *
 * Each bucket is a chain. There is a bucket for every 128 bytes of capacity and a block takes at
 * least 32, so under a secret hash function a chain has at most four items on average.
 *
 * The expiry tree has a leaf for each group of buckets. No item under a node expires before the
 * node's time, which is stored inverted, so that zero means never. Adding an item moves those times
 * earlier. Dropping one leaves them, and room.h corrects them when they come due. */
#ifndef WFI_CONTAINERS_DICT_INDEX_H
#define WFI_CONTAINERS_DICT_INDEX_H

#include "prefetch.h"

/* A link is a bucket, or an item's `next`. */
static inline wfi_dict_item *wfi_dict_linked(const wfi_dict_state *state, const uint32_t *link)
{
    return wfi_dict_item_at(state, wfi_heap_block_at(*link));
}

static inline uint32_t *wfi_dict_bucket(const wfi_dict_state *state, uint32_t hash)
{
    return &wfi_dict_buckets(state)[wfi_dict_bucket_of(state, hash)];
}

/* The link to the item with this key, whether or not it has expired; or NULL. */
static inline uint32_t *wfi_dict_seek(const wfi_dict_state *state, uint32_t hash, wf_bytes key)
{
    for (uint32_t *link = wfi_dict_bucket(state, hash); *link != 0;) {
        wfi_dict_item *const item = wfi_dict_linked(state, link);
        /* The key and the value are likely to be wanted next. */
        wfi_dict_prefetch((uintptr_t)item + WFI_CACHE_LINE);
        wfi_dict_prefetch((uintptr_t)item + 2 * WFI_CACHE_LINE);
        wfi_dict_prefetch((uintptr_t)item + 3 * WFI_CACHE_LINE);
        if (item->hash == hash && wfi_bytes_are_equal(wfi_item_key(item), key))
            return link;
        link = &item->next;
    }
    return NULL;
}

static inline uint32_t *wfi_dict_link_to(const wfi_dict_state *state, wf_ref block)
{
    uint32_t *link = wfi_dict_bucket(state, wfi_dict_item_at(state, block)->hash);
    while (*link != wfi_heap_place(block))
        link = &wfi_dict_linked(state, link)->next;
    return link;
}

/* The first item at or after the block `*cursor`, which moves past it; or NULL. */
static inline const wfi_dict_item *wfi_dict_walk(const wfi_dict_state *state, wf_ref *cursor)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    if (*cursor == heap->wfi_top)
        return NULL;
    const wf_ref block = *cursor + wfi_heap_gap(heap, *cursor);
    *cursor = block + wfi_heap_span(heap, block);
    return wfi_dict_item_at(state, block);
}

/* Bounded by the height of the tree, which is at most 10. */
static inline void wfi_dict_schedule(wfi_dict_state *state, uint32_t hash, uint64_t expiry)
{
    uint64_t *const tree = wfi_dict_tree(state);
    uint32_t node = state->first_leaf + wfi_dict_bucket_of(state, hash) / WFI_DICT_GROUP;
    while (tree[node] < ~expiry) {
        tree[node] = ~expiry;
        node = node != 0 ? (node - 1) / WFI_DICT_FAN_OUT : 0;
    }
}

/* Writes `pair` to `block`, and puts that in front of whatever `link` names. */
static inline void wfi_dict_attach(wfi_dict_state *state, uint32_t *link, wf_ref block,
                                   const wfi_pair *pair, bool is_recent)
{
    const bool expires = pair->expiry != WFI_NEVER;
    wfi_dict_item *const item = wfi_dict_item_at(state, block);
    unsigned char *const bytes = (unsigned char *)item;
    item->next = *link;
    item->hash = pair->hash;
    item->key_size_and_flags = (uint32_t)pair->key.size | (expires ? WFI_ITEM_EXPIRES : 0) |
                               (is_recent ? WFI_ITEM_RECENT : 0);
    item->value_size = (uint32_t)pair->value.size;
    if (expires) {
        memcpy(item + 1, &pair->expiry, sizeof pair->expiry);
        wfi_dict_schedule(state, pair->hash, pair->expiry);
    }
    (void)wfi_bytes_append(bytes + wfi_item_key_offset(expires), pair->key);
    (void)wfi_bytes_append(bytes + wfi_item_value_offset(expires, pair->key.size), pair->value);
    *link = wfi_heap_place(block);
    state->items++;
    state->bytes += pair->key.size + pair->value.size;
}

/* Takes an item out of its chain, and gives its block, which is still allocated. */
static inline wf_ref wfi_dict_detach(wfi_dict_state *state, uint32_t *link)
{
    const wf_ref block = wfi_heap_block_at(*link);
    const wfi_dict_item *const item = wfi_dict_item_at(state, block);
    *link = item->next;
    state->items--;
    state->bytes -= wfi_item_key(item).size + item->value_size;
    return block;
}

/* For a gap that has just grown or moved, which it gives. The hand never stays inside one. */
static inline wf_ref wfi_dict_note_gap(wfi_dict_state *state, wf_ref gap)
{
    const wf_heap *const heap = wfi_dict_heap(state);
    if (state->hand > gap && (gap == heap->wfi_top || state->hand < gap + wfi_heap_span(heap, gap)))
        state->hand = gap;
    return gap;
}

/* Frees a block, and gives the gap that it joins. */
static inline wf_ref wfi_dict_free(wfi_dict_state *state, wf_ref block)
{
    return wfi_dict_note_gap(state, wfi_heap_free(wfi_dict_heap(state), block));
}

static inline wf_ref wfi_dict_drop(wfi_dict_state *state, uint32_t *link)
{
    return wfi_dict_free(state, wfi_dict_detach(state, link));
}

static inline wf_ref wfi_dict_drop_expired(wfi_dict_state *state, uint32_t *link)
{
    const uint64_t expiry = wfi_item_expiry(wfi_dict_linked(state, link));
    if (expiry > state->expired_until && !wfi_dict_has_first_layout(state))
        state->expired_until = expiry;
    return wfi_dict_drop(state, link);
}

/* The link to the item with the key of `pair`, or NULL. One that has expired is dropped, so that a
 * later update with an earlier time does not find it again. */
static inline uint32_t *wfi_dict_seek_live(wfi_dict_state *state, const wfi_pair *pair,
                                           uint64_t now)
{
    uint32_t *const link = wfi_dict_seek(state, pair->hash, pair->key);
    if (!link || !wfi_item_has_expired(wfi_dict_linked(state, link), now))
        return link;
    (void)wfi_dict_drop_expired(state, link);
    return NULL;
}

/* Notes that the items with this hash have been read. */
static inline void wfi_dict_mark(wfi_dict_state *state, uint32_t hash)
{
    for (const uint32_t *link = wfi_dict_bucket(state, hash); *link != 0;) {
        wfi_dict_item *const item = wfi_dict_linked(state, link);
        if (item->hash == hash)
            item->key_size_and_flags |= WFI_ITEM_RECENT;
        link = &item->next;
    }
}

#endif
