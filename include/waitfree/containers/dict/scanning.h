/* Internal: going through the items in short steps, with no view open in between. It goes by
 * bucket: items slide in the heap, but never change their bucket. */
#ifndef WFI_CONTAINERS_DICT_SCANNING_H
#define WFI_CONTAINERS_DICT_SCANNING_H

#include "reads.h"
#include "updates.h"

/* A step ends with the bucket that takes it past any of these. */
#define WFI_SCAN_ITEMS 32U
#define WFI_SCAN_BYTES 65536U
#define WFI_SCAN_BUCKETS 1024U

/* For the keys that one step of a clear removes, each after its size. */
#define WFI_CLEAR_BYTES 2048U

/* A cursor has the shard in its upper half, and the bucket in its lower. */
typedef struct wfi_dict_scan {
    wfi_dict_instant instant;
    uint32_t bucket;
    uint32_t end; /* of this step */
    size_t items;
    size_t bytes;
} wfi_dict_scan;

static inline bool wfi_dict_cursor_is_within(const wf_dict *dict, uint64_t cursor)
{
    return cursor >> 32 < dict->shape.objects;
}

static inline wfi_dict_scan wfi_dict_scan_begin(const wf_dict *dict, uint64_t cursor)
{
    wfi_dict_scan scan = {wfi_dict_instant_open(dict, (uint32_t)(cursor >> 32)), 0, 0, 0, 0};
    const uint32_t count = wfi_dict_state_at(&scan.instant)->bucket_count;
    scan.bucket = (uint32_t)wfi_min((uint32_t)cursor, count);
    scan.end = (uint32_t)wfi_min((uint64_t)scan.bucket + WFI_SCAN_BUCKETS, count);
    return scan;
}

static inline bool wfi_dict_scan_goes_on(const wfi_dict_scan *scan)
{
    return scan->bucket != scan->end && scan->items < WFI_SCAN_ITEMS &&
           scan->bytes < WFI_SCAN_BYTES;
}

/* The item after `item` in the scan's bucket, or with NULL the first; or NULL. */
static inline const wfi_dict_item *wfi_dict_scan_item(wfi_dict_scan *scan,
                                                      const wfi_dict_item *item)
{
    const wfi_dict_state *const state = wfi_dict_state_at(&scan->instant);
    const uint32_t *const link = item ? &item->next : &wfi_dict_buckets(state)[scan->bucket];
    scan->items += *link != 0;
    return *link != 0 ? wfi_dict_linked(state, link) : NULL;
}

/* Gives the cursor. */
static inline uint64_t wfi_dict_scan_end(wfi_dict_scan *scan)
{
    const uint64_t shard = scan->instant.shard;
    const bool is_through = scan->bucket == wfi_dict_state_at(&scan->instant)->bucket_count;
    wf_view_close(&scan->instant.view);
    return is_through ? (shard + 1) << 32 : shard << 32 | scan->bucket;
}

typedef struct wfi_dict_keys {
    unsigned char *bytes;
    size_t room;
    size_t size;
    size_t needed; /* with the bucket that did not fit, if one did not */
} wfi_dict_keys;

/* Adds all the keys of the scan's bucket that start with `prefix`, or if they do not fit none. */
static inline bool wfi_dict_list_bucket(wfi_dict_scan *scan, wf_bytes prefix, wfi_dict_keys *keys)
{
    for (const wfi_dict_item *item = NULL; (item = wfi_dict_scan_item(scan, item)) != NULL;) {
        const wf_bytes key = wfi_item_key(item);
        const uint32_t size = (uint32_t)key.size;
        if (!wfi_bytes_begin_with(key, prefix))
            continue;
        if (keys->needed + sizeof size + size <= keys->room) {
            memcpy(keys->bytes + keys->needed, &size, sizeof size);
            (void)wfi_bytes_append(keys->bytes + keys->needed + sizeof size, key);
        }
        keys->needed += sizeof size + size;
    }
    if (keys->needed > keys->room)
        return false;
    keys->size = keys->needed;
    return true;
}

/* One step. The keys are removed once the view is closed, so that it needs no third copy. */
static inline wf_status wfi_dict_clear_some(wf_dict *dict, wf_bytes prefix, uint64_t *cursor,
                                            wfi_dict_keys *keys, size_t *removed)
{
    wfi_dict_scan scan = wfi_dict_scan_begin(dict, *cursor);
    keys->size = keys->needed = 0;
    while (wfi_dict_scan_goes_on(&scan) && wfi_dict_list_bucket(&scan, prefix, keys))
        scan.bucket++;
    *cursor = wfi_dict_scan_end(&scan);
    wf_status status = WF_OK;
    for (size_t at = 0; status == WF_OK && at != keys->size;) {
        uint32_t size = 0;
        memcpy(&size, keys->bytes + at, sizeof size);
        at += sizeof size;
        bool was_there = false;
        status = wf_dict_remove(dict, wfi_bytes_of(keys->bytes + at, size), &was_there);
        *removed += was_there;
        at += size;
    }
    return status;
}

static inline wf_status wfi_dict_clear(wf_dict *dict, wf_bytes prefix, size_t *removed)
{
    const wf_allocator *const allocator = &dict->objects.allocator;
    unsigned char on_stack[WFI_CLEAR_BYTES];
    unsigned char *allocated = NULL;
    wfi_dict_keys keys = {on_stack, sizeof on_stack, 0, 0};
    wf_status status = WF_OK;
    /* Bounded: each step passes a bucket, or at least doubles the room for keys. */
    for (uint64_t cursor = 0; status == WF_OK && wfi_dict_cursor_is_within(dict, cursor);) {
        status = wfi_dict_clear_some(dict, prefix, &cursor, &keys, removed);
        if (status != WF_OK || keys.size != 0 || keys.needed <= keys.room)
            continue;
        wfi_release(allocator, allocated, 1, keys.room, 1);
        keys.room = wfi_max(keys.needed, 2 * keys.room);
        keys.bytes = allocated = (unsigned char *)wfi_allocate(allocator, 1, keys.room, 1);
        status = allocated ? WF_OK : WF_NO_MEMORY;
    }
    wfi_release(allocator, allocated, 1, keys.room, 1);
    return status;
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED bool wf_dict_scan(wf_dict *dict, uint64_t *cursor,
                             void (*visit)(void *context, wf_bytes key, wf_bytes value),
                             void *context)
{
    if (!dict || !cursor || !visit || !wfi_dict_cursor_is_within(dict, *cursor))
        return false;
    wfi_dict_scan scan = wfi_dict_scan_begin(dict, *cursor);
    for (; wfi_dict_scan_goes_on(&scan); scan.bucket++) {
        for (const wfi_dict_item *item = NULL; (item = wfi_dict_scan_item(&scan, item)) != NULL;) {
            if (wfi_item_has_expired(item, scan.instant.now))
                continue;
            scan.bytes += wfi_item_key(item).size + item->value_size;
            visit(context, wfi_item_key(item), wfi_item_value(item));
        }
    }
    *cursor = wfi_dict_scan_end(&scan);
    return wfi_dict_cursor_is_within(dict, *cursor);
}

WFI_LINKED wf_status wf_dict_clear(wf_dict *dict, wf_bytes prefix, size_t *removed)
{
    size_t count = 0;
    const wf_status status =
        dict && wfi_bytes_are_valid(prefix) ? wfi_dict_clear(dict, prefix, &count) : WF_INVALID;
    if (removed)
        *removed = count;
    return status;
}

#endif

#endif
