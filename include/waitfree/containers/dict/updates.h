/* Internal: turning the dictionary's updates into requests. The caller hashes and reads the clock,
 * once, so that the copies need not. */
#ifndef WFI_CONTAINERS_DICT_UPDATES_H
#define WFI_CONTAINERS_DICT_UPDATES_H

#include "handle.h"

/* An update on its way. `batch` has room for two requests a step, and two more. */
typedef struct wfi_dict_update {
    int function;
    const wf_dict_step *steps;
    size_t count;
    wf_mode mode;
    wf_request *batch;
    bool repeats_key; /* the second step has the key of the first, which then travels once */
} wfi_dict_update;

static inline wf_bytes wfi_dict_step_value(const wf_dict_step *step)
{
    return step->verb == WF_DICT_PUT || step->verb == WF_DICT_EXPECT ? step->value
                                                                     : wfi_bytes_of(NULL, 0);
}

/* The step's key, as far as it is among the call's bytes. */
static inline wf_bytes wfi_dict_step_key(const wfi_dict_update *update, size_t step)
{
    return update->repeats_key && step == 0 ? wfi_bytes_of(NULL, 0) : update->steps[step].key;
}

/* Adds up the keys and values. False if a step is bad, they are past the limit, or they may lie in
 * different shards. */
static inline WFI_INLINE bool wfi_dict_measure(const wf_dict *dict, const wfi_dict_update *update,
                                               size_t *bytes)
{
    size_t left = (size_t)dict->shape.request_limit;
    for (size_t i = 0; i != update->count; i++) {
        const wf_dict_step *const step = &update->steps[i];
        const wf_bytes key = wfi_dict_step_key(update, i);
        const wf_bytes value = wfi_dict_step_value(step);
        if ((unsigned)step->verb > WF_DICT_EXPECT_ABSENT || !wfi_bytes_are_valid(step->key) ||
            !wfi_bytes_are_valid(value) || key.size > left || value.size > left - key.size)
            return false;
        if (i != 0 && dict->shape.is_sharded &&
            !wfi_dict_keys_go_together(update->steps->key, step->key))
            return false;
        left -= key.size + value.size;
    }
    *bytes = (size_t)dict->shape.request_limit - left;
    return true;
}

/* `route` is that of the first step. */
static inline WFI_INLINE unsigned char *wfi_dict_encode(wf_dict *dict, unsigned char *to,
                                                        const wfi_dict_update *update,
                                                        wfi_dict_route route, uint64_t now)
{
    for (size_t i = 0; i != update->count; i++) {
        const wf_dict_step *const step = &update->steps[i];
        const bool expires = step->ttl_ns != 0 && step->ttl_ns < WFI_NEVER - now;
        wfi_dict_step encoded = {
            (uint32_t)step->verb,
            i == 0 || update->repeats_key ? route.hash : wfi_dict_hash(dict->secret, step->key),
            (uint32_t)step->key.size, (uint32_t)wfi_dict_step_value(step).size,
            expires ? now + step->ttl_ns : WFI_NEVER};
        /* The sizes wrap round to 0, so that the next step's bytes start where this one's do. */
        if (update->repeats_key && i == 0)
            encoded.value_size = 0U - encoded.key_size;
        wfi_dict_prefetch_buckets(&dict->shards[route.shard].copies, encoded.hash);
        to = wfi_bytes_append(to, wfi_bytes_of(&encoded, sizeof encoded));
    }
    return to;
}

/* Adds a request to stage `piece`, and gives the next one. */
static inline wf_request *wfi_dict_stage(const wf_dict *dict, wf_request *request, wf_bytes piece)
{
    if (piece.size == 0)
        return request;
    *request = wfi_request_of(dict->functions[WFI_DICT_STAGE], piece.data, piece.size, NULL, 0);
    return request + 1;
}

/* `call` has the time, and `bytes` is from wfi_dict_measure. */
static inline WFI_INLINE wf_status wfi_dict_send(wf_dict *dict, const wfi_dict_update *update,
                                                 wfi_dict_call call, size_t bytes,
                                                 wfi_dict_result *result)
{
    WFI_ALIGNAS(16) unsigned char op[WFI_CALL_BYTES];
    const wfi_dict_route route =
        wfi_dict_route_in(dict, update->count != 0 ? update->steps->key : wfi_bytes_of(NULL, 0));
    wfi_dict_shard *const shard = &dict->shards[route.shard];
    unsigned char *end = wfi_dict_encode(dict, op + sizeof call, update, route, call.now);
    call.mark_count = (uint16_t)wfi_dict_load_marks(shard, end);
    end += call.mark_count * sizeof(uint32_t);
    const bool fits = bytes <= (size_t)(op + sizeof op - end);
    call.is_staged = !fits;
    memcpy(op, &call, sizeof call);

    wf_request *last = update->batch;
    if (!fits)
        *last++ = wfi_request_of(dict->functions[WFI_DICT_STAGE], NULL, 0, NULL, 0);
    for (size_t i = 0; i != update->count; i++) {
        const wf_bytes key = wfi_dict_step_key(update, i);
        const wf_bytes value = wfi_dict_step_value(&update->steps[i]);
        if (fits)
            end = wfi_bytes_append(wfi_bytes_append(end, key), value);
        else
            last = wfi_dict_stage(dict, wfi_dict_stage(dict, last, key), value);
    }
    *last = wfi_request_of(dict->functions[update->function], op, (size_t)(end - op), result,
                           sizeof *result);
    const wf_status status =
        wf_submit(shard->object, update->batch, (size_t)(last - update->batch) + 1, update->mode);
    if (status == WF_OK && result->outcome != WFI_DICT_STALE)
        wfi_dict_marks_arrived(shard, call.mark_count, true);
    return status;
}

static inline wf_status wfi_dict_submit(wf_dict *dict, const wfi_dict_update *update,
                                        wfi_dict_result *result)
{
    size_t bytes = 0;
    if (!dict || !wfi_dict_measure(dict, update, &bytes))
        return WF_INVALID;
    wfi_dict_call call = {WFI_WALL_CLOCK_NS(), (uint16_t)update->count, 0, 0, WFI_DICT_FIRST_TRY};
    /* Bounded: only a first try can be stale. */
    for (;;) {
        const wf_status status = wfi_dict_send(dict, update, call, bytes, result);
        if (status != WF_OK)
            return status;
        if (WFI_LIKELY(result->outcome != WFI_DICT_STALE))
            break;
        call.now = WFI_WALL_CLOCK_NS();
        call.retry =
            call.now >= (uint64_t)result->sum ? WFI_DICT_WAS_DELAYED : WFI_DICT_CLOCK_WAS_SET_BACK;
    }
    if (update->mode == WF_PATIENT)
        wfi_dict_tend(dict, call.now);
    if (result->outcome == WFI_DICT_FULL)
        return WF_NO_MEMORY;
    return result->outcome == WFI_DICT_NO_COUNTER ? WF_INVALID : WF_OK;
}

static inline wf_status wfi_dict_submit_step(wf_dict *dict, int function, const wf_dict_step *step,
                                             wfi_dict_result *result)
{
    wf_request batch[4];
    const wfi_dict_update update = {function, step, 1, WF_PATIENT, batch, false};
    return wfi_dict_submit(dict, &update, result);
}

#ifdef WFI_DEFINE_LINKED

WFI_LINKED wf_status wf_dict_put(wf_dict *dict, wf_bytes key, wf_bytes value, uint64_t ttl_ns)
{
    const wf_dict_step step = {WF_DICT_PUT, key, value, ttl_ns};
    wfi_dict_result result = {0, 0, 0};
    return wfi_dict_submit_step(dict, WFI_DICT_CHANGE, &step, &result);
}

WFI_LINKED wf_status wf_dict_add(wf_dict *dict, wf_bytes key, wf_bytes value, uint64_t ttl_ns,
                                 bool *added)
{
    const wf_dict_step steps[2] = {{WF_DICT_EXPECT_ABSENT, key, {NULL, 0}, 0},
                                   {WF_DICT_PUT, key, value, ttl_ns}};
    wf_request batch[4];
    const wfi_dict_update update = {WFI_DICT_CHANGE, steps, 2, WF_PATIENT, batch, true};
    wfi_dict_result result = {0, 0, 0};
    const wf_status status = wfi_dict_submit(dict, &update, &result);
    if (added)
        *added = status == WF_OK && result.outcome == WFI_DICT_DONE;
    return status;
}

WFI_LINKED wf_status wf_dict_touch(wf_dict *dict, wf_bytes key, uint64_t ttl_ns, bool *was_there)
{
    const wf_dict_step step = {WF_DICT_PUT, key, {NULL, 0}, ttl_ns};
    wfi_dict_result result = {0, 0, 0};
    const wf_status status = wfi_dict_submit_step(dict, WFI_DICT_TOUCH, &step, &result);
    if (was_there)
        *was_there = status == WF_OK && result.outcome == WFI_DICT_DONE;
    return status;
}

WFI_LINKED wf_status wf_dict_remove(wf_dict *dict, wf_bytes key, bool *was_there)
{
    const wf_dict_step step = {WF_DICT_REMOVE, key, {NULL, 0}, 0};
    wfi_dict_result result = {0, 0, 0};
    const wf_status status = wfi_dict_submit_step(dict, WFI_DICT_CHANGE, &step, &result);
    if (was_there)
        *was_there = status == WF_OK && result.outcome == WFI_DICT_DONE;
    return status;
}

WFI_LINKED wf_status wf_dict_increment(wf_dict *dict, wf_bytes key, int64_t by, uint64_t ttl_ns,
                                       int64_t *sum)
{
    const wf_dict_step step = {WF_DICT_PUT, key, {&by, sizeof by}, ttl_ns};
    wfi_dict_result result = {0, 0, 0};
    const wf_status status = wfi_dict_submit_step(dict, WFI_DICT_INCREMENT, &step, &result);
    if (sum && status == WF_OK)
        *sum = result.sum;
    return status;
}

WFI_LINKED wf_status wf_dict_transact(wf_dict *dict, const wf_dict_step *steps, size_t count,
                                      wf_mode mode, bool *held)
{
    const wf_dict_step none = {WF_DICT_PUT, {NULL, 0}, {NULL, 0}, 0};
    wf_request batch[2 * WFI_DICT_STEP_LIMIT + 2];
    const wfi_dict_update update = {
        WFI_DICT_CHANGE, steps ? steps : &none, count, mode, batch, false};
    wfi_dict_result result = {0, 0, 0};
    const wf_status status = count <= (steps ? WFI_DICT_STEP_LIMIT : 0)
                                 ? wfi_dict_submit(dict, &update, &result)
                                 : WF_INVALID;
    if (held)
        *held = status == WF_OK && result.outcome != WFI_DICT_NOT_HELD;
    return status;
}

#endif

#endif
