/* Internal: the handle of jobs, and its calls. */
#ifndef WFI_CONTAINERS_JOBS_CALLS_H
#define WFI_CONTAINERS_JOBS_CALLS_H

#include "returning.h"

struct wf_jobs {
    wfi_channel channel;
};

/* Gives `objects` a handle, or destroys them. */
static inline wf_status wfi_jobs_adopt(wf_jobs **jobs, wfi_objects objects,
                                       const wfi_container *container)
{
    *jobs = (wf_jobs *)(void *)wfi_channel_adopt(objects, container);
    return *jobs ? WF_OK : WF_NO_MEMORY;
}

static inline wfi_shape wfi_jobs_shape_of(const wf_jobs_shape *shape)
{
    wfi_shape fixed = wfi_shape_of(shape->capacity, shape->request_limit);
    fixed.max_attempts = shape->max_attempts;
    return fixed;
}

/* A call whose lease or delay of `ns` begins now. */
static inline wfi_jobs_call wfi_jobs_call_due_in(uint64_t ns)
{
    wfi_jobs_call call = wfi_jobs_call_now();
    call.due = call.now + wfi_min(ns, WFI_JOB_NEVER_DUE - call.now);
    return call;
}

/* A forked child's jobs must go under its own number, or its death would not bring them back. */
static inline uint32_t wfi_jobs_owner(const wfi_channel *channel)
{
    wfi_claim_ownership(channel->object);
    return wfi_owner(channel->object);
}

static inline bool wfi_jobs_can_put(const void *state, void *size)
{
    return wfi_jobs_have_room((const wfi_jobs_state *)state, *(const size_t *)size);
}

static inline wf_status wfi_jobs_try_put(wfi_waiter *waiter, wf_bytes body, uint64_t delay_ns,
                                         wfi_jobs_result *result)
{
    wf_function *const *const functions = waiter->channel->functions;
    const wf_request put =
        wfi_request_of(functions[delay_ns != 0 ? WFI_JOBS_PUT_DELAYED : WFI_JOBS_PUT], body.data,
                       body.size, result, sizeof *result);
    wf_request batch[2] = {put, put};
    if (delay_ns == 0)
        return wfi_waiter_submit(waiter, batch, 1);
    const wfi_jobs_call call = wfi_jobs_call_due_in(delay_ns);
    batch[0] = wfi_request_of(functions[WFI_JOBS_SET_DUE], &call, sizeof call, NULL, 0);
    return wfi_waiter_submit(waiter, batch, 2);
}

/* Where a job is to go. Without a `job`, the caller only waits for one. */
typedef struct wfi_jobs_taker {
    void *body;
    size_t room;
    wf_job *job;
    uint64_t lease_ns;
    uint32_t flags;
} wfi_jobs_taker;

/* As for a queue, a short body passes through the stack, and a long one takes a second commit. */
static inline wf_status wfi_jobs_send_take(wfi_waiter *waiter, const wfi_jobs_taker *taker,
                                           wfi_jobs_result *result)
{
    wf_function *const *const functions = waiter->channel->functions;
    WFI_ALIGNAS(16) unsigned char answer[WFI_CALL_BYTES];
    const size_t room = (size_t)wfi_min(taker->room, waiter->channel->shape.request_limit);
    wfi_jobs_call call = wfi_jobs_call_due_in(taker->lease_ns);
    call.owner = wfi_jobs_owner(waiter->channel);
    call.room = (uint32_t)wfi_min(room, sizeof answer - sizeof *result);
    call.flags = taker->flags;
    wf_request request = wfi_request_of(functions[WFI_JOBS_TAKE], &call, sizeof call, answer,
                                        sizeof *result + call.room);
    wf_status status = wfi_waiter_submit(waiter, &request, 1);
    if (status != WF_OK)
        return status;
    memcpy(result, answer, sizeof *result);
    if (taker->body)
        memcpy(taker->body, answer + sizeof *result, request.result_size - sizeof *result);
    if (WFI_LIKELY(result->outcome != WFI_JOBS_TOO_LONG) || result->size > room)
        return WF_OK;
    const uint16_t must_check_owners = result->must_check_owners;
    call.room = (uint32_t)room;
    call.flags |= WFI_JOBS_WAS_COPIED;
    wf_request batch[2] = {
        wfi_request_of(functions[WFI_JOBS_COPY], &call, sizeof call, taker->body, room),
        wfi_request_of(functions[WFI_JOBS_TAKE], &call, sizeof call, result, sizeof *result)};
    status = wfi_waiter_submit(waiter, batch, 2);
    result->must_check_owners = must_check_owners;
    return status;
}

static inline bool wfi_jobs_have_ready(const void *state, void *unused)
{
    (void)unused;
    return ((const wfi_jobs_state *)state)->ready != 0;
}

/* One attempt. WF_BUSY: there was no job. */
static inline wf_status wfi_jobs_try_take(wfi_waiter *waiter, const wfi_jobs_taker *taker)
{
    wfi_jobs_result result = wfi_jobs_result_of(WFI_JOBS_WAIT);
    wf_status status = WF_OK;
    if (taker->job) {
        status = wfi_jobs_send_take(waiter, taker, &result);
    } else if (!wfi_look(waiter->channel->object, wfi_jobs_have_ready, NULL)) {
        const wfi_jobs_call call = wfi_jobs_call_now();
        status = wfi_jobs_submit(waiter, WFI_JOBS_TIDY, &call, &result);
    }
    if (status != WF_OK)
        return status;
    wfi_channel_set_hint(&waiter->channel->seems_empty, result.must_wait);
    if (WFI_UNLIKELY(result.must_check_owners))
        wfi_jobs_release_dead(waiter, false);
    if (!taker->job)
        return result.must_wait ? WF_BUSY : WF_OK;
    taker->job->id = result.id;
    taker->job->attempt = result.attempt;
    taker->job->size = result.size;
    if (result.outcome == WFI_JOBS_WAIT)
        return WF_BUSY;
    return result.outcome == WFI_JOBS_DONE ? WF_OK : WF_NO_MEMORY;
}

/* Before it says that there is no job, it asks who is dead and tries once more. */
static inline wf_status wfi_jobs_take(wfi_channel *channel, const wfi_jobs_taker *taker,
                                      uint64_t timeout_ns)
{
    wfi_waiter waiter = wfi_waiter_of(channel, WF_PATIENT, timeout_ns);
    /* It repeats only until the timeout. */
    for (bool must_wait = wfi_channel_hint_is_set(&channel->seems_empty);
         !must_wait || wfi_jobs_await(&waiter); must_wait = true) {
        const wf_status status = wfi_jobs_try_take(&waiter, taker);
        if (status != WF_BUSY)
            return status;
        if (wfi_time_left(&waiter) == 0)
            break;
    }
    wfi_jobs_release_dead(&waiter, false);
    return wfi_look(channel->object, wfi_jobs_have_ready, NULL) ? wfi_jobs_try_take(&waiter, taker)
                                                                : WF_BUSY;
}

/* For a finish, an extension or a retry. */
static inline wf_status wfi_jobs_act(wf_jobs *jobs, int function, const wf_job *job, uint64_t ns)
{
    if (!jobs || !job)
        return WF_INVALID;
    wfi_waiter waiter = wfi_waiter_of(&jobs->channel, WF_PATIENT, WF_FOREVER);
    wfi_jobs_call call = wfi_jobs_call_due_in(ns);
    call.id = job->id;
    call.attempt = job->attempt;
    call.owner = wfi_jobs_owner(&jobs->channel);
    wfi_jobs_result result;
    const wf_status status = wfi_jobs_submit(&waiter, function, &call, &result);
    return status == WF_OK && result.outcome != WFI_JOBS_DONE ? WF_INVALID : status;
}

/* `spare` stands in for an output that is NULL. */
static inline wf_job *wfi_job_emptied(wf_job *job, wf_job *spare)
{
    return (wf_job *)memset(job ? job : spare, 0, sizeof *spare);
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_status wf_jobs_create(wf_jobs **jobs, const wf_jobs_shape *shape,
                                    const wf_options *options)
{
    if (jobs)
        *jobs = NULL;
    if (!jobs || !shape)
        return WF_INVALID;
    const wfi_container container = wfi_jobs_container();
    wfi_objects objects;
    const wf_status status =
        wfi_container_create(&objects, &container, wfi_jobs_shape_of(shape), options);
    return status == WF_OK ? wfi_jobs_adopt(jobs, objects, &container) : status;
}

/* Our jobs would come back anyway, once someone saw that we have gone. So it waits for no room. */
WFI_LINKED void wf_jobs_destroy(wf_jobs *jobs)
{
    if (!jobs)
        return;
    wf_object *const object = jobs->channel.object;
    wfi_waiter waiter = wfi_waiter_of(&jobs->channel, WF_PATIENT, 0);
    wfi_owner_search search = {wfi_trie_key_for(wfi_owner(object)), 0, 0};
    if (wfi_is_in_file(object) && !wfi_owner_is_inherited(object) &&
        wfi_look(object, wfi_jobs_find_owner, &search) && search.owner == wfi_owner(object))
        wfi_jobs_release_owner(&waiter, search.owner, true);
    wfi_channel_destroy(&jobs->channel);
}

WFI_LINKED wf_object *wf_jobs_object(wf_jobs *jobs)
{
    return jobs ? jobs->channel.object : NULL;
}

WFI_LINKED wf_status wf_jobs_put(wf_jobs *jobs, wf_bytes body, uint64_t delay_ns,
                                 uint64_t timeout_ns, uint64_t *id)
{
    if (id)
        *id = 0;
    if (!jobs || !wfi_bytes_are_valid(body) || body.size > jobs->channel.shape.request_limit)
        return WF_INVALID;
    wfi_channel *const channel = &jobs->channel;
    wfi_waiter waiter = wfi_waiter_of(channel, WF_PATIENT, timeout_ns);
    wfi_jobs_result result = wfi_jobs_result_of(WFI_JOBS_WAIT);
    /* It repeats only until the timeout, when another producer has taken the room. */
    for (bool must_wait = wfi_channel_hint_is_set(&channel->seems_full);
         !must_wait || wfi_await(&waiter, wfi_jobs_can_put, &body.size, false, WF_FOREVER);
         must_wait = true) {
        const wf_status status = wfi_jobs_try_put(&waiter, body, delay_ns, &result);
        if (status != WF_OK)
            return status;
        wfi_channel_set_hint(&channel->seems_full, result.must_wait);
        if (result.outcome == WFI_JOBS_DONE || wfi_time_left(&waiter) == 0)
            break;
    }
    if (id)
        *id = result.id;
    return result.outcome == WFI_JOBS_DONE ? WF_OK : WF_BUSY;
}

WFI_LINKED wf_status wf_jobs_take(wf_jobs *jobs, void *body, size_t room, wf_job *job,
                                  uint64_t lease_ns, uint64_t timeout_ns)
{
    wf_job spare;
    const wfi_jobs_taker taker = {body, room, wfi_job_emptied(job, &spare), lease_ns, 0};
    return jobs && lease_ns != 0 ? wfi_jobs_take(&jobs->channel, &taker, timeout_ns) : WF_INVALID;
}

WFI_LINKED wf_status wf_jobs_wait(wf_jobs *jobs, uint64_t timeout_ns)
{
    const wfi_jobs_taker no_one = {NULL, 0, NULL, 0, 0};
    return jobs ? wfi_jobs_take(&jobs->channel, &no_one, timeout_ns) : WF_INVALID;
}

WFI_LINKED void wf_jobs_interrupt(wf_jobs *jobs)
{
    if (jobs)
        wfi_channel_interrupt(&jobs->channel);
}

WFI_LINKED wf_status wf_jobs_finish(wf_jobs *jobs, const wf_job *job)
{
    return wfi_jobs_act(jobs, WFI_JOBS_FINISH, job, 0);
}

WFI_LINKED wf_status wf_jobs_extend(wf_jobs *jobs, const wf_job *job, uint64_t lease_ns)
{
    return lease_ns != 0 ? wfi_jobs_act(jobs, WFI_JOBS_EXTEND, job, lease_ns) : WF_INVALID;
}

WFI_LINKED wf_status wf_jobs_retry(wf_jobs *jobs, const wf_job *job, uint64_t delay_ns)
{
    return wfi_jobs_act(jobs, WFI_JOBS_RETRY, job, delay_ns);
}

WFI_LINKED wf_status wf_jobs_pop_failed(wf_jobs *jobs, void *body, size_t room, wf_job *job)
{
    wf_job spare;
    const wfi_jobs_taker taker = {body, room, wfi_job_emptied(job, &spare), 0, WFI_JOBS_OF_FAILED};
    if (!jobs)
        return WF_INVALID;
    wfi_waiter waiter = wfi_waiter_of(&jobs->channel, WF_PATIENT, WF_FOREVER);
    const wf_status status = wfi_jobs_try_take(&waiter, &taker);
    if (status != WF_BUSY)
        return status;
    wfi_jobs_bring_all_back(&waiter);
    return wfi_jobs_try_take(&waiter, &taker);
}

WFI_LINKED wf_jobs_info wf_jobs_stats(wf_jobs *jobs)
{
    wf_jobs_info info;
    memset(&info, 0, sizeof info);
    if (!jobs)
        return info;
    wfi_waiter waiter = wfi_waiter_of(&jobs->channel, WF_PATIENT, 0);
    wfi_jobs_bring_all_back(&waiter);
    wf_view view = wfi_container_view(jobs->channel.object);
    const wfi_jobs_state *const state = (const wfi_jobs_state *)view.state;
    info.shape.capacity = (size_t)state->capacity;
    info.shape.request_limit = state->request_limit;
    info.shape.max_attempts = state->max_attempts;
    info.ready = state->ready;
    info.taken = state->taken;
    info.delayed = state->delayed;
    info.failed = state->failed;
    wf_view_close(&view);
    return info;
}

#endif

#endif
