/* Internal: attaching to a file, and detaching from it.
 *
 * A handle opens the file twice. One description has the lock, and is kept only by a mapping, the
 * *badge*: a program that closes every descriptor is still not taken for dead. The other has no
 * lock, so it sees them all, even that of a forked child who shares the badge. */
#ifndef WFI_SHARED_OPEN_H
#define WFI_SHARED_OPEN_H

#include "../object/upkeep.h"
#include "create.h"
#include "recovery.h"
#include "vetting.h"

/* Times to start again, when the path names another file from one step to the next. */
#define WFI_OPEN_TRIES 8U

/* Numbers to draw. One can be in use only after they have wrapped. */
#define WFI_OWNER_TRIES 4096U

static inline void wfi_detach(wf_object *object)
{
    wfi_shared *const shared = wfi_shared_of(object);
    const int file = shared->file;
    /* As in wfi_is_dead. If the descriptor is no longer ours, we neither trust it nor close it. */
    const bool has_file = wfi_bytes_are_locked(file, object->owner, 1);
    wfi_mapping_end(shared->badge, sizeof(wfi_header));
    if (has_file) {
        wfi_end_use(shared);
        wfi_file_close(file);
    }
    wfi_shared_unmap(shared);
}

/* Gives 0 or an errno. */
static inline int wfi_stamp_of(int file, const wfi_file_facts *facts, uint32_t *stamp)
{
    char identity[48] = {0};
    memcpy(identity, &facts->inode, WFI_WORD);
    const int error = wfi_boot_identity(file, identity + WFI_WORD, sizeof identity - WFI_WORD);
    const uint64_t sum = wfi_checksum(identity, sizeof identity);
    *stamp = (uint32_t)(sum ^ sum >> 32);
    return error;
}

/* Makes the handle an owner, through the second description. Gives 0 or an errno. */
static inline int wfi_take_badge(wfi_shared *shared, int second)
{
    for (uint32_t tries = 0; tries != WFI_OWNER_TRIES; tries++) {
        const uint32_t owner = wfi_draw_owner(shared);
        const int error = wfi_byte_lock(second, owner);
        if (error == EAGAIN)
            continue;
        if (error != 0)
            return error;
        if (!wfi_has_marks(&shared->object, owner)) {
            wfi_set_owner(&shared->object, owner);
            return wfi_file_map(second, sizeof(wfi_header), &shared->badge);
        }
        wfi_byte_unlock(second, owner);
    }
    return EAGAIN;
}

/* The last checks, and then the first writes. */
static inline wfi_outcome wfi_arrive(wfi_shared *shared, int second, const wfi_header *header,
                                     const wfi_file_facts *facts)
{
    uint32_t stamp = 0;
    int error = wfi_stamp_of(shared->file, facts, &stamp);
    if (error != 0)
        return wfi_system_failure(error, "cannot tell which boot this is");
    if (wfi_may_be_torn(shared, stamp))
        return wfi_refusal("the file may be torn: it was in use when the machine went down, "
                           "or when it was copied");
    if (!wfi_body_agrees(&shared->object, header))
        return wfi_refusal("the file is damaged");
    /* No owner has this byte, so a lock on it is a stranger's. */
    error = wfi_bytes_are_locked(shared->file, 0, 1) ? EAGAIN : wfi_take_badge(shared, second);
    if (error == EAGAIN)
        return wfi_outcome_of(WF_BUSY, "another program has locked the file");
    if (error != 0)
        return wfi_system_failure(error, "cannot lock the file");
    error = wfi_begin_use(shared, stamp);
    if (error == 0)
        return wfi_success();
    wfi_mapping_end(shared->badge, sizeof(wfi_header));
    return wfi_system_failure(error, "cannot write the file");
}

/* On success the handle has `file`. */
static inline wfi_outcome wfi_attach(wfi_shared **shared, int file, int second,
                                     const wfi_file_facts *facts, const wfi_opening *opening)
{
    wfi_header header;
    memset(&header, 0, sizeof header);
    if (!facts->is_regular)
        return wfi_refusal("the path does not name a regular file");
    int error = wfi_file_read_start(file, &header, sizeof header);
    if (error != 0)
        return wfi_system_failure(error, "cannot read the file");
    wfi_outcome outcome = wfi_vet_header(&header, facts->bytes, &opening->wanted, opening->type);
    if (wfi_failed(outcome))
        return outcome;
    /* A copy of the file may be sparse, and on a tmpfs even reading a hole takes space. */
    error = facts->may_have_holes ? wfi_file_fill_holes(file, facts->bytes) : 0;
    if (error == 0)
        error = wfi_shared_map(shared, file, &header, opening);
    if (error != 0)
        return wfi_system_failure(error, "cannot map the file");
    outcome = wfi_arrive(*shared, second, &header, facts);
    if (wfi_failed(outcome)) {
        wfi_shared_unmap(*shared);
        *shared = NULL;
    }
    return outcome;
}

/* Opens both descriptions, or neither. Gives 0 or an errno; ESTALE if they were not of one file. */
static inline int wfi_open_twice(const char *path, int files[2], wfi_file_facts *facts)
{
    wfi_file_facts again;
    int error = wfi_file_open(&files[0], path);
    if (error != 0)
        return error;
    error = wfi_file_open(&files[1], path);
    if (error == 0) {
        error = wfi_file_examine(files[0], facts);
        if (error == 0)
            error = wfi_file_examine(files[1], &again);
        if (error == 0 && facts->device == again.device && facts->inode == again.inode)
            return 0;
        wfi_file_close(files[1]);
    }
    wfi_file_close(files[0]);
    return error != 0 ? error : ESTALE;
}

static inline wfi_outcome wfi_open_or_create(wfi_shared **shared, const wfi_opening *opening)
{
    int files[2] = {-1, -1};
    wfi_file_facts facts = {0, 0, 0, false, false};
    int error = wfi_open_twice(opening->path, files, &facts);
    for (uint32_t tries = 1; tries != WFI_OPEN_TRIES; tries++) {
        if (error == ENOENT && opening->initial) {
            const wfi_outcome created = wfi_create_file(opening);
            if (wfi_failed(created))
                return created;
        } else if (error != ESTALE) {
            break;
        }
        error = wfi_open_twice(opening->path, files, &facts);
    }
    if (error == ESTALE)
        return wfi_outcome_of(WF_BUSY, "another program keeps replacing the file");
    if (error != 0)
        return wfi_system_failure(error, "cannot open the file");
    const wfi_outcome outcome = wfi_attach(shared, files[0], files[1], &facts, opening);
    wfi_file_close(files[1]);
    if (wfi_failed(outcome))
        wfi_file_close(files[0]);
    return outcome;
}

/* Standbys are for callers who cannot afford a whole copy, or a page that is not mapped yet. */
static inline void wfi_prepare_standbys(wfi_shared *shared)
{
    const volatile unsigned char *const bytes = shared->base;
    for (size_t at = 0; at < shared->bytes; at += WFI_PAGE)
        (void)bytes[at];
    wfi_mend_copies(&shared->object, 2 + shared->object.standbys);
}

static inline wfi_outcome wfi_shared_open(wf_object **object, const char *path, const wf_type *type,
                                          const void *initial, const wf_shared_options *options)
{
    const wf_shared_options defaults = {0, 0, NULL, 0, 0, 0, 0};
    if (object)
        *object = NULL;
    if (!object || !path || !type)
        return wfi_refusal("the object, the path or the type is a null pointer");
    options = options ? options : &defaults;
    wfi_outcome outcome = wfi_vet_arguments(type, options);
    if (wfi_failed(outcome))
        return outcome;
    const wfi_opening opening = {path, type, initial, options, wfi_header_of(type, options)};
    wfi_shared *shared = NULL;
    outcome = wfi_open_or_create(&shared, &opening);
    if (!shared)
        return outcome;
    shared->sharing.recover = wfi_recover;
    shared->sharing.detach = wfi_detach;
    (void)wfi_recover(&shared->object);
    if (shared->object.standbys != 0)
        wfi_prepare_standbys(shared);
    *object = &shared->object;
    return outcome;
}

#endif
