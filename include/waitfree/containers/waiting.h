/* Internal: how the callers of a queue, or of jobs, wait.
 *
 * Every commit wakes a sleeper, even a pop that finds nothing. So a handle remembers when its last
 * call left the object empty, or full, and the next one then looks before it commits. Those are
 * only hints, and their accesses are relaxed.
 *
 * Consumers all wait for the same thing, so they sleep in line. Producers wait for different
 * amounts of room, and an object has one line, so they do not. */
#ifndef WFI_CONTAINERS_WAITING_H
#define WFI_CONTAINERS_WAITING_H

#include <errno.h>

#include "../base/atomic.h"
#include "../base/platform.h"
#include "container.h"

typedef struct wfi_channel_hint {
    WFI_ALIGNAS(WFI_CACHE_LINE) WFI_ATOMIC(uint32_t) is_set;
} wfi_channel_hint;

/* One handle on an object that has producers and consumers. */
typedef struct wfi_channel {
    wfi_channel_hint seems_empty;
    wfi_channel_hint seems_full;
    wf_object *object;
    WFI_ATOMIC(uint32_t) is_interrupted;
    wfi_shape shape;

    /* Each source file has its own copies of the functions, and the object knows these. */
    wf_function *functions[WFI_MOST_CONTAINER_FUNCTIONS];
    wfi_objects objects;
} wfi_channel;

/* Gives `objects` a handle, or destroys them and gives NULL. */
static inline wfi_channel *wfi_channel_adopt(wfi_objects objects, const wfi_container *container)
{
    wfi_channel *const channel = WFI_NEW(&objects.allocator, wfi_channel);
    if (!channel) {
        wfi_objects_destroy(objects);
        return NULL;
    }
    WFI_ASSUME(objects.each != NULL);
    channel->object = objects.each[0];
    wf_view view = wfi_container_view(channel->object);
    channel->shape = container->shape_of(view.state);
    wf_view_close(&view);
    memcpy(channel->functions, container->functions, sizeof channel->functions);
    channel->objects = objects;
    wfi_init(&channel->seems_empty.is_set, 1);
    wfi_init(&channel->seems_full.is_set, 0);
    wfi_init(&channel->is_interrupted, 0);
    return channel;
}

static inline void wfi_channel_destroy(wfi_channel *channel)
{
    wfi_objects_destroy(channel->objects);
    WFI_DELETE(&channel->objects.allocator, wfi_channel, channel);
}

static inline bool wfi_channel_hint_is_set(wfi_channel_hint *hint)
{
    return wfi_load(&hint->is_set, WFI_RELAXED) != 0;
}

static inline void wfi_channel_set_hint(wfi_channel_hint *hint, uint32_t value)
{
    if (wfi_load(&hint->is_set, WFI_RELAXED) != value)
        wfi_store(&hint->is_set, value, WFI_RELAXED);
}

/* Sequentially consistent: the flag takes the place of a commit in object/policy/sleep.h. */
static inline void wfi_channel_interrupt(wfi_channel *channel)
{
    const int error = errno;
    wfi_store(&channel->is_interrupted, 1, WFI_SEQ_CST);
    wfi_wake_everyone(channel->object);
    errno = error;
}

static inline bool wfi_channel_is_interrupted(wfi_channel *channel)
{
    return wfi_load(&channel->is_interrupted, WFI_SEQ_CST) != 0;
}

/* A call that may wait. Its timeout starts when it first has to. */
typedef struct wfi_waiter {
    wfi_channel *channel;
    wf_mode mode;
    uint64_t timeout_ns;
    uint64_t began_ns;
    bool has_begun;
} wfi_waiter;

static inline wfi_waiter wfi_waiter_of(wfi_channel *channel, wf_mode mode, uint64_t timeout_ns)
{
    const wfi_waiter waiter = {channel, mode, timeout_ns, 0, false};
    return waiter;
}

static inline uint64_t wfi_time_left(wfi_waiter *waiter)
{
    if (waiter->timeout_ns == 0 || wfi_channel_is_interrupted(waiter->channel))
        return 0;
    if (waiter->timeout_ns == WF_FOREVER)
        return WF_FOREVER;
    const uint64_t now_ns = wfi_clock_ns();
    if (!waiter->has_begun)
        waiter->began_ns = now_ns;
    waiter->has_begun = true;
    return waiter->timeout_ns - wfi_min(waiter->timeout_ns, now_ns - waiter->began_ns);
}

/* WF_BUSY also if a file has had no room for the call until its timeout. */
static inline wf_status wfi_waiter_submit(wfi_waiter *waiter, wf_request *requests, size_t count)
{
    return wfi_submit_within(waiter->channel->object, requests, count, waiter->mode,
                             waiter->has_begun ? wfi_time_left(waiter) : waiter->timeout_ns);
}

typedef struct wfi_awaited {
    wfi_channel *channel;
    bool (*ready)(const void *state, void *context);
    void *context;
    bool is_ready;
} wfi_awaited;

static inline bool wfi_ends_wait(const void *state, void *context)
{
    wfi_awaited *const awaited = (wfi_awaited *)context;
    awaited->is_ready = awaited->ready(state, awaited->context);
    return awaited->is_ready || wfi_channel_is_interrupted(awaited->channel);
}

/* Whether the state became ready before the timeout, an interrupt, or the end of `most_ns`. */
static inline bool wfi_await(wfi_waiter *waiter, bool (*ready)(const void *, void *), void *context,
                             bool is_in_line, uint64_t most_ns)
{
    wf_object *const object = waiter->channel->object;
    if (waiter->mode != WF_PATIENT)
        return wfi_look(object, ready, context);
    wfi_awaited awaited = {waiter->channel, ready, context, false};
    const uint64_t timeout_ns = wfi_min(wfi_time_left(waiter), most_ns);
    (void)(is_in_line ? wf_wait_in_line(object, wfi_ends_wait, &awaited, timeout_ns)
                      : wf_wait_until(object, wfi_ends_wait, &awaited, timeout_ns));
    return awaited.is_ready;
}

#endif
