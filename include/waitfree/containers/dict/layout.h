/* Internal: how a dictionary lies in its state. docs/format.md describes the bytes.
 *
 *   [ header ] [ expiry tree ] [ buckets ] [ staging ] [ wf_heap ... items ... ]
 *
 * The buckets are sized for the capacity from the start, so there is never a rehash. Files keep
 * these bytes, and each process replays the others' calls on them. So a change to the layout, or to
 * any choice that the code in this folder makes on a state, needs a new version in the schema.
 * Each shard of a sharded dictionary is such a state. */
#ifndef WFI_CONTAINERS_DICT_LAYOUT_H
#define WFI_CONTAINERS_DICT_LAYOUT_H

#include "../../base/entropy.h"
#include "../../heap.h"
#include "../container.h"
#include "siphash.h"
#include "types.h"

/* "wfdict", and the version. */
#define WFI_DICT_FIRST_SCHEMA UINT64_C(0x7766646963740001)
#define WFI_DICT_SCHEMA UINT64_C(0x7766646963740002)

#define WFI_DICT_LEAST_CAPACITY 256U

/* The flags. Their upper half is the number of shards, less one. */
#define WFI_DICT_EVICTS 1U
#define WFI_DICT_IS_SHARDED 2U
#define WFI_DICT_SHARDS_SHIFT 16U

/* A group of buckets fills a cache line, and has a leaf in the expiry tree. There is one for each
 * so many bytes of capacity, and with its share of the tree it takes a 28th of them. */
#define WFI_DICT_GROUP 16U
#define WFI_DICT_BYTES_PER_GROUP 2048U
#define WFI_DICT_INDEX_SHARE 28U
#define WFI_DICT_FAN_OUT 8U

typedef struct wfi_dict_state {
    /* Constant, and on a cache line that updates leave alone. */
    uint64_t schema;
    uint64_t capacity; /* of all the shards together */
    uint32_t request_limit;
    uint32_t flags;
    uint64_t secret[2];
    uint32_t bucket_count;
    uint32_t first_leaf;
    uint64_t buckets_at;
    uint64_t heap_at;

    uint64_t items; /* those that have expired count until they are dropped */
    uint64_t bytes; /* of their keys and values */
    uint64_t evictions;
    wf_ref hand;     /* a block, or the top; see room.h */
    uint64_t staged; /* the bytes in the staging area */
    uint64_t spare[3];

    /* The latest expiry of an item that has been dropped for it. No one may judge the state by an
     * earlier time, at which that item was there. Readers load it, so it has a line of its own. */
    uint64_t expired_until;
    uint64_t more_spare[15];
} wfi_dict_state;

WFI_STATIC_ASSERT(sizeof(wfi_dict_state) == 256, "the layout of a dictionary is stored in files");

/* The start of a block. Then come the expiry if there is one, the key, and at the next multiple of
 * eight the value. */
typedef struct wfi_dict_item {
    uint32_t next; /* in its bucket: a place in the heap, or 0 */
    uint32_t hash;
    uint32_t key_size_and_flags;
    uint32_t value_size;
} wfi_dict_item;

#define WFI_ITEM_EXPIRES (UINT32_C(1) << 31)
#define WFI_ITEM_RECENT (UINT32_C(1) << 30)
#define WFI_ITEM_KEY_SIZE ((UINT32_C(1) << 25) - 1)

/* As an expiry. */
#define WFI_NEVER UINT64_MAX

/* An item that is not in the dictionary, or a key to look for. */
typedef struct wfi_pair {
    wf_bytes key;
    wf_bytes value;
    uint64_t expiry;
    uint32_t hash;
} wfi_pair;

static inline uint64_t wfi_whole_lines(uint64_t bytes)
{
    return (bytes + WFI_CACHE_LINE - 1) / WFI_CACHE_LINE * WFI_CACHE_LINE;
}

static inline uint64_t wfi_dict_shard_capacity(const wfi_shape *shape)
{
    return (shape->capacity - 1) / shape->objects + 1;
}

/* The header of an empty dictionary, but for its secret. */
static inline wfi_dict_state wfi_dict_plan(const wfi_shape *shape)
{
    const uint64_t groups = (wfi_dict_shard_capacity(shape) - 1) / WFI_DICT_BYTES_PER_GROUP + 1;
    const uint64_t branches = (groups + WFI_DICT_FAN_OUT - 3) / (WFI_DICT_FAN_OUT - 1);
    const uint64_t nodes = branches * WFI_DICT_FAN_OUT + 1;
    wfi_dict_state plan;
    memset(&plan, 0, sizeof plan);
    plan.schema = WFI_DICT_SCHEMA;
    plan.capacity = shape->capacity;
    plan.request_limit = (uint32_t)shape->request_limit;
    plan.flags = (shape->evict ? WFI_DICT_EVICTS : 0) |
                 (shape->is_sharded ? WFI_DICT_IS_SHARDED : 0) |
                 (shape->objects - 1) << WFI_DICT_SHARDS_SHIFT;
    plan.bucket_count = (uint32_t)(groups * WFI_DICT_GROUP);
    plan.first_leaf = (uint32_t)branches;
    plan.buckets_at = sizeof plan + wfi_whole_lines(nodes * sizeof(uint64_t));
    plan.heap_at = plan.buckets_at + (uint64_t)plan.bucket_count * sizeof(uint32_t) +
                   wfi_whole_lines(shape->request_limit);
    plan.hand = WFI_HEAP_FIRST;
    return plan;
}

/* What the index leaves of the capacity, for blocks. */
static inline uint64_t wfi_dict_item_bytes(const wfi_shape *shape)
{
    const uint64_t capacity = wfi_dict_shard_capacity(shape);
    return (capacity - capacity / WFI_DICT_INDEX_SHARE) / WFI_HEAP_GRAIN * WFI_HEAP_GRAIN;
}

static inline uint64_t wfi_dict_empty_size(const wfi_shape *shape)
{
    return wfi_dict_plan(shape).heap_at + sizeof(wf_heap);
}

static inline uint64_t wfi_dict_state_size(const wfi_shape *shape)
{
    return wfi_dict_empty_size(shape) + wfi_dict_item_bytes(shape);
}

/* As wf_heap_at does, these give writable parts of a state that may be only for reading. */
static inline unsigned char *wfi_dict_part(const wfi_dict_state *state, uint64_t offset)
{
    return wfi_heap_bytes((const wf_heap *)(const void *)state, offset);
}

static inline uint64_t *wfi_dict_tree(const wfi_dict_state *state)
{
    return (uint64_t *)(void *)wfi_dict_part(state, sizeof *state);
}

static inline uint32_t *wfi_dict_buckets(const wfi_dict_state *state)
{
    return (uint32_t *)(void *)wfi_dict_part(state, state->buckets_at);
}

static inline unsigned char *wfi_dict_staging(const wfi_dict_state *state)
{
    return wfi_dict_part(state, state->heap_at - wfi_whole_lines(state->request_limit));
}

static inline wf_heap *wfi_dict_heap(const wfi_dict_state *state)
{
    return (wf_heap *)(void *)wfi_dict_part(state, state->heap_at);
}

static inline wfi_dict_item *wfi_dict_item_at(const wfi_dict_state *state, wf_ref block)
{
    return (wfi_dict_item *)(void *)wfi_dict_part(state, state->heap_at + block);
}

static inline bool wfi_dict_evicts(const wfi_dict_state *state)
{
    return (state->flags & WFI_DICT_EVICTS) != 0;
}

/* Layout 1 keeps no `expired_until`, and gathers room only at the hand. */
static inline bool wfi_dict_has_first_layout(const wfi_dict_state *state)
{
    return state->schema == WFI_DICT_FIRST_SCHEMA;
}

static inline size_t wfi_dict_extent(const void *state)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)state;
    return (size_t)dict->heap_at + wf_heap_extent(wfi_dict_heap(dict));
}

static inline bool wfi_dict_init(void *state, const wfi_shape *shape)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    const wfi_dict_state plan = wfi_dict_plan(shape);
    memset(state, 0, (size_t)plan.heap_at);
    *dict = plan;
    (void)wf_heap_init(wfi_dict_heap(dict), sizeof(wf_heap) + (size_t)wfi_dict_item_bytes(shape));
    return WFI_DRAW_SECRET(dict->secret);
}

static inline uint32_t wfi_dict_hash(const uint64_t secret[2], wf_bytes key)
{
    return (uint32_t)wfi_siphash(secret, key.data, key.size);
}

/* Maps hashes evenly to the numbers below `count`. */
static inline uint32_t wfi_dict_scale(uint32_t hash, uint32_t count)
{
    return (uint32_t)((uint64_t)hash * count >> 32);
}

static inline uint32_t wfi_dict_bucket_of(const wfi_dict_state *state, uint32_t hash)
{
    return wfi_dict_scale(hash, state->bucket_count);
}

static inline size_t wfi_item_key_offset(bool expires)
{
    return sizeof(wfi_dict_item) + (expires ? sizeof(uint64_t) : 0);
}

static inline size_t wfi_item_value_offset(bool expires, size_t key_size)
{
    return wfi_item_key_offset(expires) + wfi_round_up(key_size, sizeof(uint64_t));
}

static inline uint64_t wfi_pair_span(const wfi_pair *pair)
{
    return wfi_heap_span_for(wfi_item_value_offset(pair->expiry != WFI_NEVER, pair->key.size) +
                             pair->value.size);
}

static inline bool wfi_item_expires(const wfi_dict_item *item)
{
    return (item->key_size_and_flags & WFI_ITEM_EXPIRES) != 0;
}

static inline bool wfi_item_is_recent(const wfi_dict_item *item)
{
    return (item->key_size_and_flags & WFI_ITEM_RECENT) != 0;
}

static inline uint64_t wfi_item_expiry(const wfi_dict_item *item)
{
    uint64_t expiry = WFI_NEVER;
    if (wfi_item_expires(item))
        memcpy(&expiry, item + 1, sizeof expiry);
    return expiry;
}

static inline bool wfi_item_has_expired(const wfi_dict_item *item, uint64_t now)
{
    return wfi_item_expires(item) && wfi_item_expiry(item) <= now;
}

static inline wf_bytes wfi_item_key(const wfi_dict_item *item)
{
    return wfi_bytes_of((const unsigned char *)item + wfi_item_key_offset(wfi_item_expires(item)),
                        item->key_size_and_flags & WFI_ITEM_KEY_SIZE);
}

static inline size_t wfi_item_value_at(const wfi_dict_item *item)
{
    return wfi_item_value_offset(wfi_item_expires(item), wfi_item_key(item).size);
}

static inline wf_bytes wfi_item_value(const wfi_dict_item *item)
{
    return wfi_bytes_of((const unsigned char *)item + wfi_item_value_at(item), item->value_size);
}

static inline wfi_pair wfi_item_pair(const wfi_dict_item *item)
{
    const wfi_pair pair = {wfi_item_key(item), wfi_item_value(item), wfi_item_expiry(item),
                           item->hash};
    return pair;
}

#endif
