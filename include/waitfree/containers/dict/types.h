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
} wf_dict_shape;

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

typedef struct wf_dict_view {
    wf_view wfi_view;
    wf_dict *wfi_dict;
    uint64_t wfi_now;
    uint64_t wfi_cursor;
} wf_dict_view;

#endif
