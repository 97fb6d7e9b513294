/* The public types of dict.h. */
#ifndef WFI_CONTAINERS_DICT_TYPES_H
#define WFI_CONTAINERS_DICT_TYPES_H

#include "../../bytes.h"
#include "../../object.h"

typedef struct wf_dict wf_dict;

typedef struct wf_dict_shape {
    /* Bytes for the keys, the values and the index: from 256 to 64 GiB. */
    size_t capacity;

    /* The most bytes of keys and values in one call, up to 16 MiB. 0: 128 KiB, or a quarter of
     * `capacity` if that is less. */
    size_t request_limit;

    /* When full, drop what has not been used lately. Otherwise a put is then WF_NO_MEMORY. */
    bool evict;

    /* Split it into shards of about 4 MiB, so that a stall costs a copy of only one, and updates
     * run in parallel. Each fills and evicts by itself. A key's tag, between its first { and the
     * next }, picks its shard; a transaction then names one key, or keys of one tag. */
    bool sharded;
} wf_dict_shape;

typedef struct wf_dict_info {
    wf_dict_shape shape; /* the real one, whatever the opener asked for */
    size_t shards;
    uint64_t items; /* those that have expired count until they are dropped */
    uint64_t bytes; /* of their keys and values */
    uint64_t evictions;
} wf_dict_info;

typedef enum wf_dict_verb {
    WF_DICT_PUT,
    WF_DICT_REMOVE,
    WF_DICT_EXPECT, /* that `key` has `value` */
    WF_DICT_EXPECT_ABSENT
} wf_dict_verb;

/* A verb ignores the fields that it has no use for. */
typedef struct wf_dict_step {
    wf_dict_verb verb;
    wf_bytes key, value;
    uint64_t ttl_ns;
} wf_dict_step;

/* One shard at one instant, of the clock too. */
typedef struct wfi_dict_instant {
    wf_view view;
    uint64_t now;
    uint32_t shard;
} wfi_dict_instant;

typedef struct wf_dict_view {
    wf_dict *wfi_dict;
    wfi_dict_instant wfi_walk;
    wfi_dict_instant wfi_find; /* only in a sharded dictionary */
    uint64_t wfi_cursor;
} wf_dict_view;

#endif
