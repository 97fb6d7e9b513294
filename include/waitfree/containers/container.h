/* Internal: what the ready-made objects share: the rule for a shape, and how objects are made from
 * a description. */
#ifndef WFI_CONTAINERS_CONTAINER_H
#define WFI_CONTAINERS_CONTAINER_H

#include "../base/memory.h"
#include "../base/outcome.h"
#include "../object.h"

#define WFI_DEFAULT_REQUEST_LIMIT (UINT64_C(1) << 17)
#define WFI_LARGEST_REQUEST_LIMIT (UINT64_C(1) << 24)
#define WFI_LARGEST_CAPACITY (UINT64_C(1) << 36)

/* What a call may keep on its stack. More than this travels as a batch, so that no call allocates.
 */
#define WFI_CALL_BYTES 4608U

/* Every state begins with a header of at most so many bytes. */
#define WFI_STATE_HEADER_BYTES 256U

#define WFI_MOST_CONTAINER_FUNCTIONS 12U

/* A schema's low bits are the version of its layout, from 1. */
#define WFI_LAYOUT_BITS 16U

/* Of any container, in fixed widths. */
typedef struct wfi_shape {
    uint64_t capacity; /* of all its objects together */
    uint64_t request_limit;
    bool evict;
    bool is_sharded;
    uint32_t max_attempts;
    uint32_t objects; /* wfi_shape_settle sets it: 1, or the number of shards */
} wfi_shape;

/* A container, as those who create or open one see it. Sizes and states are those of one object. */
typedef struct wfi_container {
    uint64_t schema;     /* of the latest layout; a file of an earlier one opens in place */
    const char *absence; /* the cause for a file that holds something else */
    wf_function *functions[WFI_MOST_CONTAINER_FUNCTIONS];
    size_t function_count;
    size_t (*extent)(const void *state);

    /* What a call carries besides the user's bytes. The type's `request_limit` adds it. */
    size_t request_overhead;

    /* The most requests, and bytes of results, in one call. A sharded file has room for no more. */
    uint16_t batch_limit;
    uint16_t result_limit;

    /* Fills in its own defaults, and the number of shards. Gives why a shape will not do, or NULL.
     */
    const char *(*settle)(wfi_shape *shape);

    /* The size of the state, and how much of an empty one matters. */
    uint64_t (*state_size)(const wfi_shape *shape);
    uint64_t (*empty_size)(const wfi_shape *shape);

    /* Builds an empty state in `empty_size` bytes. False: the system gave no random bytes. */
    bool (*init)(void *state, const wfi_shape *shape);

    /* Whether a header that was found in a file describes a state of `size` bytes. It takes any
     * bytes, and reads only the header. */
    bool (*agrees)(const void *header, size_t size);

    /* So many bytes from the start of a state never change, and are alike in all its copies and in
     * all the container's objects. */
    size_t constant_bytes;

    /* The shape that a header which agrees was made with. */
    wfi_shape (*shape_of)(const void *header);

    /* Adds the contents of `old_state`, of any layout, to the `states` of a new container, which
     * began empty. It is called for each old object in turn. False: they do not fit. */
    bool (*absorb)(void *const *states, const wfi_shape *shape, const void *old_state);

    /* NULL, or takes out of a state whatever names an owner of its file, for it to go to another.
     */
    void (*forget_owners)(void *state);
} wfi_container;

/* The objects of one container. The array is from `allocator`. */
typedef struct wfi_objects {
    wf_object **each;
    uint32_t count;
    wf_allocator allocator;
} wfi_objects;

/* With all of them NULL. False: out of memory. Either way, wfi_objects_destroy may follow. */
static inline bool wfi_objects_init(wfi_objects *objects, uint32_t count,
                                    const wf_allocator *allocator)
{
    objects->each =
        (wf_object **)wfi_allocate(allocator, count, sizeof(wf_object *), WFI_MAX_ALIGN);
    objects->count = objects->each ? count : 0;
    objects->allocator = *allocator;
    for (uint32_t index = 0; index != objects->count; index++)
        objects->each[index] = NULL;
    return objects->each != NULL;
}

static inline void wfi_objects_destroy(wfi_objects objects)
{
    for (uint32_t index = 0; index != objects.count; index++)
        wf_object_destroy(objects.each[index]);
    wfi_release(&objects.allocator, (void *)objects.each, objects.count, sizeof(wf_object *),
                WFI_MAX_ALIGN);
}

/* With nothing else set. */
static inline wfi_shape wfi_shape_of(uint64_t capacity, uint64_t request_limit)
{
    const wfi_shape shape = {capacity, request_limit, false, false, 0, 1};
    return shape;
}

/* Fills in the default, and checks the result. */
static inline wfi_outcome wfi_shape_settle(const wfi_container *container, wfi_shape *shape)
{
    if (shape->request_limit == 0)
        shape->request_limit = wfi_min(WFI_DEFAULT_REQUEST_LIMIT, shape->capacity / 4);
    if (shape->capacity == 0)
        return wfi_refusal("the shape has no capacity");
    if (shape->capacity > WFI_LARGEST_CAPACITY)
        return wfi_refusal("the capacity is more than 64 GiB");
    if (shape->request_limit > WFI_LARGEST_REQUEST_LIMIT)
        return wfi_refusal("the request limit is more than 16 MiB");
    shape->objects = 1;
    const char *const objection = container->settle(shape);
    if (objection)
        return wfi_refusal(objection);
    if (container->state_size(shape) > (uint64_t)PTRDIFF_MAX / 2)
        return wfi_outcome_of(WF_NO_MEMORY, "the capacity is too large for this process");
    return wfi_success();
}

static inline wf_type wfi_container_type(const wfi_container *container, const wfi_shape *shape)
{
    wf_type type;
    memset(&type, 0, sizeof type);
    type.state_size = (size_t)container->state_size(shape);
    type.state_align = WFI_CACHE_LINE;
    type.request_limit = (size_t)shape->request_limit + container->request_overhead;
    type.extent = container->extent;
    return type;
}

static inline wfi_outcome wfi_lacks_random_bytes(void)
{
    return wfi_refusal("the system gives no random bytes for the hash function");
}

/* The start of an empty state, which is all that the library reads of an initial one. */
typedef struct wfi_initial {
    void *state;
    size_t size;
} wfi_initial;

/* Whatever the outcome, wfi_initial_release follows. */
static inline wfi_outcome wfi_initial_build(wfi_initial *initial, const wfi_container *container,
                                            const wfi_shape *shape, const wf_allocator *allocator)
{
    initial->size = (size_t)container->empty_size(shape);
    initial->state = wfi_allocate(allocator, 1, initial->size, WFI_CACHE_LINE);
    if (!initial->state)
        return wfi_outcome_of(WF_NO_MEMORY, "out of memory");
    return container->init(initial->state, shape) ? wfi_success() : wfi_lacks_random_bytes();
}

static inline void wfi_initial_release(const wfi_initial *initial, const wf_allocator *allocator)
{
    wfi_release(allocator, initial->state, 1, initial->size, WFI_CACHE_LINE);
}

/* Makes an empty container in this process. After a failure there is nothing to destroy. */
static inline wf_status wfi_container_create(wfi_objects *objects, const wfi_container *container,
                                             wfi_shape shape, const wf_options *options)
{
    wf_allocator allocator;
    if (!wfi_allocator_adopt(&allocator, options ? &options->allocator : NULL))
        return WF_INVALID;
    wf_status status = wfi_shape_settle(container, &shape).status;
    if (status != WF_OK)
        return status;
    if (!wfi_objects_init(objects, shape.objects, &allocator))
        return WF_NO_MEMORY;
    const wf_type type = wfi_container_type(container, &shape);
    wfi_initial initial;
    status = wfi_initial_build(&initial, container, &shape, &allocator).status;
    for (uint32_t index = 0; status == WF_OK && index != shape.objects; index++) {
        status = wf_object_create(&objects->each[index], &type, initial.state, options);
        /* No caller can trim a shard, so upkeep keeps nothing beyond the reserve. */
        if (status == WF_OK && shape.is_sharded)
            wfi_keep_only_reserve(objects->each[index]);
    }
    wfi_initial_release(&initial, &allocator);
    if (status != WF_OK)
        wfi_objects_destroy(*objects);
    return status;
}

/* A container always has an object. Told so, gcc does not warn about a view without a state. */
static inline WFI_INLINE wf_view wfi_container_view(wf_object *object)
{
    WFI_KNOWN(object != NULL);
    return wf_view_open(object);
}

static inline wf_request wfi_request_of(wf_function *function, const void *op, size_t op_size,
                                        void *result, size_t result_room)
{
    const wf_request request = {function, op, op_size, result, result_room, 0, WF_OK};
    return request;
}

#endif
