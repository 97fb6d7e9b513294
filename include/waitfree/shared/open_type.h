/* Internal: wf_shared_open, for a type of the user's. It converts a file of version 1, or of a
 * lower schema. */
#ifndef WFI_SHARED_OPEN_TYPE_H
#define WFI_SHARED_OPEN_TYPE_H

#include "open.h"

typedef struct wfi_type_opener {
    wfi_opener opener;
    const wf_type *type;
    const void *initial;
} wfi_type_opener;

static inline const wfi_type_opener *wfi_type_opener_of(const void *opener)
{
    return (const wfi_type_opener *)opener;
}

static inline wfi_contents wfi_type_new_contents(const wfi_opener *opener)
{
    const wfi_type_opener *const self = wfi_type_opener_of(opener);
    return wfi_contents_of(self->type, self->initial, opener->options);
}

static inline wfi_outcome wfi_vet_type(const wfi_opener *opener, const wfi_stored *stored)
{
    const wfi_header wanted = wfi_header_of(wfi_type_opener_of(opener)->type, opener->options);
    return wfi_vet_agreement(&stored->header, &wanted);
}

static inline bool wfi_type_is_named_by(const wfi_opener *opener, const wfi_stored *stored)
{
    return !wfi_failed(wfi_vet_type(opener, stored)) &&
           !wfi_failed(wfi_vet_list(stored, opener->options));
}

/* Whether the opener's `upgrade` is to make a new state from the file's. */
static inline bool wfi_needs_upgrade(const wfi_stored *stored, const wfi_type_opener *self)
{
    const wf_shared_options *const options = self->opener.options;
    return options->upgrade && self->initial && stored->header.schema < options->schema &&
           stored->header.version != WFI_VERSION_OF_SHARDS;
}

/* The new file is as the opener would have created it, but for no fewer callers unless it says so.
 */
static inline wfi_outcome wfi_upgrade(const wfi_stored *stored, const wfi_type_opener *self,
                                      const void *old_state)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wfi_header *const found = &stored->header;
    wf_shared_options options = *self->opener.options;
    options.callers = options.callers != 0 ? options.callers : found->callers;
    void *const state = wfi_state_clone(self->type, &standard, self->initial);
    if (!state)
        return wfi_system_failure(ENOMEM, "cannot convert the file");
    const wfi_contents contents = wfi_contents_of(self->type, state, &options);
    const wfi_outcome outcome =
        options.upgrade(state, old_state, (size_t)found->state_size, found->schema)
            ? wfi_replace_file(stored, self->opener.path, &contents)
            : wfi_refusal("the upgrade function refused the file's state");
    wfi_state_delete(self->type, &standard, state);
    return outcome;
}

/* The new file has the capacities that the old one's creator chose. */
static inline wfi_outcome wfi_migrate(const wfi_stored *stored, const wfi_type_opener *self,
                                      const void *state)
{
    wf_type type = wfi_type_of_header(&stored->header);
    wf_shared_options options = wfi_options_of_header(&stored->header);
    type.extent = self->type->extent;
    options.resident_copies = self->opener.options->resident_copies;
    wfi_contents contents = wfi_contents_of(&type, state, &options);
    contents.functions_used = stored->functions_used;
    return wfi_replace_file(stored, self->opener.path, &contents);
}

static inline wfi_outcome wfi_convert(const wfi_stored *stored, const void *opener)
{
    const wfi_type_opener *const self = wfi_type_opener_of(opener);
    wfi_outcome outcome = wfi_stored_vet(stored, NULL, NULL);
    if (wfi_failed(outcome))
        return outcome;
    void *const state = wfi_stored_allocate_state(stored);
    if (!state)
        return wfi_system_failure(ENOMEM, "cannot read the file");
    outcome = wfi_stored_read_state(stored, 0, state, SIZE_MAX);
    if (!wfi_failed(outcome))
        outcome = wfi_needs_upgrade(stored, self) ? wfi_upgrade(stored, self, state)
                                                  : wfi_migrate(stored, self, state);
    wfi_stored_release_state(stored, state);
    return outcome;
}

static inline wfi_outcome wfi_type_use(const wfi_opener *opener, const wfi_stored *stored,
                                       wfi_shared **shared)
{
    const wfi_type_opener *const self = wfi_type_opener_of(opener);
    if (wfi_needs_upgrade(stored, self))
        return wfi_replace_alone(stored, opener->path, wfi_convert, self);
    wfi_outcome outcome = wfi_vet_type(opener, stored);
    if (!wfi_failed(outcome))
        outcome = wfi_vet_list(stored, opener->options);
    if (wfi_failed(outcome))
        return outcome;
    const wfi_attaching as = {opener->path, self->type, opener->options, NULL, NULL};
    return stored->header.version == 1 ? wfi_replace_alone(stored, opener->path, wfi_convert, self)
                                       : wfi_attach(shared, stored, &as);
}

static inline wfi_outcome wfi_open_type(wf_object **object, const char *path, const wf_type *type,
                                        const void *initial, const wf_shared_options *options)
{
    wf_shared_options defaults;
    memset(&defaults, 0, sizeof defaults);
    if (object)
        *object = NULL;
    if (!object || !path || !type)
        return wfi_refusal("the object, the path or the type is a null pointer");
    const wfi_type_opener self = {{path, options ? options : &defaults,
                                   initial ? wfi_type_new_contents : NULL, wfi_type_is_named_by,
                                   wfi_type_use},
                                  type,
                                  initial};
    wfi_shared *shared = NULL;
    wfi_outcome outcome = wfi_vet_arguments(type, self.opener.options);
    if (!wfi_failed(outcome))
        outcome = wfi_open(&shared, &self.opener);
    if (shared)
        *object = wfi_object_at(shared, 0);
    return outcome;
}

#endif
