/* Internal: creating the file. It gets its path only once it is whole, so creators may race or be
 * killed, and no one waits for them. */
#ifndef WFI_SHARED_CREATE_H
#define WFI_SHARED_CREATE_H

#include "../detail/file.h"
#include "placement.h"

/* The arguments of wf_shared_open, once vetted. */
typedef struct wfi_opening {
    const char *path;
    const wf_type *type;
    const void *initial;
    const wf_shared_options *options;
    wfi_header wanted;
} wfi_opening;

/* Maps `file`, and makes a handle on it. Gives 0 or an errno. */
static inline int wfi_shared_map(wfi_shared **shared, int file, const wfi_header *header,
                                 const wfi_opening *opening)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    unsigned char *base = NULL;
    const int error = wfi_file_map(file, (size_t)header->file_bytes, &base);
    if (error != 0)
        return error;
    *shared = wfi_shared_place(base, header, opening->type, opening->options->functions, &standard);
    if (!*shared) {
        wfi_mapping_end(base, (size_t)header->file_bytes);
        return ENOMEM;
    }
    (*shared)->file = file;
    return 0;
}

/* Undoes wfi_shared_map. The file stays open. */
static inline void wfi_shared_unmap(wfi_shared *shared)
{
    wfi_mapping_end(shared->base, shared->bytes);
    wfi_shared_release(shared);
}

static inline int wfi_build_file(int file, const wfi_opening *opening)
{
    wfi_shared *shared = NULL;
    int error = wfi_file_extend(file, opening->wanted.file_bytes);
    if (error == 0)
        error = wfi_shared_map(&shared, file, &opening->wanted, opening);
    if (error != 0)
        return error;
    wfi_shared_fill(shared, &opening->wanted, opening->initial);
    error = wfi_mapping_flush(shared->base, shared->bytes);
    wfi_shared_unmap(shared);
    return error;
}

/* Losing the race to another creator counts as success. */
static inline wfi_outcome wfi_create_file(const wfi_opening *opening)
{
    const unsigned permissions = opening->options->permissions;
    if (opening->wanted.file_bytes == UINT64_MAX)
        return wfi_outcome_of(WF_NO_MEMORY, "the object is too large for this process");
    wfi_new_file created;
    int error = wfi_new_file_begin(&created, opening->path);
    if (error == 0) {
        error = wfi_build_file(created.file, opening);
        if (error == 0)
            error = wfi_new_file_link(&created, opening->path, permissions ? permissions : 0600);
        wfi_new_file_end(&created);
    }
    return error == 0 || error == EEXIST ? wfi_success()
                                         : wfi_system_failure(error, "cannot create the file");
}

#endif
