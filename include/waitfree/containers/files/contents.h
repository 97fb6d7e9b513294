/* Internal: what the new file of a container holds: nothing, or all that an old one did. */
#ifndef WFI_CONTAINERS_FILES_CONTENTS_H
#define WFI_CONTAINERS_FILES_CONTENTS_H

#include "../../shared/replace.h"
#include "headers.h"

#define WFI_CONTAINER_CALLERS 64U

/* The source of a container's wfi_contents, which point into it. */
typedef struct wfi_new_container {
    const wfi_container *container;
    wfi_shape shape; /* settled */
    wf_type type;
    const wfi_stored *old; /* or NULL; others are kept out of it */
} wfi_new_container;

static inline wfi_outcome wfi_write_empty_states(wfi_shared *file, const wfi_new_container *from)
{
    const wfi_container *const container = from->container;
    if (!container->init(wfi_first_state(file, 0), &from->shape))
        return wfi_lacks_random_bytes();
    for (uint32_t index = 1; index != file->object_count; index++)
        (void)wfi_state_copy(&from->type, wfi_first_state(file, index), wfi_first_state(file, 0));
    return wfi_success();
}

/* One old state at a time passes through `buffer`. */
static inline wfi_outcome wfi_absorb_old_states(const wfi_new_container *from, void *const *states,
                                                void *buffer)
{
    const wfi_container *const container = from->container;
    for (uint32_t index = 0; index != wfi_object_count(&from->old->header); index++) {
        const wfi_outcome outcome = wfi_stored_read_state(from->old, index, buffer, SIZE_MAX);
        if (wfi_failed(outcome))
            return outcome;
        if (!container->absorb(states, &from->shape, buffer))
            return wfi_refusal("the contents do not fit the new shape");
    }
    return wfi_success();
}

static inline wfi_outcome wfi_write_container_states(wfi_shared *file, const void *source)
{
    const wfi_new_container *const from = (const wfi_new_container *)source;
    wfi_outcome outcome = wfi_write_empty_states(file, from);
    if (wfi_failed(outcome) || !from->old)
        return outcome;
    void **const states = (void **)calloc(file->object_count, sizeof(void *));
    void *const buffer = wfi_stored_allocate_state(from->old);
    for (uint32_t index = 0; states && index != file->object_count; index++)
        states[index] = wfi_first_state(file, index);
    outcome = states && buffer ? wfi_absorb_old_states(from, states, buffer)
                               : wfi_system_failure(ENOMEM, "cannot convert the file");
    wfi_stored_release_state(from->old, buffer);
    free((void *)states);
    return outcome;
}

static inline wfi_header wfi_container_header(const wfi_container *container,
                                              const wfi_shape *shape, const wf_type *type,
                                              wf_shared_options options)
{
    if (options.callers == 0)
        options.callers = WFI_CONTAINER_CALLERS;
    options.resident_copies = wfi_max(options.resident_copies, 2);
    wfi_header header = wfi_header_of(type, &options);
    if (shape->is_sharded)
        wfi_header_shard(&header, type, &options, shape->objects, container->batch_limit,
                         container->result_limit);
    return header;
}

/* What the opener leaves at 0 stays as the old file has it; but a journal that was the default for
 * the old shape becomes that for the new. */
static inline wf_shared_options wfi_options_kept(const wfi_new_container *from,
                                                 const wfi_shape *old_shape,
                                                 wf_shared_options options)
{
    const wfi_header *const old = &from->old->header;
    const wf_type old_type = wfi_type_of_header(old);
    wf_shared_options kept = wfi_options_of_header(old);
    const size_t journal_bytes = kept.journal_bytes;
    kept.journal_bytes = 0;
    if (options.journal_bytes == 0 && old_shape->is_sharded == from->shape.is_sharded &&
        wfi_container_header(from->container, old_shape, &old_type, kept).journal_words !=
            old->journal_words)
        options.journal_bytes = journal_bytes;
    if (options.callers == 0)
        options.callers = kept.callers;
    if (options.standby_copies == 0)
        options.standby_copies = kept.standby_copies;
    if (options.resident_copies == 0)
        options.resident_copies =
            old->resident_copies == old->copies ? SIZE_MAX : kept.resident_copies;
    return options;
}

static inline wfi_contents wfi_container_contents(const wfi_new_container *from,
                                                  const wf_shared_options *options)
{
    const wfi_contents contents = {
        &from->type,
        wfi_container_header(from->container, &from->shape, &from->type, *options),
        wfi_write_container_states,
        from,
        0,
        false};
    return contents;
}

#endif
