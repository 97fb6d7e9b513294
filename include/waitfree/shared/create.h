/* Internal: creating a file. It gets its path only once it is whole, so creators may race or be
 * killed, and no one waits for them. */
#ifndef WFI_SHARED_CREATE_H
#define WFI_SHARED_CREATE_H

#include "backing.h"
#include "os/naming.h"
#include "stored.h"

/* What a new file is to hold. */
typedef struct wfi_contents {
    const wf_type *type;
    const void *state;
    wfi_header header;
    uint32_t functions_used;
    bool is_sealed; /* worth its time only for a file that no one is about to open */
} wfi_contents;

static inline wfi_contents wfi_contents_of(const wf_type *type, const void *state,
                                           const wf_shared_options *options)
{
    const wfi_contents contents = {type, state, wfi_header_of(type, options), 0, false};
    return contents;
}

static inline int wfi_fill_mapping(wfi_shared *shared, const wfi_contents *contents)
{
    uint64_t seal = 0;
    int error = wfi_back_residents(shared, &contents->header);
    if (error != 0)
        return error;
    wfi_shared_fill(shared, &contents->header, contents->state);
    wfi_init(&wfi_presence_of(shared)->functions, contents->functions_used);
    if (contents->is_sealed)
        error = wfi_seal_of(shared, WFI_WHOLE_REACH, &seal);
    wfi_init(&wfi_presence_of(shared)->use, seal);
    return error != 0 ? error : wfi_mapping_flush(shared->base, shared->bytes);
}

static inline int wfi_fill_file(int file, const wfi_contents *contents)
{
    const wfi_header *const header = &contents->header;
    const wfi_geometry at = wfi_geometry_of(header, contents->type);
    wfi_shared *shared = NULL;
    /* So that a file that cannot fit does not take all the room from others for a moment. */
    if (!wfi_file_system_has_room(file, header->resident_copies * at.copy_stride))
        return ENOSPC;
    int error = wfi_file_extend(file, header->file_bytes);
    if (error == 0)
        error = wfi_shared_map(&shared, file, header, contents->type, NULL, true);
    if (error != 0)
        return error;
    error = wfi_fill_mapping(shared, contents);
    wfi_shared_unmap(shared);
    return error;
}

/* Writes the file, and puts it in the place of `old` if that is not NULL. Otherwise it gets
 * `permissions`, and the error is EEXIST if something has the path. */
static inline wfi_outcome wfi_write_file(const char *path, const wfi_contents *contents,
                                         unsigned permissions, const wfi_file_facts *old)
{
    if (contents->header.file_bytes == UINT64_MAX)
        return wfi_outcome_of(WF_NO_MEMORY, "the object is too large for this process");
    wfi_new_file created;
    int error = wfi_new_file_begin(&created, path);
    if (error == 0) {
        error = wfi_fill_file(created.file, contents);
        if (error == 0)
            error = old ? wfi_new_file_replace(&created, path, old)
                        : wfi_new_file_link(&created, path, permissions);
        wfi_new_file_end(&created);
    }
    if (error == 0)
        return wfi_success();
    wfi_outcome outcome =
        wfi_system_failure(error, old ? "cannot replace the file" : "cannot create the file");
    if (old && (error == EACCES || error == EPERM))
        outcome.cause = "no permission to replace the file in its directory";
    return outcome;
}

#endif
