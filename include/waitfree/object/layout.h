/* Internal: what a wf_object is made of, and who may touch each part. docs/design.md explains how
 * the parts work together. */
#ifndef WFI_OBJECT_LAYOUT_H
#define WFI_OBJECT_LAYOUT_H

#include "../detail/state.h"
#include "../detail/weak_list.h"
#include "../status.h"
#include "head.h"
#include "tuning.h"

#define WFI_SLOTS (1U << WFI_SLOT_BITS)

typedef WFI_ATOMIC(uint64_t) wfi_word;

/* Where a delayed caller asks for help, leased for one call. The words of the operation follow it
 * in memory, and then the cells of the result. */
typedef struct wfi_seat {
    wfi_link link;
    WFI_ATOMIC(uint32_t) leased;
    WFI_ALIGNAS(8) wfi_word ticket;
    uint64_t serial; /* the tenant's */
} wfi_seat;

/* A request that a commit served. A note follows it in memory. */
typedef struct wfi_served {
    wfi_seat *seat;
    uint64_t ticket;
    bool applied; /* false: `apply` ran out of memory */
} wfi_served;

enum wfi_copy_status {
    WFI_EMPTY, /* a header without a state */
    WFI_IDLE,  /* out of date; old views may still be reading it */
    WFI_TAKEN  /* the current copy, the spare, or some caller's draft */
};

/* A header lasts as long as the object, so a stale name is always safe to look up. The plain fields
 * and the state are written only by the thread that took the copy and then saw no hold on it. */
typedef struct wfi_copy {
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(size_t) pins;
    WFI_ATOMIC(struct wfi_copy *) spare; /* while current: the copy that came before it */
    WFI_ATOMIC(unsigned char *) note;    /* while current: the spare's note; while idle: its own */
    void *state;
    unsigned char *served; /* wfi_served entries: the requests that its last commit served */
    uint32_t served_count;
    uint32_t served_room;
    uint32_t name;
    WFI_ATOMIC(uint32_t) status;
    bool built; /* `state` holds a value to destroy */
} wfi_copy;

/* A cache line on which one view at a time names the copy that it reads. */
typedef struct wfi_slot {
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) holder;
    WFI_ATOMIC(uint32_t) collisions;
} wfi_slot;

typedef struct wf_object wf_object;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): grouped by who writes each line. */
struct wf_object {
    /* All that an update looks at first, in the one line that it must own anyway. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word head;
    wfi_word doorbell; /* raised after each announcement */
    wfi_word heard;    /* a value of the doorbell up to which some commit has served everyone */
    WFI_ATOMIC(uint32_t) slots_in_use;

    /* Read by every call, and hardly ever written. */
    WFI_ALIGNAS(2 * WFI_CACHE_LINE) wf_type type;
    WFI_ATOMIC(uint32_t) slot_hash;
    WFI_ATOMIC(wfi_copy *) chunks[WFI_CHUNKS];
    wfi_link seats;
    wf_allocator allocator;
    size_t reserved_copies;
    size_t max_copies;
    uint32_t first_room;

    /* Slow paths only. All are relaxed: they steer waiting and fill wf_stats, and guard nothing. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word copy_ns;
    wfi_word copying; /* a version, as in the head, and below it how many are copying it */
    wfi_word takeovers;
    wfi_word helped;
    WFI_ATOMIC(size_t) copy_count;
    WFI_ATOMIC(size_t) seat_count;

    wfi_copy first_chunk[WFI_FIRST_CHUNK_LENGTH];
    wfi_slot slots[WFI_SLOTS];
};

static inline WFI_INLINE uint64_t wfi_head(const wf_object *object)
{
    return wfi_load(&object->head, WFI_SEQ_CST);
}

/* `name` may be a whole head. */
static inline WFI_INLINE wfi_copy *wfi_copy_named(wf_object *object, uint64_t name)
{
    const size_t chunk = (size_t)(name >> WFI_CHUNK_SHIFT) % WFI_CHUNKS;
    const size_t offset = (size_t)((name % WFI_VERSION_STEP) >> WFI_OFFSET_SHIFT);
    /* Saves a dependent load, which is a sixth of the time of an uncontended update. */
    if (WFI_LIKELY(chunk == 0))
        return &object->first_chunk[offset];
    /* Relaxed: names come from the head or a ticket, whose writer had seen the chunk. */
    return wfi_load(&object->chunks[chunk], WFI_RELAXED) + offset;
}

#endif
