/* Internal: what the dictionary and the queue share: the rule for a shape, and how an object is
 * made from a description. */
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

/* Of either container, in fixed widths. */
typedef struct wfi_shape {
    uint64_t capacity;
    uint64_t request_limit;
    bool evict;
} wfi_shape;

/* A container, as those who create or open one see it. */
typedef struct wfi_container {
    uint64_t schema;
    const char *absence; /* the cause for a file that holds something else */
    wf_function *functions[5];
    size_t function_count;
    size_t (*extent)(const void *state);

    /* What a call carries besides the user's bytes. The type's `request_limit` adds it. */
    size_t request_overhead;

    /* Why a shape will not do, or NULL. */
    const char *(*objection)(const wfi_shape *shape);

    /* The size of the state, and how much of an empty one matters. */
    uint64_t (*state_size)(const wfi_shape *shape);
    uint64_t (*empty_size)(const wfi_shape *shape);

    /* Builds an empty state in `empty_size` bytes. False: the system gave no random bytes. */
    bool (*init)(void *state, const wfi_shape *shape);

    /* Whether a state that was found in a file is laid out as its header says. */
    bool (*agrees)(const void *state, size_t size);

    /* Moves the contents into an empty state of a larger capacity. */
    bool (*grow)(void *state, const void *old_state, size_t old_size, uint64_t old_schema);
} wfi_container;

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
    const char *const objection = container->objection(shape);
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
    return container->init(initial->state, shape)
               ? wfi_success()
               : wfi_refusal("the system gives no random bytes for the hash function");
}

static inline void wfi_initial_release(const wfi_initial *initial, const wf_allocator *allocator)
{
    wfi_release(allocator, initial->state, 1, initial->size, WFI_CACHE_LINE);
}

/* Makes an empty container in this process. `*allocator` becomes that of the options. */
static inline wf_status wfi_container_create(wf_object **object, const wfi_container *container,
                                             wfi_shape shape, const wf_options *options,
                                             wf_allocator *allocator)
{
    if (!wfi_allocator_adopt(allocator, options ? &options->allocator : NULL))
        return WF_INVALID;
    wf_status status = wfi_shape_settle(container, &shape).status;
    if (status != WF_OK)
        return status;
    const wf_type type = wfi_container_type(container, &shape);
    wfi_initial initial;
    status = wfi_initial_build(&initial, container, &shape, allocator).status;
    if (status == WF_OK)
        status = wf_object_create(object, &type, initial.state, options);
    wfi_initial_release(&initial, allocator);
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
