/* Internal: the dictionary's requests, and the functions that perform them on each copy.
 *
 *   [ wfi_dict_call ] [ steps ] [ marks ] [ the steps' keys and values, unless they were staged ]
 *
 * An operation must be in one piece, and a caller has only its stack to join the pieces in. So a
 * large call is a batch: one request empties the state's staging area, one for each key and value
 * appends it there, and the call itself comes last. A batch may stop halfway for lack of memory,
 * and what it has staged then means nothing. */
#ifndef WFI_CONTAINERS_DICT_FUNCTIONS_H
#define WFI_CONTAINERS_DICT_FUNCTIONS_H

#include "transaction.h"

/* The most marks, which are hashes of keys that have been read, that one call carries. */
#define WFI_DICT_MARK_LIMIT 64U

/* Their places in a file's list. */
enum { WFI_DICT_CHANGE, WFI_DICT_INCREMENT, WFI_DICT_STAGE, WFI_DICT_FUNCTIONS };

typedef struct wfi_dict_call {
    uint64_t now; /* as the caller saw it, since a replay comes later */
    uint16_t step_count;
    uint16_t mark_count;
    uint16_t is_staged;
    uint16_t spare;
} wfi_dict_call;

typedef struct wfi_dict_result {
    uint32_t outcome;
    uint32_t spare;
    int64_t sum;
} wfi_dict_result;

#define WFI_DICT_REQUEST_OVERHEAD 4096U

WFI_STATIC_ASSERT(sizeof(wfi_dict_call) == 16 && sizeof(wfi_dict_step) == 24 &&
                      sizeof(wfi_dict_result) == 16,
                  "a dictionary's requests are stored in files");
WFI_STATIC_ASSERT(sizeof(wfi_dict_call) + WFI_DICT_STEP_LIMIT * sizeof(wfi_dict_step) +
                          WFI_DICT_MARK_LIMIT * sizeof(uint32_t) + sizeof(wfi_dict_result) <=
                      WFI_DICT_REQUEST_OVERHEAD,
                  "the type's request_limit has room for the largest call");

static inline const wfi_dict_step *wfi_dict_call_steps(const wfi_dict_call *call)
{
    return (const wfi_dict_step *)(const void *)(call + 1);
}

/* What every call does first. Gives the keys and values of its steps. */
static inline const unsigned char *wfi_dict_begin(wfi_dict_state *state, const wfi_dict_call *call)
{
    const uint32_t *const marks =
        (const uint32_t *)(const void *)(wfi_dict_call_steps(call) + call->step_count);
    /* Another core wrote these last, as a rule, and their misses can overlap. */
    WFI_PREFETCH_TO_WRITE(&state->items);
    WFI_PREFETCH_TO_WRITE(wfi_dict_heap(state));
    for (uint32_t step = 0; step != call->step_count; step++)
        wfi_dict_prefetch((uintptr_t)wfi_dict_bucket(state, wfi_dict_call_steps(call)[step].hash));
    for (uint32_t mark = 0; mark != call->mark_count; mark++)
        wfi_dict_mark(state, marks[mark]);
    wfi_dict_tidy(state, call->now);
    return call->is_staged ? wfi_dict_staging(state)
                           : (const unsigned char *)(marks + call->mark_count);
}

static inline bool wfi_dict_answer(wf_request *request, wfi_dict_outcome outcome, int64_t sum)
{
    const wfi_dict_result result = {(uint32_t)outcome, 0, sum};
    memcpy(request->result, &result, sizeof result);
    request->result_size = sizeof result;
    return true;
}

static inline bool wfi_dict_run_change(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    const wfi_dict_call *const call = (const wfi_dict_call *)request->op;
    const wfi_dict_step *const steps = wfi_dict_call_steps(call);
    const unsigned char *const bytes = wfi_dict_begin(dict, call);
    if (call->step_count != 1 || !wfi_dict_verb_writes(steps->verb))
        return wfi_dict_answer(
            request, wfi_dict_transact(dict, steps, call->step_count, bytes, call->now), 0);
    const wfi_pair pair = wfi_dict_step_pair(steps, bytes);
    return wfi_dict_answer(request,
                           steps->verb == WF_DICT_PUT ? wfi_dict_put(dict, &pair, call->now)
                                                      : wfi_dict_remove(dict, &pair, call->now),
                           0);
}

static inline bool wfi_dict_run_increment(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    const wfi_dict_call *const call = (const wfi_dict_call *)request->op;
    const wfi_pair pair = wfi_dict_step_pair(wfi_dict_call_steps(call), wfi_dict_begin(dict, call));
    int64_t sum = 0;
    const wfi_dict_outcome outcome = wfi_dict_increment(dict, &pair, call->now, &sum);
    return wfi_dict_answer(request, outcome, sum);
}

/* An empty operation empties the area. */
static inline bool wfi_dict_run_stage(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    memcpy(wfi_dict_staging(dict) + dict->staged, request->op, request->op_size);
    dict->staged = request->op_size != 0 ? dict->staged + request->op_size : 0;
    return true;
}

static inline const char *wfi_dict_settle(wfi_shape *shape)
{
    if (shape->capacity < WFI_DICT_LEAST_CAPACITY)
        return "the capacity is less than 256 bytes";
    const uint64_t largest = wfi_item_value_offset(true, 1) + shape->request_limit;
    if (shape->evict && wfi_heap_span_for(largest) > wfi_dict_item_bytes(shape->capacity))
        return "the capacity is too small for an item as large as the request limit";
    return NULL;
}

static inline wfi_shape wfi_dict_stored_shape(const void *header)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)header;
    wfi_shape shape = wfi_shape_of(dict->capacity, dict->request_limit);
    shape.evict = wfi_dict_evicts(dict);
    return shape;
}

/* Everything that a pointer is made from must be as the shape dictates. */
static inline bool wfi_dict_agrees(const void *state, size_t size)
{
    const wfi_dict_state *const dict = (const wfi_dict_state *)state;
    if (size < sizeof *dict || dict->capacity > WFI_LARGEST_CAPACITY)
        return false;
    wfi_shape shape = wfi_dict_stored_shape(dict);
    if (wfi_dict_settle(&shape) || wfi_dict_state_size(&shape) != size)
        return false;
    wfi_dict_state plan = wfi_dict_plan(&shape);
    memcpy(plan.secret, dict->secret, sizeof plan.secret);
    return memcmp(&plan, dict, offsetof(wfi_dict_state, items)) == 0;
}

/* Fills an empty dictionary from a smaller one. */
static inline bool wfi_dict_absorb(void *const *states, const wfi_shape *shape,
                                   const void *old_state)
{
    wfi_dict_state *const dict = (wfi_dict_state *)states[0];
    const wfi_dict_state *const old = (const wfi_dict_state *)old_state;
    (void)shape;
    memcpy(dict->secret, old->secret, sizeof dict->secret);
    dict->evictions = old->evictions;
    wf_ref cursor = WFI_HEAP_FIRST;
    for (const wfi_dict_item *item = NULL; (item = wfi_dict_walk(old, &cursor)) != NULL;) {
        const wfi_pair pair = wfi_item_pair(item);
        const wf_ref block = wfi_heap_find(wfi_dict_heap(dict), wfi_pair_span(&pair));
        if (block == 0)
            return false;
        (void)wfi_dict_take(dict, block, wfi_pair_span(&pair));
        wfi_dict_attach(dict, wfi_dict_bucket(dict, pair.hash), block, &pair,
                        wfi_item_is_recent(item));
    }
    return true;
}

static inline wfi_container wfi_dict_container(void)
{
    const wfi_container container = {
        WFI_DICT_SCHEMA,
        "the file does not hold a dictionary",
        {wfi_dict_run_change, wfi_dict_run_increment, wfi_dict_run_stage},
        WFI_DICT_FUNCTIONS,
        wfi_dict_extent,
        WFI_DICT_REQUEST_OVERHEAD,
        2 * WFI_DICT_STEP_LIMIT + 2,
        sizeof(wfi_dict_result),
        wfi_dict_settle,
        wfi_dict_state_size,
        wfi_dict_empty_size,
        wfi_dict_init,
        NULL,
        wfi_dict_agrees,
        offsetof(wfi_dict_state, items),
        wfi_dict_stored_shape,
        NULL,
        wfi_dict_absorb,
        NULL};
    return container;
}

#endif
