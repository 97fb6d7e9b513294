/* Internal: creating a file. It gets its path only once it is whole, so creators may race or be
 * killed, and no one waits for them. */
#ifndef WFI_SHARED_CREATE_H
#define WFI_SHARED_CREATE_H

#include "backing.h"
#include "os/access.h"
#include "os/naming.h"
#include "stored.h"

/* What a new file is to hold. */
typedef struct wfi_contents {
    const wf_type *type;
    wfi_header header;

    /* Writes each wfi_first_state of `file`. */
    wfi_outcome (*write_states)(wfi_shared *file, const void *source);
    const void *source;

    uint32_t functions_used;
    bool is_sealed; /* worth its time only for a file that no one is about to open */
} wfi_contents;

/* Where it goes, and who may use it. */
typedef struct wfi_destination {
    const char *path;
    unsigned permissions;
    const wfi_stored
        *model;          /* NULL, or the file whose user, group and access control list it gets */
    bool replaces_model; /* otherwise the error is EEXIST if something has the path */
} wfi_destination;

static inline wfi_outcome wfi_write_only_state(wfi_shared *file, const void *state)
{
    (void)wfi_state_copy(&wfi_object_at(file, 0)->type, wfi_first_state(file, 0), state);
    return wfi_success();
}

static inline wfi_contents wfi_contents_of(const wf_type *type, const void *state,
                                           const wf_shared_options *options)
{
    const wfi_contents contents = {
        type, wfi_header_of(type, options), wfi_write_only_state, state, 0, false};
    return contents;
}

static inline wfi_outcome wfi_fill_mapping(wfi_shared *shared, const wfi_contents *contents)
{
    uint64_t seal = 0;
    const uint64_t copies = (uint64_t)shared->object_count * contents->header.resident_copies;
    /* So that a file that cannot fit does not take all the room from others for a moment. */
    int error = wfi_file_system_has_room(shared->file, copies * shared->at.copy_stride)
                    ? wfi_back_residents(shared, &contents->header)
                    : ENOSPC;
    if (error != 0)
        return wfi_system_failure(error, "cannot write the file");
    wfi_shared_fill(shared, &contents->header);
    wfi_init(&wfi_presence_of(shared)->functions, contents->functions_used);
    const wfi_outcome outcome = contents->write_states(shared, contents->source);
    if (wfi_failed(outcome))
        return outcome;
    wfi_shared_spread_states(shared);
    if (contents->is_sealed)
        error = wfi_seal_of(shared, WFI_WHOLE_REACH, &seal);
    wfi_init(&wfi_presence_of(shared)->use, seal);
    if (error == 0)
        error = wfi_mapping_flush(shared->base, shared->bytes);
    return wfi_success_unless(error, "cannot write the file");
}

static inline wfi_outcome wfi_fill_file(int file, const wfi_contents *contents)
{
    const wfi_header *const header = &contents->header;
    const int error = wfi_file_extend(file, header->file_bytes);
    if (error != 0)
        return wfi_system_failure(error, "cannot write the file");
    wfi_shared *shared = NULL;
    wfi_outcome outcome = wfi_shared_map(&shared, file, header, contents->type, NULL, true);
    if (!shared)
        return outcome;
    outcome = wfi_fill_mapping(shared, contents);
    wfi_shared_unmap(shared);
    return outcome;
}

static inline wfi_outcome wfi_naming_outcome(int error, const wfi_destination *to)
{
    wfi_outcome outcome = wfi_success_unless(error, to->replaces_model ? "cannot replace the file"
                                                                       : "cannot create the file");
    if (to->replaces_model && (error == EACCES || error == EPERM))
        outcome.cause = "no permission to replace the file in its directory";
    return outcome;
}

/* A mere copy that cannot have the access of its model is its writer's alone. */
static inline wfi_outcome wfi_give_access(int file, wfi_destination *to)
{
    const int error =
        to->model ? wfi_file_give_access(file, to->model->file, &to->model->facts) : 0;
    if (error == EPERM && !to->replaces_model) {
        to->permissions = 0600;
        return wfi_success();
    }
    wfi_outcome outcome =
        wfi_success_unless(error, "cannot give the new file the old one's access");
    if (error == EPERM)
        outcome.cause = "no permission to give the new file the old one's user and group";
    return outcome;
}

static inline wfi_outcome wfi_write_file(wfi_destination to, const wfi_contents *contents)
{
    if (contents->header.file_bytes == UINT64_MAX)
        return wfi_too_long_to_map();
    wfi_new_file created;
    wfi_outcome outcome = wfi_naming_outcome(wfi_new_file_begin(&created, to.path), &to);
    if (wfi_failed(outcome))
        return outcome;
    outcome = wfi_give_access(created.file, &to);
    if (!wfi_failed(outcome))
        outcome = wfi_fill_file(created.file, contents);
    if (!wfi_failed(outcome))
        outcome = wfi_naming_outcome(to.replaces_model
                                         ? wfi_new_file_replace(&created, to.path, to.permissions)
                                         : wfi_new_file_link(&created, to.path, to.permissions),
                                     &to);
    wfi_new_file_end(&created);
    return outcome;
}

#endif
