/* Internal: opening a container in a file, whose shape may not be the opener's. */
#ifndef WFI_CONTAINERS_FILES_OPEN_H
#define WFI_CONTAINERS_FILES_OPEN_H

#include "../../shared/open.h"
#include "contents.h"

typedef struct wfi_container_opener {
    wfi_opener opener;
    wfi_shape asked;         /* as the opener gave it */
    wfi_new_container fresh; /* what it would create; but only the container, if it only opens */
} wfi_container_opener;

static inline const wfi_container_opener *wfi_container_opener_of(const void *opener)
{
    return (const wfi_container_opener *)opener;
}

static inline wfi_contents wfi_container_new_contents(const wfi_opener *opener)
{
    return wfi_container_contents(&wfi_container_opener_of(opener)->fresh, opener->options);
}

static inline wfi_outcome wfi_vet_kind(const wfi_container_opener *self, const wfi_header *file)
{
    const wfi_outcome outcome = wfi_vet_layout(self->fresh.container, file);
    if (!wfi_failed(outcome) && file->version == WFI_VERSION_OF_SHARDS && !self->asked.is_sharded)
        return wfi_refusal("the file is sharded, and the opener's shape does not say `sharded`");
    return outcome;
}

static inline bool wfi_container_is_named_by(const wfi_opener *opener, const wfi_stored *stored)
{
    return !wfi_failed(wfi_vet_kind(wfi_container_opener_of(opener), &stored->header));
}

/* The shape that the file is to get, which is nowhere smaller than its `own`. False: none. */
static inline bool wfi_grown_shape(const wfi_container_opener *self, const wfi_shape *own,
                                   wfi_shape *grown)
{
    const wfi_shape *const asked = &self->asked;
    const bool takes_shape =
        asked->capacity > own->capacity || (asked->is_sharded && !own->is_sharded);
    if (!takes_shape && asked->request_limit <= own->request_limit)
        return false;
    *grown = takes_shape ? self->fresh.shape : *own;
    if (!takes_shape)
        grown->request_limit = asked->request_limit;
    if (grown->capacity < own->capacity)
        grown->capacity = own->capacity;
    if (grown->request_limit < own->request_limit)
        grown->request_limit = own->request_limit;
    if (asked->max_attempts == 0)
        grown->max_attempts = own->max_attempts;
    return !wfi_failed(wfi_shape_settle(self->fresh.container, grown));
}

/* Reads the file's shape, which never changes, and works out the one that it is to get. */
static inline bool wfi_plan_growth(const wfi_container_opener *self, const wfi_stored *stored,
                                   wfi_shape *own, wfi_new_container *grown)
{
    wfi_state_header header;
    grown->container = self->fresh.container;
    grown->old = stored;
    if (!self->opener.new_contents || wfi_anyone_is_present(stored->file) ||
        wfi_failed(wfi_read_state_header(grown->container, stored, 0, &header)))
        return false;
    *own = grown->container->shape_of(&header);
    if (!wfi_grown_shape(self, own, &grown->shape))
        return false;
    grown->type = wfi_container_type(grown->container, &grown->shape);
    return true;
}

typedef struct wfi_growth {
    const char *path;
    wfi_new_container grown;
    wf_shared_options options;
    bool *is_done;
} wfi_growth;

static inline wfi_outcome wfi_grow(const wfi_stored *stored, const void *context)
{
    const wfi_growth *const growth = (const wfi_growth *)context;
    const wfi_stored_container old = {growth->grown.container, stored};
    const wfi_contents contents = wfi_container_contents(&growth->grown, &growth->options);
    wfi_outcome outcome = wfi_stored_vet(stored, wfi_vet_state_headers, &old);
    if (!wfi_failed(outcome))
        outcome = wfi_replace_file(stored, growth->path, &contents);
    *growth->is_done = !wfi_failed(outcome);
    return outcome;
}

/* Success: the file stays as it is, even if it could not be grown. But the opener should hear of a
 * full disk. */
static inline wfi_outcome wfi_grow_if_asked(const wfi_container_opener *self,
                                            const wfi_stored *stored)
{
    bool is_done = false;
    wfi_shape own;
    wfi_growth growth;
    if (!wfi_plan_growth(self, stored, &own, &growth.grown))
        return wfi_success();
    growth.path = self->opener.path;
    growth.options = wfi_options_kept(&growth.grown, &own, *self->opener.options);
    growth.is_done = &is_done;
    const wfi_outcome outcome = wfi_replace_alone(stored, growth.path, wfi_grow, &growth);
    return is_done || outcome.status == WF_NO_MEMORY || outcome.error == WFI_WAIT_FOR_REPLACER
               ? outcome
               : wfi_success();
}

static inline wfi_outcome wfi_container_use(const wfi_opener *opener, const wfi_stored *stored,
                                            wfi_shared **shared)
{
    const wfi_container_opener *const self = wfi_container_opener_of(opener);
    const wfi_stored_container found = {self->fresh.container, stored};
    wfi_outcome outcome = wfi_vet_kind(self, &stored->header);
    if (!wfi_failed(outcome))
        outcome = wfi_vet_list(stored, opener->options);
    if (!wfi_failed(outcome))
        outcome = wfi_grow_if_asked(self, stored);
    if (wfi_failed(outcome))
        return outcome;
    wf_type type = wfi_type_of_header(&stored->header);
    type.extent = found.container->extent;
    const wfi_attaching as = {opener->path, &type, opener->options, wfi_vet_state_headers, &found};
    return wfi_attach(shared, stored, &as);
}

/* Those who had the file open vouched for it, but they may have taken it for a type of their own.
 */
static inline bool wfi_attached_state_suits(const wfi_container *container, wfi_shared *shared)
{
    wf_object *const object = wfi_object_at(shared, 0);
    wfi_state_header header;
    memset(&header, 0, sizeof header);
    wf_view view = wfi_container_view(object);
    memcpy(&header, view.state, (size_t)wfi_min(sizeof header, object->type.state_size));
    wf_view_close(&view);
    return wfi_state_suits_file(container, &header, &wfi_front_of(shared)->header);
}

static inline wfi_outcome wfi_objects_of_file(wfi_objects *objects, const wfi_container *container,
                                              wfi_shared *shared)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const bool suits = wfi_attached_state_suits(container, shared);
    if (!suits || !wfi_objects_init(objects, shared->object_count, &standard)) {
        wfi_detach_all(shared, suits);
        return suits ? wfi_system_failure(ENOMEM, "cannot make a handle") : wfi_file_is_damaged();
    }
    for (uint32_t index = 0; index != objects->count; index++)
        objects->each[index] = wfi_object_at(shared, index);
    return wfi_success();
}

/* With `shape` NULL, or sharded and without a capacity, it only opens. After a failure there is
 * nothing to destroy. */
static inline wfi_outcome wfi_container_open(wfi_objects *objects, const wfi_container *container,
                                             const char *path, const wfi_shape *shape,
                                             const wf_shared_options *given)
{
    wf_shared_options options;
    memset(&options, 0, sizeof options);
    memset(objects, 0, sizeof *objects);
    if (given)
        options = *given;
    options.schema = container->schema;
    options.functions = container->functions;
    options.function_count = container->function_count;
    options.functions_may_grow = true;
    const bool may_create = shape && (shape->capacity != 0 || !shape->is_sharded);
    const wfi_opener opener = {path, &options, may_create ? wfi_container_new_contents : NULL,
                               wfi_container_is_named_by, wfi_container_use};
    wfi_container_opener self;
    memset(&self, 0, sizeof self);
    self.opener = opener;
    self.asked = self.fresh.shape = shape ? *shape : wfi_shape_of(0, 0);
    self.fresh.container = container;
    wfi_outcome outcome =
        path ? wfi_vet_options(&options) : wfi_refusal("the path is a null pointer");
    if (!wfi_failed(outcome) && may_create)
        outcome = wfi_shape_settle(container, &self.fresh.shape);
    if (wfi_failed(outcome))
        return outcome;
    if (may_create)
        self.fresh.type = wfi_container_type(container, &self.fresh.shape);
    wfi_shared *shared = NULL;
    outcome = wfi_open(&shared, &self.opener);
    return shared ? wfi_objects_of_file(objects, container, shared) : outcome;
}

#endif
