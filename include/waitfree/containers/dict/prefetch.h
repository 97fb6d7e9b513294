/* Internal: fetching what an update will need before it is submitted.
 *
 * Cache misses are most of an update's cost, and it meets them twice, once in each copy, while the
 * other writers wait. All copies are laid out alike, so a caller can start on them early. It learns
 * where the copies are from its views. These addresses are never followed, so a stale one does no
 * harm, and their accesses are relaxed. */
#ifndef WFI_CONTAINERS_DICT_PREFETCH_H
#define WFI_CONTAINERS_DICT_PREFETCH_H

#include "../../base/atomic.h"
#include "layout.h"

typedef struct wfi_dict_copies {
    WFI_ATOMIC(uintptr_t) addresses[2]; /* of the last two that were seen */
    uint32_t buckets_at;
    uint32_t bucket_count;
} wfi_dict_copies;

static inline WFI_INLINE void wfi_dict_prefetch(uintptr_t address)
{
#ifdef __GNUC__
    __builtin_prefetch((const void *)address); /* NOLINT(performance-no-int-to-ptr) */
#else
    (void)address;
#endif
}

static inline void wfi_dict_copies_init(wfi_dict_copies *copies, const wf_object *object,
                                        const wfi_dict_state *header)
{
    wfi_init(&copies->addresses[0], wfi_first_address(object, 0));
    wfi_init(&copies->addresses[1], wfi_first_address(object, 1));
    copies->buckets_at = (uint32_t)header->buckets_at;
    copies->bucket_count = header->bucket_count;
}

static inline void wfi_dict_copies_learn(wfi_dict_copies *copies, const void *state)
{
    const uintptr_t newest = wfi_load(&copies->addresses[0], WFI_RELAXED);
    if (WFI_LIKELY((newest == (uintptr_t)state) |
                   (wfi_load(&copies->addresses[1], WFI_RELAXED) == (uintptr_t)state)))
        return;
    wfi_store(&copies->addresses[1], newest, WFI_RELAXED);
    wfi_store(&copies->addresses[0], (uintptr_t)state, WFI_RELAXED);
}

static inline WFI_INLINE void wfi_dict_prefetch_in_both(wfi_dict_copies *copies, uintptr_t offset)
{
    wfi_dict_prefetch(wfi_load(&copies->addresses[0], WFI_RELAXED) + offset);
    wfi_dict_prefetch(wfi_load(&copies->addresses[1], WFI_RELAXED) + offset);
}

static inline WFI_INLINE void wfi_dict_prefetch_buckets(wfi_dict_copies *copies, uint32_t hash)
{
    const uintptr_t bucket = wfi_dict_scale(hash, copies->bucket_count);
    wfi_dict_prefetch_in_both(copies, copies->buckets_at + bucket * sizeof(uint32_t));
}

#endif
