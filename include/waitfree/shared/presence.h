/* Internal: who is using the file.
 *
 * Each handle draws an owner's number, and locks the byte of that number. The kernel drops the lock
 * when the last process with that handle has ended or let go, and not when one is merely stopped.
 *
 * `use` is 0 only while the bytes on the disk are whole. Otherwise it has a stamp of the boot and
 * the file, and below it the latest owner to arrive. Whoever finds another stamp, and no one
 * present, has a file that was cut off in mid-use: by a power cut, or by being copied. */
#ifndef WFI_SHARED_PRESENCE_H
#define WFI_SHARED_PRESENCE_H

#include "../detail/file.h"
#include "placement.h"

/* Owners run from 1 to this, which a 32-bit off_t can still lock. */
#define WFI_OWNERS UINT32_C(0x7FFFFFFE)

/* Relaxed: it is the lock that makes the number ours. */
static inline uint32_t wfi_draw_owner(wfi_shared *shared)
{
    const uint64_t drawn = wfi_fetch_add(&wfi_front_of(shared)->presence.arrivals, 1, WFI_RELAXED);
    return (uint32_t)(drawn % WFI_OWNERS) + 1;
}

/* If our own lock does not show, the program has closed our descriptor, and it tells us nothing. */
static inline bool wfi_is_dead(const wfi_shared *shared, uint32_t owner)
{
    return owner != WFI_FREE && owner != shared->object.owner &&
           !wfi_bytes_are_locked(shared->file, owner, 1) &&
           wfi_bytes_are_locked(shared->file, shared->object.owner, 1);
}

static inline bool wfi_anyone_is_present(const wfi_shared *shared)
{
    return wfi_bytes_are_locked(shared->file, 1, WFI_OWNERS);
}

/* For a newcomer who has no lock yet, or it would vouch for the file to the next. */
static inline bool wfi_may_be_torn(const wfi_shared *shared, uint32_t stamp)
{
    const wfi_word *const use = &wfi_front_of(shared)->presence.use;
    const uint64_t found = wfi_load(use, WFI_SEQ_CST);
    return found != 0 && found >> 32 != stamp && !wfi_anyone_is_present(shared) &&
           wfi_load(use, WFI_SEQ_CST) == found;
}

/* After taking the lock, and before any change to the object. Gives 0 or an errno. */
static inline int wfi_begin_use(wfi_shared *shared, uint32_t stamp)
{
    const uint64_t use = (uint64_t)stamp << 32 | shared->object.owner;
    wfi_store(&wfi_front_of(shared)->presence.use, use, WFI_SEQ_CST);
    return wfi_mapping_flush(shared->base, sizeof(wfi_front));
}

/* After dropping the lock, so that of those who leave together one finds the file deserted. A
 * newcomer locks and then writes `use`; so we see its lock, or our CAS fails or comes first. */
static inline void wfi_end_use(wfi_shared *shared)
{
    wfi_word *const use = &wfi_front_of(shared)->presence.use;
    uint64_t found = wfi_load(use, WFI_SEQ_CST);
    if (!wfi_anyone_is_present(shared) && wfi_mapping_flush(shared->base, shared->bytes) == 0 &&
        wfi_cas(use, &found, 0, WFI_SEQ_CST, WFI_SEQ_CST))
        (void)wfi_mapping_flush(shared->base, sizeof(wfi_front));
}

#endif
