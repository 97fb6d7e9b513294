/* Internal: a *badge* keeps the locks that say that an owner is alive.
 *
 * A handle opens the file twice. One description has the locks, and is kept by a mapping: a program
 * that closes every descriptor is still not taken for dead. On overlayfs a mapping keeps another
 * file instead, so except on a tmpfs the descriptor stays open too. The other description has no
 * lock, so it sees them all, even that of a forked child who shares the badge. */
#ifndef WFI_SHARED_BADGE_H
#define WFI_SHARED_BADGE_H

#include "owner.h"

/* Draws a number through `file`, a new description, which it keeps or closes. Gives 0 or an errno;
 * EAGAIN if another program has a lock in the way. */
static inline int wfi_badge_take(wfi_shared *shared, wfi_badge *badge, int file)
{
    unsigned char *mapping = NULL;
    uint32_t owner = 0;
    int error = wfi_file_map(file, sizeof(wfi_header), false, &mapping);
    if (error == 0 && shared->runs_functions)
        error = wfi_lock_list(shared, file);
    if (error == 0)
        error = wfi_draw_number(shared, file, &owner);
    if (error != 0) {
        /* Closing would not do, since another thread may have forked meanwhile. */
        wfi_bytes_unlock(file, 0, 0);
        wfi_mapping_end(mapping, sizeof(wfi_header));
        wfi_file_close(file);
        return error;
    }
    badge->file = file;
    badge->mapping = mapping;
    badge->owner = owner;
    return 0;
}

/* Once the locks are sure to stay. */
static inline void wfi_badge_spare_descriptor(wfi_badge *badge)
{
    const int file = badge->file;
    if (wfi_file_system_is(file, WFI_TMPFS_MAGIC)) {
        badge->file = -1;
        wfi_file_close(file);
    }
}

/* The locks go when no other process has the badge either. A descriptor that the program has closed
 * may name anything by now, and is left alone. Of the file's descriptions, only the badge's does
 * not see its lock. */
static inline void wfi_badge_drop(const wfi_shared *shared, wfi_badge *badge)
{
    const uint32_t owner = badge->owner;
    if (owner == 0)
        return;
    badge->owner = 0;
    if (wfi_file_is(badge->file, shared->file_id) && !wfi_bytes_are_locked(badge->file, owner, 1))
        wfi_file_close(badge->file);
    wfi_mapping_end(badge->mapping, sizeof(wfi_header));
}

#endif
