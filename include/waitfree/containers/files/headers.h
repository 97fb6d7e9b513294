/* Internal: checking the headers of a container's states against its file, without changing it. */
#ifndef WFI_CONTAINERS_FILES_HEADERS_H
#define WFI_CONTAINERS_FILES_HEADERS_H

#include "../../shared/stored.h"
#include "../container.h"

typedef struct wfi_state_header {
    uint64_t words[WFI_STATE_HEADER_BYTES / WFI_WORD]; /* the first is the schema */
} wfi_state_header;

static inline bool wfi_schema_is_of(const wfi_container *container, uint64_t schema)
{
    return schema >> WFI_LAYOUT_BITS == container->schema >> WFI_LAYOUT_BITS;
}

/* Whether a file's header names this container, in a layout that this release knows. */
static inline wfi_outcome wfi_vet_layout(const wfi_container *container, const wfi_header *file)
{
    if (!wfi_schema_is_of(container, file->schema) || file->version == 1 || file->callbacks != 0)
        return wfi_refusal(container->absence);
    if (file->schema > container->schema)
        return wfi_refusal("the file's contents have the layout of a later release");
    return wfi_success();
}

/* `state` has at least a header, of any bytes. */
static inline bool wfi_state_suits_file(const wfi_container *container, const void *state,
                                        const wfi_header *file)
{
    if (memcmp(state, &file->schema, sizeof file->schema) != 0 ||
        !container->agrees(state, (size_t)file->state_size))
        return false;
    const wfi_shape shape = container->shape_of(state);
    return shape.request_limit + container->request_overhead == file->request_limit &&
           shape.objects == wfi_object_count(file) &&
           shape.is_sharded == (file->version == WFI_VERSION_OF_SHARDS) &&
           (!shape.is_sharded || (file->batch_limit >= container->batch_limit &&
                                  file->result_limit >= container->result_limit));
}

/* Of the object `index`, in a file whose own header has been vetted. */
static inline wfi_outcome wfi_read_state_header(const wfi_container *container,
                                                const wfi_stored *stored, uint32_t index,
                                                wfi_state_header *header)
{
    memset(header, 0, sizeof *header);
    const wfi_outcome outcome = wfi_stored_read_state(stored, index, header, sizeof *header);
    return wfi_failed(outcome) || wfi_state_suits_file(container, header, &stored->header)
               ? outcome
               : wfi_file_is_damaged();
}

/* Whether a copy that may yet be used is alike in what never changes. One that is locked is
 * current, or will be given up as spoiled. */
static inline bool wfi_copy_header_agrees(const wfi_container *container, const wfi_stored *stored,
                                          const wf_object *object, const wfi_copy *copy,
                                          const wfi_state_header *current)
{
    const wfi_shared *const shared = wfi_shared_of(object);
    uint32_t lock = WFI_FREE;
    uint64_t position = 0;
    wfi_state_header header;
    memset(&header, 0, sizeof header);
    (void)wfi_file_read(stored->file, wfi_offset_in(shared, copy->lock), &lock, sizeof lock);
    (void)wfi_file_read(stored->file, wfi_offset_in(shared, copy->position), &position,
                        sizeof position);
    if (lock != WFI_FREE || (position & WFI_POSITION_SPOILED))
        return true;
    (void)wfi_file_read(stored->file, wfi_offset_in(shared, copy->state), &header,
                        (size_t)wfi_min(sizeof header, object->type.state_size));
    return memcmp(&header, current, container->constant_bytes) == 0 &&
           container->agrees(&header, object->type.state_size);
}

typedef struct wfi_stored_container {
    const wfi_container *container;
    const wfi_stored *stored;
} wfi_stored_container;

/* A wfi_vet_contents, for a wfi_stored_container. */
static inline wfi_outcome wfi_vet_state_headers(wfi_shared *shared, const void *context)
{
    const wfi_stored_container *const of = (const wfi_stored_container *)context;
    wfi_state_header first;
    for (uint32_t index = 0; index != shared->object_count; index++) {
        wf_object *const object = wfi_object_at(shared, index);
        wfi_state_header current;
        const wfi_outcome outcome =
            wfi_read_state_header(of->container, of->stored, index, &current);
        if (wfi_failed(outcome))
            return outcome;
        if (index == 0)
            first = current;
        if (memcmp(&first, &current, of->container->constant_bytes) != 0)
            return wfi_file_is_damaged();
        const uint32_t used = (uint32_t)wfi_min(wfi_copies_used(object), object->max_copies);
        for (uint32_t name = 0; name != used; name++) {
            if (!wfi_copy_header_agrees(of->container, of->stored, object,
                                        wfi_copy_named(object, name), &current))
                return wfi_file_is_damaged();
        }
    }
    return wfi_success();
}

#endif
