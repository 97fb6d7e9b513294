/* Internal: which shard a key belongs to. Files depend on it. */
#ifndef WFI_CONTAINERS_DICT_ROUTING_H
#define WFI_CONTAINERS_DICT_ROUTING_H

#include "layout.h"

/* What stands between the key's first { and the next }. Empty: it has no tag. */
static inline wf_bytes wfi_dict_tag(wf_bytes key)
{
    const char *const start = (const char *)key.data;
    const char *const open = key.size != 0 ? (const char *)memchr(start, '{', key.size) : NULL;
    const char *const close =
        open ? (const char *)memchr(open, '}', key.size - (size_t)(open - start)) : NULL;
    return close ? wfi_bytes_of(open + 1, (size_t)(close - open) - 1) : wfi_bytes_of(NULL, 0);
}

typedef struct wfi_dict_route {
    uint32_t shard;
    uint32_t hash;
} wfi_dict_route;

/* The shard comes from the upper half of a hash and the bucket from the lower, so that the keys of
 * a shard use all its buckets. */
static inline WFI_INLINE wfi_dict_route wfi_dict_route_of(const uint64_t secret[2], uint32_t shards,
                                                          wf_bytes key)
{
    uint64_t hash = wfi_siphash(secret, key.data, key.size);
    wfi_dict_route route = {0, (uint32_t)hash};
    if (shards != 1) {
        const wf_bytes tag = wfi_dict_tag(key);
        if (tag.size != 0)
            hash = wfi_siphash(secret, tag.data, tag.size);
        route.shard = wfi_dict_scale((uint32_t)(hash >> 32), shards);
    }
    return route;
}

/* Whether two keys lie in one shard whatever the secret and the number of shards. */
static inline bool wfi_dict_keys_go_together(wf_bytes a, wf_bytes b)
{
    const wf_bytes tag = wfi_dict_tag(a);
    return tag.size != 0 ? wfi_bytes_are_equal(tag, wfi_dict_tag(b)) : wfi_bytes_are_equal(a, b);
}

#endif
