/* Internal: the queue's handle, and its calls. */
#ifndef WFI_CONTAINERS_QUEUE_CALLS_H
#define WFI_CONTAINERS_QUEUE_CALLS_H

#include "../waiting.h"
#include "ring.h"
#include "types.h"

struct wf_queue {
    wfi_channel channel;
};

/* Gives `objects` a handle, or destroys them. */
static inline wf_status wfi_queue_adopt(wf_queue **queue, wfi_objects objects,
                                        const wfi_container *container)
{
    *queue = (wf_queue *)(void *)wfi_channel_adopt(objects, container);
    return *queue ? WF_OK : WF_NO_MEMORY;
}

static inline wfi_shape wfi_queue_shape_of(const wf_queue_shape *shape)
{
    return wfi_shape_of(shape->capacity, shape->request_limit);
}

static inline bool wfi_queue_can_push(const void *state, void *size)
{
    return wfi_queue_push_outcome((const wfi_queue_state *)state, *(const size_t *)size) !=
           WFI_QUEUE_WAIT;
}

static inline bool wfi_queue_can_pop(const void *state, void *outcome)
{
    *(uint16_t *)outcome = wfi_queue_pop_outcome((const wfi_queue_state *)state);
    return *(uint16_t *)outcome != WFI_QUEUE_WAIT;
}

static inline wf_status wfi_queue_push(wf_queue *queue, wf_bytes message, uint64_t timeout_ns,
                                       wf_mode mode)
{
    if (!queue || !wfi_bytes_are_valid(message) ||
        message.size > queue->channel.shape.request_limit)
        return WF_INVALID;
    wfi_channel *const channel = &queue->channel;
    wfi_waiter waiter = wfi_waiter_of(channel, mode, timeout_ns);
    /* It repeats only until the timeout, when another producer has taken the room. */
    for (bool must_wait = wfi_channel_hint_is_set(&channel->seems_full);; must_wait = true) {
        if (must_wait && !wfi_await(&waiter, wfi_queue_can_push, &message.size, false, WF_FOREVER))
            return WF_BUSY;
        wfi_queue_result result = {0, 0, 0};
        wf_request request = wfi_request_of(channel->functions[WFI_QUEUE_PUSH], message.data,
                                            message.size, &result, sizeof result);
        const wf_status status = wfi_waiter_submit(&waiter, &request, 1);
        if (status != WF_OK)
            return status;
        wfi_channel_set_hint(&channel->seems_full, result.must_wait);
        if (result.outcome != WFI_QUEUE_WAIT)
            return result.outcome == WFI_QUEUE_DONE ? WF_OK : WF_INVALID;
        if (wfi_time_left(&waiter) == 0)
            return WF_BUSY;
    }
}

/* One attempt, with `room` within the limit. A result comes back in one piece, so a short message
 * passes through the stack. A long one takes a second commit, which gives it a result of its own.
 */
static inline wf_status wfi_queue_try_pop(wfi_waiter *waiter, void *message, size_t room,
                                          wfi_queue_result *result)
{
    wf_function *const *const functions = waiter->channel->functions;
    WFI_ALIGNAS(16) unsigned char answer[WFI_CALL_BYTES];
    const size_t short_room = (size_t)wfi_min(room, sizeof answer - sizeof *result);
    wf_request request =
        wfi_request_of(functions[WFI_QUEUE_POP], NULL, 0, answer, sizeof *result + short_room);
    const wf_status status = wfi_waiter_submit(waiter, &request, 1);
    if (status != WF_OK)
        return status;
    memcpy(result, answer, sizeof *result);
    if (WFI_LIKELY(result->size <= short_room || result->size > room)) {
        if (message)
            memcpy(message, answer + sizeof *result, request.result_size - sizeof *result);
        return WF_OK;
    }
    wf_request batch[2] = {
        wfi_request_of(functions[WFI_QUEUE_PEEK], NULL, 0, result, sizeof *result),
        wfi_request_of(functions[WFI_QUEUE_TAKE], NULL, 0, message, room)};
    return wfi_waiter_submit(waiter, batch, 2);
}

static inline wf_status wfi_queue_pop(wf_queue *queue, void *message, size_t room, size_t *size,
                                      uint64_t timeout_ns, wf_mode mode)
{
    if (size)
        *size = 0;
    if (!queue)
        return WF_INVALID;
    wfi_channel *const channel = &queue->channel;
    room = (size_t)wfi_min(room, channel->shape.request_limit);
    wfi_waiter waiter = wfi_waiter_of(channel, mode, timeout_ns);
    /* It repeats only until the timeout, when another consumer has taken the message. */
    for (bool must_wait = wfi_channel_hint_is_set(&channel->seems_empty);; must_wait = true) {
        wfi_queue_result result = {0, 0, 0};
        if (must_wait && !wfi_await(&waiter, wfi_queue_can_pop, &result.outcome, true, WF_FOREVER))
            return WF_BUSY;
        const wf_status status = wfi_queue_try_pop(&waiter, message, room, &result);
        if (status != WF_OK)
            return status;
        wfi_channel_set_hint(&channel->seems_empty, result.must_wait);
        if (size)
            *size = result.size;
        if (result.outcome == WFI_QUEUE_DONE)
            return result.size <= room ? WF_OK : WF_NO_MEMORY;
        if (result.outcome == WFI_QUEUE_CLOSED)
            return WF_INVALID;
        if (wfi_time_left(&waiter) == 0)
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
    if (queue)
        wfi_channel_destroy(&queue->channel);
}

WFI_LINKED wf_object *wf_queue_object(wf_queue *queue)
{
    return queue ? queue->channel.object : NULL;
}

WFI_LINKED size_t wf_queue_length(wf_queue *queue)
{
    if (!queue)
        return 0;
    wf_view view = wfi_container_view(queue->channel.object);
    const size_t count = (size_t)((const wfi_queue_state *)view.state)->count;
    wf_view_close(&view);
    return count;
}

WFI_LINKED wf_status wf_queue_wait(wf_queue *queue, uint64_t timeout_ns)
{
    if (!queue)
        return WF_INVALID;
    wfi_waiter waiter = wfi_waiter_of(&queue->channel, WF_PATIENT, timeout_ns);
    uint16_t outcome = WFI_QUEUE_WAIT;
    if (!wfi_await(&waiter, wfi_queue_can_pop, &outcome, true, WF_FOREVER))
        return WF_BUSY;
    return outcome == WFI_QUEUE_DONE ? WF_OK : WF_INVALID;
}

WFI_LINKED void wf_queue_interrupt(wf_queue *queue)
{
    if (queue)
        wfi_channel_interrupt(&queue->channel);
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
    wf_request request =
        wfi_request_of(queue->channel.functions[WFI_QUEUE_CLOSE], NULL, 0, NULL, 0);
    return wf_submit(queue->channel.object, &request, 1, WF_PATIENT);
}

#endif

#endif
