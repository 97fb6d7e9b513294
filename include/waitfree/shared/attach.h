/* Internal: attaching to a file that is as the opener needs it, and detaching from it.
 *
 * A handle opens the file twice. One description has the locks, and is kept by a mapping, the
 * *badge*: a program that closes every descriptor is still not taken for dead. On overlayfs a
 * mapping keeps another file instead, so except on a tmpfs the descriptor stays open too. The other
 * description has no lock, so it sees them all, even that of a forked child who shares the badge.
 */
#ifndef WFI_SHARED_ATTACH_H
#define WFI_SHARED_ATTACH_H

#include "owner.h"
#include "replace.h"

/* A forked child is not: what it held if it were killed would stay held in its parent's name. */
static inline bool wfi_seems_alone(const wfi_shared *shared)
{
    const uint32_t owner = wfi_owner(&shared->object);
    return shared->process == (uint32_t)getpid() &&
           (owner == 1 || !wfi_bytes_are_locked(shared->file, 1, owner - 1)) &&
           (owner == WFI_OWNERS ||
            !wfi_bytes_are_locked(shared->file, owner + 1, WFI_OWNERS - owner));
}

static inline void wfi_detach(wf_object *object)
{
    wfi_shared *const shared = wfi_shared_of(object);
    const int cancellation = wfi_cancellation_suspend();
    /* A descriptor that the program has closed may name anything by now, and is left alone. Of the
     * file's descriptions, only the badge's does not see our lock. */
    const bool has_file = wfi_has_file(shared);
    const uint32_t reach = wfi_seems_alone(shared) ? wfi_reach_needed(object) : WFI_WHOLE_REACH;
    if (wfi_file_is(shared->badge_file, shared->file_id) &&
        !wfi_bytes_are_locked(shared->badge_file, wfi_owner(object), 1))
        wfi_file_close(shared->badge_file);
    wfi_mapping_end(shared->badge, sizeof(wfi_header));
    if (has_file) {
        wfi_end_use(shared, reach);
        wfi_file_close(shared->file);
    }
    wfi_shared_unmap(shared);
    wfi_cancellation_restore(cancellation);
}

/* The last checks, and then the first writes. */
static inline wfi_outcome wfi_arrive(wfi_shared *shared, const wfi_stored *stored, const char *path,
                                     bool runs_functions)
{
    wfi_identity own;
    if (wfi_bytes_are_shared(shared->file, WFI_KEEP_OUT_BYTE, 1))
        return wfi_locked_out(shared->file);
    const wfi_outcome outcome = wfi_vet_body(shared, stored, &own);
    if (wfi_failed(outcome))
        return outcome;
    const bool may_be_sparse = stored->facts.backed_bytes < stored->facts.bytes;
    int error = may_be_sparse && !wfi_anyone_is_present(shared->file) ? wfi_back_again(shared) : 0;
    if (error != 0)
        return wfi_system_failure(error, "cannot write the file");
    error = runs_functions ? wfi_lock_list(shared, shared->badge_file) : 0;
    if (error == 0)
        error = wfi_become_owner(shared, shared->badge_file);
    if (error != 0)
        return error == EAGAIN ? wfi_locked_out(shared->file)
                               : wfi_system_failure(error, "cannot lock the file");
    /* From now on no one can replace the file, but someone may just have. */
    if (!wfi_path_names(path, &stored->facts))
        return wfi_was_replaced();
    error = wfi_file_map(shared->badge_file, sizeof(wfi_header), false, &shared->badge);
    if (error == 0)
        error = wfi_begin_use(shared, &own);
    if (error != 0)
        return wfi_system_failure(error, "cannot write the file");
    return !runs_functions || wfi_announce_list(shared) ? outcome : wfi_lacks_a_function();
}

static inline wfi_outcome wfi_take_badge(wfi_shared *shared, const wfi_stored *stored,
                                         const char *path, bool runs_functions)
{
    const int error = wfi_file_open(&shared->badge_file, path, O_RDWR);
    if (error != 0)
        return wfi_system_failure(error, "cannot open the file");
    const wfi_outcome outcome = wfi_file_is(shared->badge_file, shared->file_id)
                                    ? wfi_arrive(shared, stored, path, runs_functions)
                                    : wfi_was_replaced();
    if (wfi_failed(outcome)) {
        wfi_bytes_unlock(shared->badge_file, 0, 0);
        /* Only an owner has a badge. Those who left while we were present did not seal the file. */
        if (shared->badge)
            wfi_end_use(shared, WFI_WHOLE_REACH);
        wfi_mapping_end(shared->badge, sizeof(wfi_header));
    }
    if (wfi_failed(outcome) || wfi_file_system_is(stored->file, WFI_TMPFS_MAGIC)) {
        wfi_file_close(shared->badge_file);
        shared->badge_file = -1;
    }
    return outcome;
}

/* `stored` is of this version, and its header has been vetted. On success the handle has its file.
 * `functions` is as for wfi_shared_map. */
static inline wfi_outcome wfi_attach(wfi_shared **attached, const wfi_stored *stored,
                                     const char *path, const wf_type *type,
                                     const wf_shared_options *functions)
{
    wfi_shared *shared = NULL;
    const int error = wfi_shared_map(&shared, stored->file, &stored->header, type, functions, true);
    if (error != 0)
        return wfi_system_failure(error, "cannot map the file");
    shared->file_id = stored->facts.id;
    const wfi_outcome outcome = wfi_take_badge(shared, stored, path, functions != NULL);
    if (wfi_failed(outcome)) {
        wfi_shared_unmap(shared);
        return outcome;
    }
    wfi_set_hooks(shared, wfi_detach);
    (void)wfi_recover(&shared->object);
    shared->process = (uint32_t)getpid();
    wfi_record_process(shared);
    *attached = shared;
    return outcome;
}

#endif
