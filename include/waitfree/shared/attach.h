/* Internal: attaching to a file that is as the opener needs it, and detaching from it. */
#ifndef WFI_SHARED_ATTACH_H
#define WFI_SHARED_ATTACH_H

#include "fork.h"
#include "replace.h"

/* What an opener attaches as. */
typedef struct wfi_attaching {
    const char *path;
    const wf_type *type;
    const wf_shared_options *functions; /* as for wfi_shared_map */
    wfi_vet_contents *vet;              /* or NULL */
    const void *context;
} wfi_attaching;

/* A child under its parent's number is not: what it held if it were killed would stay held. */
static inline bool wfi_seems_alone(wfi_shared *shared)
{
    const uint32_t owner = wfi_owner_of_handle(shared);
    return !wfi_goes_under_inherited_number(wfi_object_at(shared, 0)) &&
           (owner == 1 || !wfi_bytes_are_locked(shared->file, 1, owner - 1)) &&
           (owner == WFI_OWNERS ||
            !wfi_bytes_are_locked(shared->file, owner + 1, WFI_OWNERS - owner));
}

static inline uint32_t wfi_reach_of_all(wfi_shared *shared)
{
    size_t reach = 0;
    for (uint32_t index = 0; index != shared->object_count; index++)
        reach = wfi_max(reach, wfi_reach_needed(wfi_object_at(shared, index)));
    return (uint32_t)reach;
}

/* Unless `trusts_states`, it shows none of them to the type's `extent`. */
static inline void wfi_detach_all(wfi_shared *shared, bool trusts_states)
{
    const int cancellation = wfi_cancellation_suspend();
    const bool has_file = wfi_has_file(shared);
    const uint32_t reach =
        trusts_states && wfi_seems_alone(shared) ? wfi_reach_of_all(shared) : WFI_WHOLE_REACH;
    for (size_t i = 0; i != WFI_MOST_BADGES; i++)
        wfi_badge_drop(shared, &shared->badges[i]);
    if (has_file) {
        wfi_end_use(shared, reach);
        wfi_file_close(shared->file);
    }
    wfi_lineage_end(shared);
    wfi_shared_unmap(shared);
    wfi_cancellation_restore(cancellation);
}

/* The handle goes with the last of its objects. */
static inline void wfi_detach(wf_object *object)
{
    wfi_shared *const shared = wfi_shared_of(object);
    if (++shared->objects_detached == shared->object_count)
        wfi_detach_all(shared, true);
}

/* The last checks, which change nothing but blocks. */
static inline wfi_outcome wfi_prepare(wfi_shared *shared, const wfi_stored *stored,
                                      const wfi_attaching *as, wfi_identity *own)
{
    if (wfi_bytes_are_shared(shared->file, WFI_KEEP_OUT_BYTE, 1))
        return wfi_locked_out(shared->file);
    const wfi_outcome outcome = wfi_vet_body(shared, stored, own, as->vet, as->context);
    if (wfi_failed(outcome) || wfi_anyone_is_present(shared->file))
        return outcome;
    int error = 0;
    if (stored->facts.backed_bytes < stored->facts.bytes) {
        for (uint32_t index = 0; error == 0 && index != shared->object_count; index++)
            error = wfi_back_again(wfi_object_at(shared, index));
    }
    return wfi_success_unless(error, "cannot write the file");
}

/* The first writes. */
static inline wfi_outcome wfi_arrive(wfi_shared *shared, const wfi_stored *stored, const char *path,
                                     const wfi_identity *own)
{
    /* With the badge no one can replace the file, but someone may just have. */
    if (!wfi_path_names(path, &stored->facts))
        return wfi_was_replaced();
    wfi_become_owner(shared, shared->badges[0].owner);
    const int error = wfi_begin_use(shared, own);
    wfi_outcome outcome = wfi_success_unless(error, "cannot write the file");
    if (error == 0 && shared->runs_functions && !wfi_announce_list(shared))
        outcome = wfi_lacks_a_function();
    return outcome;
}

static inline wfi_outcome wfi_join(wfi_shared *shared, const wfi_stored *stored,
                                   const wfi_attaching *as)
{
    wfi_badge *const badge = &shared->badges[0];
    wfi_identity own;
    int file = -1;
    int error = wfi_file_open(&file, as->path, O_RDWR);
    if (error != 0)
        return wfi_system_failure(error, "cannot open the file");
    wfi_outcome outcome = wfi_file_is(file, shared->file_id) ? wfi_prepare(shared, stored, as, &own)
                                                             : wfi_was_replaced();
    if (wfi_failed(outcome)) {
        wfi_file_close(file);
        return outcome;
    }
    error = wfi_badge_take(shared, badge, file);
    if (error != 0)
        return error == EAGAIN ? wfi_locked_out(shared->file)
                               : wfi_system_failure(error, "cannot lock the file");
    outcome = wfi_arrive(shared, stored, as->path, &own);
    if (!wfi_failed(outcome)) {
        wfi_badge_spare_descriptor(badge);
        return outcome;
    }
    wfi_bytes_unlock(file, 0, 0);
    wfi_badge_drop(shared, badge);
    /* Those who left while we were present did not seal the file. */
    if (outcome.error != WFI_START_AGAIN)
        wfi_end_use(shared, WFI_WHOLE_REACH);
    return outcome;
}

/* `stored` is not of version 1, and its header has been vetted. On success the handle has its file.
 */
static inline wfi_outcome wfi_attach(wfi_shared **attached, const wfi_stored *stored,
                                     const wfi_attaching *as)
{
    wfi_shared *shared = NULL;
    wfi_outcome outcome =
        wfi_shared_map(&shared, stored->file, &stored->header, as->type, as->functions, true);
    if (!shared)
        return outcome;
    shared->file_id = stored->facts.id;
    outcome = wfi_lineage_begin(shared) ? wfi_join(shared, stored, as)
                                        : wfi_system_failure(ENOMEM, "cannot make a handle");
    if (wfi_failed(outcome)) {
        wfi_lineage_end(shared);
        wfi_shared_unmap(shared);
        return outcome;
    }
    wfi_set_hooks(shared, wfi_detach);
    for (uint32_t index = 0; index != shared->object_count; index++)
        (void)wfi_recover(wfi_object_at(shared, index));
    wfi_record_process(shared);
    *attached = shared;
    return outcome;
}

#endif
