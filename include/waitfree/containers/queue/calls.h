/* Internal: the queue's handle, and its calls.
 *
 * Every commit wakes a sleeper, even a pop that finds nothing. So a handle remembers when its last
 * call left the queue empty, or full, and the next one then looks before it commits. Those are only
 * hints, and their accesses are relaxed.
 *
 * Consumers all wait for the same thing, so they sleep in line. Producers wait for different
 * amounts of room, and an object has one line, so they do not. */
#ifndef WFI_CONTAINERS_QUEUE_CALLS_H
#define WFI_CONTAINERS_QUEUE_CALLS_H

#include "../../base/atomic.h"
#include "../../base/platform.h"
#include "ring.h"
#include "types.h"

typedef struct wfi_queue_hint {
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) is_set;
} wfi_queue_hint;

struct wf_queue {
    wfi_queue_hint seems_empty;
    wfi_queue_hint seems_full;
    wf_object *object;
    size_t request_limit;

    /* Each source file has its own copies of the functions, and the object knows these. */
    wf_function *functions[WFI_QUEUE_FUNCTIONS];
    wfi_objects objects;
};

/* Gives `objects` a handle, or destroys them. */
static inline wf_status wfi_queue_adopt(wf_queue **queue, wfi_objects objects,
                                        const wfi_container *container)
{
    wf_object *const object = objects.each[0];
    wf_queue *const handle = WFI_NEW(&objects.allocator, wf_queue);
    if (!handle) {
        wfi_objects_destroy(objects);
        return WF_NO_MEMORY;
    }
    wf_view view = wfi_container_view(object);
    handle->request_limit = ((const wfi_queue_state *)view.state)->request_limit;
    wf_view_close(&view);
    handle->object = object;
    memcpy(handle->functions, container->functions, sizeof handle->functions);
    handle->objects = objects;
    wfi_init(&handle->seems_empty.is_set, 1);
    wfi_init(&handle->seems_full.is_set, 0);
    *queue = handle;
    return WF_OK;
}

static inline wfi_shape wfi_queue_shape_of(const wf_queue_shape *shape)
{
    return wfi_shape_of(shape->capacity, shape->request_limit);
}

static inline void wfi_queue_set_hint(wfi_queue_hint *hint, uint32_t value)
{
    if (wfi_load(&hint->is_set, WFI_RELAXED) != value)
        wfi_store(&hint->is_set, value, WFI_RELAXED);
}

/* A call's timeout, which starts when the call first has to wait. */
typedef struct wfi_timeout {
    uint64_t ns;
    uint64_t began_ns;
    bool has_begun;
} wfi_timeout;

static inline uint64_t wfi_timeout_left(wfi_timeout *timeout)
{
    if (timeout->ns == 0 || timeout->ns == WF_FOREVER)
        return timeout->ns;
    const uint64_t now_ns = wfi_clock_ns();
    if (!timeout->has_begun)
        timeout->began_ns = now_ns;
    timeout->has_begun = true;
    return timeout->ns - wfi_min(timeout->ns, now_ns - timeout->began_ns);
}

static inline bool wfi_queue_can_push(const void *state, void *size)
{
    return wfi_queue_push_outcome((const wfi_queue_state *)state, *(const size_t *)size) !=
           WFI_QUEUE_WAIT;
}

static inline bool wfi_queue_can_pop(const void *state, void *unused)
{
    (void)unused;
    return wfi_queue_pop_outcome((const wfi_queue_state *)state) != WFI_QUEUE_WAIT;
}

static inline wf_status wfi_queue_push(wf_queue *queue, wf_bytes message, uint64_t timeout_ns,
                                       wf_mode mode)
{
    if (!queue || !wfi_bytes_are_valid(message) || message.size > queue->request_limit)
        return WF_INVALID;
    wfi_timeout timeout = {timeout_ns, 0, false};
    /* It repeats only until the timeout, when another producer has taken the room. */
    for (bool must_wait = wfi_load(&queue->seems_full.is_set, WFI_RELAXED) != 0;;
         must_wait = true) {
        if (must_wait && wf_wait_until(queue->object, wfi_queue_can_push, &message.size,
                                       wfi_timeout_left(&timeout)) != WF_OK)
            return WF_BUSY;
        wfi_queue_result result = {0, 0, 0};
        wf_request request = wfi_request_of(queue->functions[WFI_QUEUE_PUSH], message.data,
                                            message.size, &result, sizeof result);
        const wf_status status = wf_submit(queue->object, &request, 1, mode);
        if (status != WF_OK)
            return status;
        wfi_queue_set_hint(&queue->seems_full, result.must_wait);
        if (result.outcome != WFI_QUEUE_WAIT)
            return result.outcome == WFI_QUEUE_DONE ? WF_OK : WF_INVALID;
        if (wfi_timeout_left(&timeout) == 0)
            return WF_BUSY;
    }
}

/* One attempt, with `room` within the limit. A result comes back in one piece, so a short message
 * passes through the stack. A long one takes a second commit, which gives it a result of its own.
 */
static inline wf_status wfi_queue_try_pop(wf_queue *queue, void *message, size_t room, wf_mode mode,
                                          wfi_queue_result *result)
{
    WFI_ALIGNAS(16) unsigned char answer[WFI_CALL_BYTES];
    const size_t short_room = (size_t)wfi_min(room, sizeof answer - sizeof *result);
    wf_request request = wfi_request_of(queue->functions[WFI_QUEUE_POP], NULL, 0, answer,
                                        sizeof *result + short_room);
    const wf_status status = wf_submit(queue->object, &request, 1, mode);
    if (status != WF_OK)
        return status;
    memcpy(result, answer, sizeof *result);
    if (WFI_LIKELY(result->size <= short_room || result->size > room)) {
        if (message)
            memcpy(message, answer + sizeof *result, request.result_size - sizeof *result);
        return WF_OK;
    }
    wf_request batch[2] = {
        wfi_request_of(queue->functions[WFI_QUEUE_PEEK], NULL, 0, result, sizeof *result),
        wfi_request_of(queue->functions[WFI_QUEUE_TAKE], NULL, 0, message, room)};
    return wf_submit(queue->object, batch, 2, mode);
}

static inline wf_status wfi_queue_pop(wf_queue *queue, void *message, size_t room, size_t *size,
                                      uint64_t timeout_ns, wf_mode mode)
{
    if (size)
        *size = 0;
    if (!queue)
        return WF_INVALID;
    room = (size_t)wfi_min(room, queue->request_limit);
    wfi_timeout timeout = {timeout_ns, 0, false};
    /* It repeats only until the timeout, when another consumer has taken the message. */
    for (bool must_wait = wfi_load(&queue->seems_empty.is_set, WFI_RELAXED) != 0;;
         must_wait = true) {
        if (must_wait && wf_wait_in_line(queue->object, wfi_queue_can_pop, NULL,
                                         wfi_timeout_left(&timeout)) != WF_OK)
            return WF_BUSY;
        wfi_queue_result result = {0, 0, 0};
        const wf_status status = wfi_queue_try_pop(queue, message, room, mode, &result);
        if (status != WF_OK)
            return status;
        wfi_queue_set_hint(&queue->seems_empty, result.must_wait);
        if (size)
            *size = result.size;
        if (result.outcome == WFI_QUEUE_DONE)
            return result.size <= room ? WF_OK : WF_NO_MEMORY;
        if (result.outcome == WFI_QUEUE_CLOSED)
            return WF_INVALID;
        if (wfi_timeout_left(&timeout) == 0)
            return WF_BUSY;
    }
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_status wf_queue_create(wf_queue **queue, const wf_queue_shape *shape,
                                     const wf_options *options)
{
    if (queue)
        *queue = NULL;
    if (!queue || !shape)
        return WF_INVALID;
    const wfi_container container = wfi_queue_container();
    wfi_objects objects;
    const wf_status status =
        wfi_container_create(&objects, &container, wfi_queue_shape_of(shape), options);
    return status == WF_OK ? wfi_queue_adopt(queue, objects, &container) : status;
}

WFI_LINKED void wf_queue_destroy(wf_queue *queue)
{
    if (queue) {
        wfi_objects_destroy(queue->objects);
        WFI_DELETE(&queue->objects.allocator, wf_queue, queue);
    }
}

WFI_LINKED wf_object *wf_queue_object(wf_queue *queue)
{
    return queue ? queue->object : NULL;
}

WFI_LINKED wf_status wf_queue_push(wf_queue *queue, wf_bytes message, uint64_t timeout_ns)
{
    return wfi_queue_push(queue, message, timeout_ns, WF_PATIENT);
}

WFI_LINKED wf_status wf_queue_pop(wf_queue *queue, void *message, size_t room, size_t *size,
                                  uint64_t timeout_ns)
{
    return wfi_queue_pop(queue, message, room, size, timeout_ns, WF_PATIENT);
}

WFI_LINKED wf_status wf_queue_push_now(wf_queue *queue, wf_bytes message)
{
    return wfi_queue_push(queue, message, 0, WF_NOW);
}

WFI_LINKED wf_status wf_queue_pop_now(wf_queue *queue, void *message, size_t room, size_t *size)
{
    return wfi_queue_pop(queue, message, room, size, 0, WF_NOW);
}

WFI_LINKED wf_status wf_queue_close(wf_queue *queue)
{
    if (!queue)
        return WF_INVALID;
    wf_request request = wfi_request_of(queue->functions[WFI_QUEUE_CLOSE], NULL, 0, NULL, 0);
    return wf_submit(queue->object, &request, 1, WF_PATIENT);
}

#endif

#endif
