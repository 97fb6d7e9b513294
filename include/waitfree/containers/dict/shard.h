/* Internal: what a handle keeps for each of its objects, and the marks that wait there.
 *
 * Eviction must know what has been read, but a read cannot change the state. So it leaves the key's
 * hash in the handle, and the handle's next update carries that along. Marks are only hints:
 * threads that race may lose one or repeat one, so every access here is relaxed. */
#ifndef WFI_CONTAINERS_DICT_SHARD_H
#define WFI_CONTAINERS_DICT_SHARD_H

#include "../../base/atomic.h"
#include "functions.h"

/* With this many marks waiting, a reader stops counting on an update to carry them. */
#define WFI_DICT_MARKS_DUE 16U

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps the cache lines apart. */
typedef struct wfi_dict_shard {
    wf_object *object;
    wfi_dict_copies copies;

    /* Apart from the rest, which is seldom written. */
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) mark_count;
    WFI_ATOMIC(uint32_t) has_updated; /* since the marks last had to travel alone */
    WFI_ATOMIC(uint32_t) marks[WFI_DICT_MARK_LIMIT];
} wfi_dict_shard;

static inline void wfi_dict_shard_init(wfi_dict_shard *shard, wf_object *object,
                                       const wfi_dict_state *header)
{
    shard->object = object;
    wfi_dict_copies_init(&shard->copies, object, header);
    wfi_init(&shard->mark_count, 0);
    wfi_init(&shard->has_updated, 0);
    for (uint32_t mark = 0; mark != WFI_DICT_MARK_LIMIT; mark++)
        wfi_init(&shard->marks[mark], 0);
}

/* For a reader who has found `item` in `state`. Gives whether it left a mark. */
static inline bool wfi_dict_note_read(wfi_dict_shard *shard, const wfi_dict_state *state,
                                      const wfi_dict_item *item)
{
    wfi_dict_copies_learn(&shard->copies, state);
    if (!wfi_dict_evicts(state) || wfi_item_is_recent(item))
        return false;
    wfi_dict_prefetch_buckets(&shard->copies, item->hash);
    wfi_dict_prefetch_in_both(&shard->copies, (uintptr_t)item - (uintptr_t)state);
    const uint32_t count = wfi_load(&shard->mark_count, WFI_RELAXED);
    if (count != WFI_DICT_MARK_LIMIT) {
        wfi_store(&shard->marks[count], item->hash, WFI_RELAXED);
        wfi_store(&shard->mark_count, count + 1, WFI_RELAXED);
    }
    return true;
}

static inline bool wfi_dict_marks_are_due(wfi_dict_shard *shard)
{
    const uint32_t count = wfi_load(&shard->mark_count, WFI_RELAXED);
    return count != 0 &&
           (count >= WFI_DICT_MARKS_DUE || !wfi_load(&shard->has_updated, WFI_RELAXED));
}

/* Copies the waiting marks to `to`, and counts them. */
static inline uint32_t wfi_dict_load_marks(wfi_dict_shard *shard, unsigned char *to)
{
    const uint32_t count = wfi_load(&shard->mark_count, WFI_RELAXED);
    for (uint32_t mark = 0; mark != count; mark++) {
        const uint32_t hash = wfi_load(&shard->marks[mark], WFI_RELAXED);
        memcpy(to + mark * sizeof hash, &hash, sizeof hash);
    }
    return count;
}

/* After a call that carried `count` marks. It writes only what changes, to share the line. */
static inline void wfi_dict_marks_arrived(wfi_dict_shard *shard, uint32_t count, uint32_t is_update)
{
    if (count != 0)
        wfi_store(&shard->mark_count, 0, WFI_RELAXED);
    if (wfi_load(&shard->has_updated, WFI_RELAXED) != is_update)
        wfi_store(&shard->has_updated, is_update, WFI_RELAXED);
}

/* For a handle that makes no updates to carry its marks. The reader's own view is closed by now. If
 * the object is busy, or its last update was large, the marks stay for next time. */
static inline WFI_COLD void wfi_dict_send_marks(wfi_dict_shard *shard, wf_function *change)
{
    struct {
        wfi_dict_call call;
        unsigned char marks[WFI_DICT_MARK_LIMIT * sizeof(uint32_t)];
    } op;
    const uint32_t count = wfi_dict_load_marks(shard, op.marks);
    const wfi_dict_call call = {0, 0, (uint16_t)count, 0, 0};
    op.call = call;
    wf_request request = wfi_request_of(change, &op, sizeof call + count * sizeof(uint32_t), NULL,
                                        sizeof(wfi_dict_result));
    if (wfi_submit_on_spare(shard->object, &request) == WF_OK)
        wfi_dict_marks_arrived(shard, count, false);
}

#endif
