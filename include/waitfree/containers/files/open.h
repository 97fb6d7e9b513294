/* Internal: opening a dictionary or a queue in a file, whose shape may not be the opener's. */
#ifndef WFI_CONTAINERS_FILES_OPEN_H
#define WFI_CONTAINERS_FILES_OPEN_H

#include "../../shared/open.h"
#include "../dict/handle.h"
#include "../queue/calls.h"

#define WFI_CONTAINER_CALLERS 64U

/* A schema's low bits are its version. */
#define WFI_CONTAINER_VERSION_BITS 16U

typedef enum wfi_intent { WFI_ONLY_OPEN, WFI_MAY_CREATE, WFI_MAY_GROW } wfi_intent;

/* The arguments of wf_dict_open or wf_queue_open. */
typedef struct wfi_container_opening {
    const wfi_container *container;
    const char *path;
    bool has_shape;
    wfi_shape shape;
    const wf_shared_options *options;
} wfi_container_opening;

static inline bool wfi_container_grow(void *state, const void *old_state, size_t old_size,
                                      uint64_t schema)
{
    const wfi_container container =
        schema == WFI_QUEUE_SCHEMA ? wfi_queue_container() : wfi_dict_container();
    const wfi_shape shape = container.shape_of(state);
    return container.agrees(old_state, old_size) && container.absorb(&state, &shape, old_state);
}

static inline wf_shared_options wfi_container_options(const wfi_container_opening *opening,
                                                      wfi_intent intent)
{
    wf_shared_options options;
    memset(&options, 0, sizeof options);
    if (opening->options)
        options = *opening->options;
    if (options.callers == 0 && intent != WFI_MAY_GROW) /* growing keeps the file's */
        options.callers = WFI_CONTAINER_CALLERS;
    options.resident_copies = wfi_max(options.resident_copies, 2);
    options.schema = opening->container->schema;
    options.functions = opening->container->functions;
    options.function_count = opening->container->function_count;
    options.functions_may_grow = true;
    options.upgrade = intent == WFI_MAY_GROW ? wfi_container_grow : NULL;
    return options;
}

static inline wfi_outcome
wfi_container_attach(wf_object **object, const wfi_container_opening *opening, wfi_intent intent)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wf_shared_options options = wfi_container_options(opening, intent);
    const wf_type type = wfi_container_type(opening->container, &opening->shape);
    wfi_initial initial = {NULL, 0};
    wfi_outcome outcome = wfi_success();
    if (intent != WFI_ONLY_OPEN)
        outcome = wfi_initial_build(&initial, opening->container, &opening->shape, &standard);
    const wfi_opening any_size = {opening->path, &type, initial.state, &options, true};
    if (!wfi_failed(outcome))
        outcome = wfi_open_object(object, any_size);
    wfi_initial_release(&initial, &standard);
    return outcome;
}

/* Whether the opener asks for more capacity than the file has, and could give it. If so the request
 * limit becomes no less than the file's, so that all that is stored stays within it. */
static inline bool wfi_container_should_grow(wfi_container_opening *opening,
                                             const wfi_stored *stored)
{
    const wfi_container *const container = opening->container;
    wfi_shape shape = opening->shape;
    if (!opening->has_shape || stored->header.request_limit < container->request_overhead)
        return false;
    shape.request_limit = stored->header.request_limit - container->request_overhead;
    if (container->state_size(&shape) <= stored->header.state_size ||
        wfi_anyone_is_present(stored->file))
        return false;
    if (opening->shape.request_limit < shape.request_limit)
        opening->shape.request_limit = shape.request_limit;
    return true;
}

/* A look at the header saves building an empty state for a file that has one. It is only a guess:
 * the opening itself checks everything again, and reports a file that cannot be read. */
static inline wfi_outcome wfi_container_foresee(wfi_container_opening *opening, wfi_intent *intent)
{
    wfi_stored stored;
    *intent = WFI_ONLY_OPEN;
    if (wfi_failed(wfi_stored_open(&stored, opening->path, O_RDONLY)))
        return wfi_success();
    const uint64_t difference = stored.header.schema ^ opening->container->schema;
    if (difference == 0 && wfi_container_should_grow(opening, &stored))
        *intent = WFI_MAY_GROW;
    wfi_file_close(stored.file);
    if (difference >> WFI_CONTAINER_VERSION_BITS != 0)
        return wfi_refusal(opening->container->absence);
    if (difference != 0)
        return wfi_refusal("the file's contents have the layout of a later release");
    return *intent == WFI_MAY_GROW ? wfi_shape_settle(opening->container, &opening->shape)
                                   : wfi_success();
}

static inline wfi_outcome wfi_container_find(wf_object **object, wfi_container_opening *opening)
{
    wfi_intent intent = WFI_ONLY_OPEN;
    wfi_outcome outcome = wfi_container_foresee(opening, &intent);
    if (wfi_failed(outcome))
        return outcome;
    outcome = wfi_container_attach(object, opening, intent);
    /* Another process came in, or grew it further. But the opener should hear of a full disk. */
    if (intent == WFI_MAY_GROW && wfi_failed(outcome) && outcome.status != WF_NO_MEMORY)
        outcome = wfi_container_attach(object, opening, WFI_ONLY_OPEN);
    if (outcome.error == ENOENT && opening->has_shape)
        outcome = wfi_container_attach(object, opening, WFI_MAY_CREATE);
    return outcome;
}

/* On failure `*object` is NULL. */
static inline wfi_outcome wfi_container_open(wf_object **object, wfi_container_opening opening)
{
    if (!opening.path)
        return wfi_refusal("the path is a null pointer");
    if (!opening.has_shape)
        opening.shape.capacity = WFI_PAGE; /* any will do, since the file's takes its place */
    wfi_outcome outcome = wfi_shape_settle(opening.container, &opening.shape);
    if (wfi_failed(outcome))
        return outcome;
    const int cancellation = wfi_cancellation_suspend();
    outcome = wfi_container_find(object, &opening);
    wfi_cancellation_restore(cancellation);
    if (!*object)
        return outcome;
    wf_view view = wfi_container_view(*object);
    const bool agrees = opening.container->agrees(view.state, (*object)->type.state_size);
    wf_view_close(&view);
    if (agrees)
        return outcome;
    wf_object_destroy(*object);
    *object = NULL;
    return wfi_refusal("the file is damaged");
}

static inline wfi_outcome wfi_dict_open(wf_dict **dict, const char *path,
                                        const wf_dict_shape *shape,
                                        const wf_shared_options *options)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wfi_container container = wfi_dict_container();
    const wfi_container_opening opening = {&container, path, shape != NULL,
                                           shape ? wfi_dict_shape_of(shape) : wfi_shape_of(0, 0),
                                           options};
    if (!dict)
        return wfi_refusal("the dictionary is a null pointer");
    *dict = NULL;
    wf_object *object = NULL;
    const wfi_outcome outcome = wfi_container_open(&object, opening);
    wfi_objects objects;
    if (object && wfi_objects_init(&objects, 1, &standard))
        objects.each[0] = object;
    if (object && (!objects.each || wfi_dict_adopt(dict, objects, &container) != WF_OK))
        return wfi_system_failure(ENOMEM, "cannot make a handle");
    return outcome;
}

static inline wfi_outcome wfi_queue_open(wf_queue **queue, const char *path,
                                         const wf_queue_shape *shape,
                                         const wf_shared_options *options)
{
    const wf_allocator standard = {NULL, NULL, NULL};
    const wfi_container container = wfi_queue_container();
    const wfi_container_opening opening = {&container, path, shape != NULL,
                                           shape ? wfi_queue_shape_of(shape) : wfi_shape_of(0, 0),
                                           options};
    if (!queue)
        return wfi_refusal("the queue is a null pointer");
    *queue = NULL;
    wf_object *object = NULL;
    const wfi_outcome outcome = wfi_container_open(&object, opening);
    wfi_objects objects;
    if (object && wfi_objects_init(&objects, 1, &standard))
        objects.each[0] = object;
    if (object && (!objects.each || wfi_queue_adopt(queue, objects, &container) != WF_OK))
        return wfi_system_failure(ENOMEM, "cannot make a handle");
    return outcome;
}

#endif
