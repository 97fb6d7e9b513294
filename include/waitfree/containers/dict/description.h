/* Internal: the dictionary as a wfi_container: its shapes, and its headers in files. */
#ifndef WFI_CONTAINERS_DICT_DESCRIPTION_H
#define WFI_CONTAINERS_DICT_DESCRIPTION_H

#include "../../base/wall_clock.h"
#include "functions.h"
#include "routing.h"

/* The least capacity of a shard, where there are several. A copy of one takes a millisecond or two.
 * Each copy also has room for requests, which is to be a small part of it. */
#ifndef WFI_DICT_SHARD_BYTES
#define WFI_DICT_SHARD_BYTES (UINT64_C(1) << 22)
#endif
#define WFI_DICT_REQUESTS_PER_SHARD 8U

static inline const char *wfi_dict_objection(const wfi_shape *shape)
{
    if (shape->capacity / shape->objects < WFI_DICT_LEAST_CAPACITY)
        return "the capacity is less than 256 bytes";
    const uint64_t largest = wfi_item_value_offset(true, 1) + shape->request_limit;
    if (shape->evict && wfi_heap_span_for(largest) > wfi_dict_item_bytes(shape))
        return "the capacity is too small for an item as large as the request limit";
    return NULL;
}

static inline const char *wfi_dict_settle(wfi_shape *shape)
{
    const uint64_t for_requests = shape->request_limit * WFI_DICT_REQUESTS_PER_SHARD;
    const uint64_t least =
        for_requests > WFI_DICT_SHARD_BYTES ? for_requests : WFI_DICT_SHARD_BYTES;
    if (shape->is_sharded && shape->capacity >= least)
        shape->objects = (uint32_t)(shape->capacity / least);
    return wfi_dict_objection(shape);
}

static inline wfi_shape wfi_dict_stored_shape(const void *header)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)header;
    wfi_shape shape = wfi_shape_of(dict->capacity, dict->request_limit);
    shape.evict = wfi_dict_evicts(dict);
    if (!wfi_dict_has_first_layout(dict) && (dict->flags & WFI_DICT_IS_SHARDED)) {
        shape.is_sharded = true;
        shape.objects = (dict->flags >> WFI_DICT_SHARDS_SHIFT) + 1;
    }
    return shape;
}

/* Whether what updates change could be right, in a header whose constants are. */
static inline bool wfi_dict_counts_are_possible(const wfi_dict_state *dict, uint64_t item_bytes)
{
    return dict->items <= item_bytes / WFI_HEAP_LEAST_SPAN && dict->bytes <= item_bytes &&
           dict->hand - WFI_HEAP_FIRST <= item_bytes && dict->hand % WFI_HEAP_GRAIN == 0 &&
           dict->staged <= dict->request_limit &&
           (dict->expired_until == 0 || !wfi_dict_has_first_layout(dict));
}

/* Everything that a pointer is made from must be as the shape dictates. */
static inline bool wfi_dict_agrees(const void *state, size_t size)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)state;
    if (size < sizeof *dict || dict->capacity > WFI_LARGEST_CAPACITY)
        return false;
    const wfi_shape shape = wfi_dict_stored_shape(dict);
    if (wfi_dict_objection(&shape) || wfi_dict_state_size(&shape) != size)
        return false;
    wfi_dict_state plan = wfi_dict_plan(&shape);
    if (wfi_dict_has_first_layout(dict))
        plan.schema = dict->schema;
    memcpy(plan.secret, dict->secret, sizeof plan.secret);
    return memcmp(&plan, dict, offsetof(wfi_dict_state, items)) == 0 &&
           wfi_dict_counts_are_possible(dict, wfi_dict_item_bytes(&shape));
}

/* It runs once, before the states are copied, so it may read the clock. */
static inline bool wfi_dict_absorb(void *const *states, const wfi_shape *shape,
                                   const void *old_state)
{
    const wfi_dict_state *const old = (const wfi_dict_state *)old_state;
    const uint64_t now = WFI_WALL_CLOCK_NS();
    if (memcmp(((wfi_dict_state *)states[0])->secret, old->secret, sizeof old->secret) != 0) {
        for (uint32_t shard = 0; shard != shape->objects; shard++)
            memcpy(((wfi_dict_state *)states[shard])->secret, old->secret, sizeof old->secret);
    }
    ((wfi_dict_state *)states[0])->evictions += old->evictions;
    wf_ref cursor = WFI_HEAP_FIRST;
    for (const wfi_dict_item *item = NULL; (item = wfi_dict_walk(old, &cursor)) != NULL;) {
        if (wfi_item_has_expired(item, now))
            continue;
        const wfi_pair pair = wfi_item_pair(item);
        wfi_dict_state *const dict = (wfi_dict_state *)
            states[wfi_dict_route_of(old->secret, shape->objects, pair.key).shard];
        const wf_ref block = wfi_heap_find(wfi_dict_heap(dict), wfi_pair_span(&pair));
        if (block == 0)
            return false;
        (void)wfi_dict_take(dict, block, wfi_pair_span(&pair));
        wfi_dict_attach(dict, wfi_dict_bucket(dict, pair.hash), block, &pair,
                        wfi_item_is_recent(item));
    }
    return true;
}

static inline wfi_container wfi_dict_container(void)
{
    const wfi_container container = {
        WFI_DICT_SCHEMA,
        "the file does not hold a dictionary",
        {wfi_dict_run_change, wfi_dict_run_increment, wfi_dict_run_stage, wfi_dict_run_touch},
        WFI_DICT_FUNCTIONS,
        wfi_dict_extent,
        WFI_DICT_REQUEST_OVERHEAD,
        2 * WFI_DICT_STEP_LIMIT + 2,
        sizeof(wfi_dict_result),
        wfi_dict_settle,
        wfi_dict_state_size,
        wfi_dict_empty_size,
        wfi_dict_init,
        wfi_dict_agrees,
        offsetof(wfi_dict_state, items),
        wfi_dict_stored_shape,
        wfi_dict_absorb,
        NULL};
    return container;
}

#endif
