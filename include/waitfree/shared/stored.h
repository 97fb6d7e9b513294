/* Internal: reading a file of any version without its type, and without changing it. */
#ifndef WFI_SHARED_STORED_H
#define WFI_SHARED_STORED_H

#include "functions.h"
#include "os/space.h"
#include "version_1.h"
#include "vetting.h"

typedef struct wfi_stored {
    int file;
    wfi_file_facts facts;
    wfi_header header; /* of version 1, only what wfi_v1_describe gives */
    uint32_t functions_used;
} wfi_stored;

/* Succeeds if the header is one that some release wrote. The rest of the file may be missing. */
static inline wfi_outcome wfi_stored_read_header(wfi_stored *stored)
{
    unsigned char front[WFI_V1_FRONT_BYTES];
    wfi_header *const header = &stored->header;
    int error = wfi_file_examine(stored->file, &stored->facts);
    if (error == 0 && !stored->facts.is_regular)
        return wfi_refusal("the path does not name a regular file");
    if (error == 0)
        error = wfi_file_read(stored->file, 0, front, sizeof front);
    if (error != 0)
        return wfi_system_failure(error, "cannot read the file");
    memcpy(header, front, sizeof *header);
    const wfi_outcome outcome = wfi_vet_format(header, stored->facts.bytes);
    if (wfi_failed(outcome))
        return outcome;
    const bool is_whole =
        header->version == 1
            ? wfi_v1_describe(front, header)
            : header->version != 0 && header->checksum == wfi_header_checksum(header);
    uint64_t functions = 0;
    memcpy(&functions, front + offsetof(wfi_front, presence.functions), sizeof functions);
    stored->functions_used =
        header->version == 1 ? header->function_count : wfi_functions_used(functions);
    return is_whole ? wfi_success() : wfi_damage("the file's header is damaged");
}

/* On success the caller closes `stored->file`. On failure, what was learnt stays in `stored`. */
static inline wfi_outcome wfi_stored_open(wfi_stored *stored, const char *path, int access)
{
    memset(stored, 0, sizeof *stored);
    const int error = wfi_file_open(&stored->file, path, access);
    if (error != 0)
        return wfi_system_failure(error, "cannot open the file");
    const wfi_outcome outcome = wfi_stored_read_header(stored);
    if (wfi_failed(outcome))
        wfi_file_close(stored->file);
    return outcome;
}

/* How many functions a build must have, unless it allows them to grow. */
static inline size_t wfi_stored_function_count(const wfi_stored *stored)
{
    return wfi_max(stored->header.function_count, stored->functions_used);
}

static inline wfi_outcome wfi_vet_list(const wfi_stored *stored, const wf_shared_options *options)
{
    if (!options->functions_may_grow &&
        options->function_count != wfi_stored_function_count(stored))
        return wfi_refusal("the file has another number of functions");
    return options->function_count < stored->functions_used ? wfi_lacks_a_function()
                                                            : wfi_success();
}

/* Maps `file`, whose header is not of version 1 and has been vetted, and makes a handle on it.
 * Without `functions` the handle can run none. On failure `*shared` is NULL. */
static inline wfi_outcome wfi_shared_map(wfi_shared **shared, int file, const wfi_header *header,
                                         const wf_type *type, const wf_shared_options *functions,
                                         bool is_writable)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    unsigned char *base = NULL;
    *shared = NULL;
    const int error = wfi_file_map(file, (size_t)header->file_bytes, is_writable, &base);
    if (error != 0)
        return wfi_mapping_failure(error);
    *shared = wfi_shared_place(base, header, type, functions ? functions->functions : NULL,
                               functions ? functions->function_count : 0, &standard);
    if (!*shared) {
        wfi_mapping_end(base, (size_t)header->file_bytes);
        return wfi_system_failure(ENOMEM, "cannot make a handle");
    }
    (*shared)->file = file;
    (*shared)->backing_unit = wfi_file_backing_unit(file);
    (*shared)->runs_functions = functions != NULL;
    return wfi_success();
}

/* Undoes wfi_shared_map. The file stays open. */
static inline void wfi_shared_unmap(wfi_shared *shared)
{
    wfi_mapping_end(shared->base, shared->bytes);
    wfi_shared_release(shared);
}

/* A handle that only says where things are. Beyond the objects' cores, which are never holes,
 * its holder reads the file and not the mapping. */
static inline wfi_outcome wfi_stored_map(wfi_shared **shared, const wfi_stored *stored)
{
    const wf_type type = wfi_type_of_header(&stored->header);
    return wfi_shared_map(shared, stored->file, &stored->header, &type, NULL, false);
}

/* Whether the first two copies, which have blocks from the start, lie where the header says. */
static inline bool wfi_records_agree(const wf_object *object, const wfi_header *header)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    bool agree = true;
    for (uint32_t name = 0; name != 2; name++) {
        const wfi_record *const record = wfi_copy_record(&object->first_copies[name]);
        uint64_t room = 0;
        agree &=
            wfi_file_read(shared->file, wfi_offset_in(shared, record), &room, sizeof room) == 0 &&
            room == header->record_words;
    }
    return agree;
}

/* The checks of a file's body that every opener makes, and `more` as for wfi_vet_use. It also gives
 * the file's identity. */
static inline wfi_outcome wfi_vet_body(wfi_shared *shared, const wfi_stored *stored,
                                       wfi_identity *own, wfi_vet_contents *more,
                                       const void *context)
{
    wfi_outcome outcome = wfi_identify(stored->file, stored->facts.id.inode, own);
    if (!wfi_failed(outcome))
        outcome = wfi_vet_use(shared, own, more, context);
    bool agrees =
        wfi_failed(outcome) || wfi_records_agree(wfi_object_at(shared, 0), &stored->header);
    for (uint32_t index = 0; !wfi_failed(outcome) && index != shared->object_count; index++)
        agrees &= wfi_core_agrees(wfi_object_at(shared, index));
    return agrees ? outcome : wfi_file_is_damaged();
}

static inline wfi_outcome wfi_older_library_is_present(void)
{
    return wfi_outcome_of(WF_BUSY, "the file has format version 1, and is in use by a process of "
                                   "the older library");
}

static inline wfi_outcome wfi_stored_vet_v1(const wfi_stored *stored)
{
    unsigned char front[WFI_V1_FRONT_BYTES];
    const int error = wfi_file_read(stored->file, 0, front, sizeof front);
    if (error != 0)
        return wfi_system_failure(error, "cannot read the file");
    if (wfi_v1_anyone_is_present(stored->file))
        return wfi_older_library_is_present();
    return wfi_v1_state_offset(front, &stored->header) != 0
               ? wfi_v1_vet_use(front, stored->file, stored->facts.id.inode)
               : wfi_file_is_damaged();
}

/* Whether the file would open for the right type. `more` is as for wfi_vet_use. */
static inline wfi_outcome wfi_stored_vet(const wfi_stored *stored, wfi_vet_contents *more,
                                         const void *context)
{
    wfi_outcome outcome = wfi_vet_header(&stored->header, stored->facts.bytes);
    if (wfi_failed(outcome))
        return outcome;
    if (stored->header.version == 1)
        return wfi_stored_vet_v1(stored);
    wfi_shared *shared = NULL;
    wfi_identity own;
    outcome = wfi_stored_map(&shared, stored);
    if (!shared)
        return outcome;
    outcome = wfi_vet_body(shared, stored, &own, more, context);
    wfi_shared_unmap(shared);
    return outcome;
}

/* Where in the file the object `index` has the state that `head` names; or 0 if that is no copy. */
static inline uint64_t wfi_state_offset(const wfi_header *header, uint32_t index, uint64_t head)
{
    const wf_type type = wfi_type_of_header(header);
    const wfi_geometry at = wfi_geometry_of(header, &type);
    const uint64_t start = index * at.object_stride;
    const uint64_t name = wfi_head_current(head);
    if (name >= header->copies)
        return 0;
    if (!wfi_state_is_inline(&type))
        return start + at.copies + name * at.copy_stride;
    if (name < 2)
        return start + offsetof(wfi_front, core.inline_bytes) + name * WFI_INLINE_WORDS * WFI_WORD;
    return start + at.headers + name * at.header_stride + offsetof(wfi_copy_header, inline_bytes);
}

/* Reads up to `bytes` of the current state of the object `index`. The header has been vetted, and
 * the rest may be anything. What it gives is whole only if no one is using the file. */
static inline wfi_outcome wfi_stored_read_state(const wfi_stored *stored, uint32_t index, void *to,
                                                size_t bytes)
{
    const wfi_header *const header = &stored->header;
    const wf_type type = wfi_type_of_header(header);
    unsigned char front[WFI_V1_FRONT_BYTES];
    uint64_t head = 0;
    const uint64_t start = index != 0 ? index * wfi_geometry_of(header, &type).object_stride : 0;
    int error = wfi_file_read(stored->file, start, front, sizeof front);
    if (error != 0)
        return wfi_system_failure(error, "cannot read the file");
    memcpy(&head, front + offsetof(wfi_front, core.head), sizeof head);
    const uint64_t offset = header->version == 1 ? wfi_v1_state_offset(front, header)
                                                 : wfi_state_offset(header, index, head);
    if (offset == 0)
        return wfi_damage("the file is damaged: its head names no copy");
    error = wfi_file_read(stored->file, offset, to, (size_t)wfi_min(bytes, header->state_size));
    return wfi_success_unless(error, "cannot read the file");
}

#endif
