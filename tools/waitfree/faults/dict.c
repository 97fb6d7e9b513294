#include "faults.h"

#include <stdlib.h>

enum { IS_CHAINED = FIRST_OWN_FLAG };

static const char *item_fault(const wfi_dict_state *state, uint32_t shard, uint32_t bucket,
                              wf_ref block)
{
    const wfi_dict_item *const item = wfi_dict_item_at(state, block);
    const uint64_t span = wfi_heap_span(wfi_dict_heap(state), block);
    const uint64_t key_size = item->key_size_and_flags & ~(WFI_ITEM_EXPIRES | WFI_ITEM_RECENT);
    if (key_size + item->value_size > state->request_limit)
        return "an item is longer than the request limit";
    const uint64_t needed = wfi_heap_span_for(wfi_item_value_at(item) + item->value_size);
    if (span < needed || span >= needed + WFI_HEAP_LEAST_SPAN)
        return "an item's block has the wrong size";
    const wfi_pair pair = wfi_item_pair(item);
    const wfi_dict_route route =
        wfi_dict_route_of(state->secret, wfi_dict_stored_shape(state).objects, pair.key);
    if (route.hash != pair.hash || route.shard != shard ||
        wfi_dict_bucket_of(state, pair.hash) != bucket)
        return "an item's key does not suit its hash or its place";
    /* The search stops at this item at the latest, and those before it are sound. */
    if (wfi_dict_linked(state, wfi_dict_seek(state, pair.hash, pair.key)) != item)
        return "a key is there twice";
    return ~wfi_dict_tree(state)[state->first_leaf + bucket / WFI_DICT_GROUP] <= pair.expiry
               ? NULL
               : "an item expires before its group";
}

static const char *chains_fault(const wfi_dict_state *state, uint32_t shard, const heap_map *map)
{
    uint64_t items = 0;
    uint64_t bytes = 0;
    uint64_t spans = 0;
    for (uint32_t bucket = 0; bucket != state->bucket_count; bucket++) {
        for (const uint32_t *link = &wfi_dict_buckets(state)[bucket]; *link != 0; items++) {
            if (!visit_block(map, *link, IS_CHAINED))
                return "a chain leads to no item, or to one twice";
            const char *const fault = item_fault(state, shard, bucket, wfi_heap_block_at(*link));
            if (fault)
                return fault;
            const wfi_dict_item *const item = wfi_dict_linked(state, link);
            bytes += wfi_item_key(item).size + item->value_size;
            spans += wfi_heap_span(map->heap, wfi_heap_block_at(*link));
            link = &item->next;
        }
    }
    if (spans != map->heap->wfi_used)
        return "an item is in no chain";
    return items == state->items && bytes == state->bytes ? NULL : "the header's counts are wrong";
}

static const char *tree_fault(const wfi_dict_state *state)
{
    const uint64_t *const tree = wfi_dict_tree(state);
    for (uint32_t branch = 0; branch != state->first_leaf; branch++) {
        if (tree[branch] != tree[wfi_dict_earliest_child(tree, branch)])
            return "a branch of the expiry tree is not its earliest child";
    }
    for (uint32_t leaf = state->first_leaf + state->bucket_count / WFI_DICT_GROUP;
         leaf <= state->first_leaf * WFI_DICT_FAN_OUT; leaf++) {
        if (tree[leaf] != 0)
            return "the expiry tree has a time for buckets that do not exist";
    }
    return NULL;
}

const char *dict_state_fault(const wfi_dict_state *state, uint32_t shard)
{
    const wfi_shape shape = wfi_dict_stored_shape(state);
    heap_map map;
    const char *fault =
        map_heap(&map, wfi_dict_heap(state), sizeof(wf_heap) + wfi_dict_item_bytes(&shape));
    if (!fault && state->hand != map.heap->wfi_top &&
        (state->hand > map.heap->wfi_top || map.flags[wfi_heap_place(state->hand)] == 0))
        fault = "eviction is to go on from a place that is no block";
    if (!fault)
        fault = chains_fault(state, shard, &map);
    free(map.flags);
    return fault ? fault : tree_fault(state);
}
