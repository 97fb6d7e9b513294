/* Internal: the updates of a sequential dictionary. Each is given the time, and reads no clock. */
#ifndef WFI_CONTAINERS_DICT_CHANGES_H
#define WFI_CONTAINERS_DICT_CHANGES_H

#include "room.h"

#define WFI_DICT_STEP_LIMIT 128U

/* How an update went. The numbers travel between processes. */
typedef enum wfi_dict_outcome {
    WFI_DICT_DONE = 0,
    WFI_DICT_ABSENT = 1, /* done, and there was nothing to remove or touch */
    WFI_DICT_FULL = 2,
    WFI_DICT_NOT_HELD = 3,
    WFI_DICT_NO_COUNTER = 4,
    WFI_DICT_STALE = 5 /* its time is before `expired_until`, and nothing was done */
} wfi_dict_outcome;

/* A step as it travels. Its key and its value follow those of the step before it. */
typedef struct wfi_dict_step {
    uint32_t verb;
    uint32_t hash;
    uint32_t key_size;
    uint32_t value_size;
    uint64_t expiry;
} wfi_dict_step;

static inline wfi_pair wfi_dict_step_pair(const wfi_dict_step *step, const unsigned char *bytes)
{
    const wfi_pair pair = {wfi_bytes_of(bytes, step->key_size),
                           wfi_bytes_of(bytes + step->key_size, step->value_size), step->expiry,
                           step->hash};
    return pair;
}

static inline bool wfi_dict_fits_over(const wfi_dict_state *state, const uint32_t *link,
                                      uint64_t span)
{
    return link && wfi_heap_span(wfi_dict_heap(state), wfi_heap_block_at(*link)) >= span;
}

/* Writes `pair` over the item of the same key, whose block is large enough. The link to it comes
 * out the same, so this works on a copy of that, and leaves its cache line to the readers. */
static inline void wfi_dict_overwrite(wfi_dict_state *state, uint32_t link, const wfi_pair *pair)
{
    const wf_ref block = wfi_dict_detach(state, &link);
    const wf_ref rest = wfi_heap_split(wfi_dict_heap(state), block, wfi_pair_span(pair));
    if (rest != 0)
        (void)wfi_dict_free(state, rest);
    wfi_dict_attach(state, &link, block, pair, true);
}

static inline void wfi_dict_insert(wfi_dict_state *state, wf_ref block, const wfi_pair *pair,
                                   bool replaces)
{
    wfi_dict_attach(state, wfi_dict_bucket(state, pair->hash), block, pair,
                    replaces || wfi_dict_is_ahead(state, block));
}

static inline wfi_dict_outcome wfi_dict_put(wfi_dict_state *state, const wfi_pair *pair,
                                            uint64_t now)
{
    const uint64_t span = wfi_pair_span(pair);
    uint32_t *old = wfi_dict_seek_live(state, pair, now);
    const bool replaces = old != NULL;
    if (wfi_dict_fits_over(state, old, span)) {
        wfi_dict_overwrite(state, *old, pair);
        return WFI_DICT_DONE;
    }
    /* With `evict` there will be room, so the old value need not be kept for a failure. */
    if (old && wfi_dict_evicts(state)) {
        (void)wfi_dict_drop(state, old);
        old = NULL;
    }
    wf_ref block = wfi_heap_find(wfi_dict_heap(state), span);
    if (block == 0) {
        block = wfi_dict_make_room(state, span, now);
        if (block == 0)
            return WFI_DICT_FULL;
        old = old ? wfi_dict_seek(state, pair->hash, pair->key) : NULL;
    }
    (void)wfi_dict_take(state, block, span);
    if (old)
        (void)wfi_dict_drop(state, old);
    wfi_dict_insert(state, block, pair, replaces);
    return WFI_DICT_DONE;
}

static inline wfi_dict_outcome wfi_dict_remove(wfi_dict_state *state, const wfi_pair *pair,
                                               uint64_t now)
{
    uint32_t *const link = wfi_dict_seek_live(state, pair, now);
    if (!link)
        return WFI_DICT_ABSENT;
    (void)wfi_dict_drop(state, link);
    return WFI_DICT_DONE;
}

/* Gives an item the expiry of `pair`. To gain or lose the field it is put again, by way of the
 * staging area, which has room for any item's key and value. */
static inline wfi_dict_outcome wfi_dict_touch(wfi_dict_state *state, const wfi_pair *pair,
                                              uint64_t now)
{
    const uint32_t *const link = wfi_dict_seek_live(state, pair, now);
    if (!link)
        return WFI_DICT_ABSENT;
    wfi_dict_item *const item = wfi_dict_linked(state, link);
    if (wfi_item_expires(item) != (pair->expiry != WFI_NEVER)) {
        wfi_pair again = wfi_item_pair(item);
        unsigned char *const value = wfi_bytes_append(wfi_dict_staging(state), again.key);
        (void)wfi_bytes_append(value, again.value);
        again.key.data = wfi_dict_staging(state);
        again.value.data = value;
        again.expiry = pair->expiry;
        return wfi_dict_put(state, &again, now);
    }
    if (wfi_item_expires(item)) {
        memcpy(item + 1, &pair->expiry, sizeof pair->expiry);
        wfi_dict_schedule(state, pair->hash, pair->expiry);
    }
    item->key_size_and_flags |= WFI_ITEM_RECENT;
    return WFI_DICT_DONE;
}

/* The value of `pair` is the amount, and so also the value of a new counter. */
static inline wfi_dict_outcome wfi_dict_increment(wfi_dict_state *state, const wfi_pair *pair,
                                                  uint64_t now, int64_t *sum)
{
    memcpy(sum, pair->value.data, sizeof *sum);
    const uint32_t *const link = wfi_dict_seek_live(state, pair, now);
    if (!link)
        return wfi_dict_put(state, pair, now);
    wfi_dict_item *const item = wfi_dict_linked(state, link);
    unsigned char *const value = (unsigned char *)item + wfi_item_value_at(item);
    int64_t count = 0;
    if (item->value_size != sizeof count)
        return WFI_DICT_NO_COUNTER;
    memcpy(&count, value, sizeof count);
    if (*sum > 0 ? count > INT64_MAX - *sum : count < INT64_MIN - *sum)
        return WFI_DICT_NO_COUNTER;
    *sum += count;
    memcpy(value, sum, sizeof *sum);
    item->key_size_and_flags |= WFI_ITEM_RECENT;
    return WFI_DICT_DONE;
}

#endif
