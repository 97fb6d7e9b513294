/* Internal: replacing a file that no one is using by a new one, for upgrades and older versions.
 *
 * The replacer locks every owner's byte, which succeeds only if no one is present and then lets no
 * one in. It reads the state, builds a whole new file, and renames that over the old one. So a
 * death at any instant leaves one file or the other. An opener who gets its lock afterwards finds
 * that the path names another file, and starts again. */
#ifndef WFI_SHARED_REPLACE_H
#define WFI_SHARED_REPLACE_H

#include "create.h"

/* How long to wait for other openers to close the file. */
#define WFI_CLOSING_WAIT_NS UINT64_C(250000000)
#define WFI_OPEN_NAP_NS UINT64_C(1000000)

/* Gives how long it took, since a signal ends a nap early. */
static inline uint64_t wfi_timed_nap(uint64_t ns)
{
    const uint64_t began_ns = wfi_clock_ns();
    wfi_nap(ns);
    return wfi_min(wfi_clock_ns() - began_ns, ns) + 1;
}

/* Why we could not lock. It may have been a replacer who has finished since. */
static inline wfi_outcome wfi_locked_out(int file)
{
    return wfi_lock_begins_at(file, WFI_REPLACER_BYTE)
               ? wfi_busy("another process is converting the file", WFI_WAIT_FOR_REPLACER)
               : wfi_busy("another program has locked the file", WFI_START_AGAIN);
}

static inline wfi_outcome wfi_others_are_present(const wfi_stored *stored)
{
    return stored->header.version == 1
               ? wfi_older_library_is_present()
               : wfi_busy("the file is in use, so it cannot be converted", WFI_START_AGAIN);
}

/* On overlayfs the older library loses its lock as soon as it has taken it. All that shows of such
 * a process is that it has the file open, as our rivals also have for a moment. */
static inline bool wfi_may_have_hidden_users(const wfi_stored *stored)
{
    return stored->header.version == 1 && wfi_file_system_is(stored->file, WFI_OVERLAYFS_MAGIC) &&
           wfi_file_is_open_elsewhere(stored->file);
}

/* Succeeds if no one is using the file, and no one can. Either way, wfi_let_others_in must follow.
 * The owners' bytes get a read lock, which no one takes for an owner who vouches for the file. */
static inline wfi_outcome wfi_keep_others_out(const wfi_stored *stored, const char *path)
{
    const int file = stored->file;
    int error = wfi_byte_lock(file, WFI_REPLACER_BYTE);
    if (error == 0)
        error = wfi_byte_lock(file, WFI_KEEP_OUT_BYTE);
    if (error == EAGAIN)
        return wfi_locked_out(file);
    if (error == 0)
        error = wfi_bytes_share(file, 1, WFI_REPLACER_BYTE - 1);
    if (error == EAGAIN)
        return wfi_others_are_present(stored);
    if (error != 0)
        return wfi_system_failure(error, "cannot lock the file");
    if (!wfi_path_names(path, &stored->facts))
        return wfi_was_replaced();
    if (wfi_may_have_hidden_users(stored))
        return wfi_busy(wfi_older_library_is_present().cause, WFI_WAIT_FOR_CLOSING);
    return wfi_success();
}

/* Closing the file would not do, since another thread may have forked meanwhile. */
static inline void wfi_let_others_in(const wfi_stored *stored)
{
    wfi_bytes_unlock(stored->file, 0, 0);
}

/* Memory for one of the file's states, or NULL. */
static inline void *wfi_stored_allocate_state(const wfi_stored *stored)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wf_type type = wfi_type_of_header(&stored->header);
    return wfi_state_allocate(&type, &standard);
}

static inline void wfi_stored_release_state(const wfi_stored *stored, void *state)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wf_type type = wfi_type_of_header(&stored->header);
    wfi_state_release(&type, &standard, state);
}

/* For a file of version 1 that has lost its last name. The older library does not check that its
 * path still names the file that it is opening, so we keep our locks until such openers have given
 * up. */
static inline void wfi_turn_away_older_openers(int file)
{
    wfi_v1_retire(file);
    uint64_t waited_ns = 0;
    while (waited_ns < WFI_CLOSING_WAIT_NS && wfi_file_is_open_elsewhere(file))
        waited_ns += wfi_timed_nap(WFI_OPEN_NAP_NS);
}

/* For a file that others are kept out of. A symbolic link keeps leading to it. */
static inline wfi_outcome wfi_replace_file(const wfi_stored *stored, const char *path,
                                           const wfi_contents *contents)
{
    char real[WFI_PATH_BYTES];
    wfi_file_facts after;
    if (!wfi_realpath(path, real))
        return wfi_system_failure(errno, "cannot open the file");
    const wfi_destination to = {real, stored->facts.permissions, stored, true};
    const wfi_outcome outcome = wfi_write_file(to, contents);
    /* Until the new name is on the disk, a power cut may bring the old file back. */
    if (!wfi_failed(outcome) && wfi_directory_flush(real) == 0 && stored->header.version == 1 &&
        wfi_file_examine(stored->file, &after) == 0 && !after.has_name)
        wfi_turn_away_older_openers(stored->file);
    return outcome;
}

/* Makes a file that no one is using, and that may be written, go through `replace`. If that
 * succeeds, the opener starts again with the new file. */
static inline wfi_outcome
wfi_replace_alone(const wfi_stored *stored, const char *path,
                  wfi_outcome (*replace)(const wfi_stored *, const void *), const void *context)
{
    wfi_outcome outcome = wfi_keep_others_out(stored, path);
    if (!wfi_failed(outcome))
        outcome = replace(stored, context);
    wfi_let_others_in(stored);
    return wfi_failed(outcome) ? outcome : wfi_was_replaced();
}

#endif
