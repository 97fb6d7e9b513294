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
enum { WFI_DICT_CHANGE, WFI_DICT_INCREMENT, WFI_DICT_STAGE, WFI_DICT_TOUCH, WFI_DICT_FUNCTIONS };

/* A call that was WFI_DICT_STALE reads the clock again, which tells it why, and is sent once more.
 */
enum { WFI_DICT_FIRST_TRY = 0, WFI_DICT_WAS_DELAYED = 1, WFI_DICT_CLOCK_WAS_SET_BACK = 2 };

typedef struct wfi_dict_call {
    uint64_t now; /* as the caller saw it, since a replay comes later */
    uint16_t step_count;
    uint16_t mark_count;
    uint16_t is_staged;
    uint16_t retry;
} wfi_dict_call;

typedef struct wfi_dict_result {
    uint32_t outcome;
    uint32_t spare;
    int64_t sum; /* for WFI_DICT_STALE, `expired_until` */
} wfi_dict_result;

#define WFI_DICT_REQUEST_OVERHEAD 4096U

WFI_STATIC_ASSERT(sizeof(wfi_dict_call) == 16 && sizeof(wfi_dict_step) == 24 &&
                      sizeof(wfi_dict_result) == 16,
                  "a dictionary's requests are stored in files");
WFI_STATIC_ASSERT(sizeof(wfi_dict_call) + WFI_DICT_STEP_LIMIT * sizeof(wfi_dict_step) +
                          WFI_DICT_MARK_LIMIT * sizeof(uint32_t) + sizeof(wfi_dict_result) <=
                      WFI_DICT_REQUEST_OVERHEAD,
                  "the type's request_limit has room for the largest call");

/* A call that may go ahead. */
typedef struct wfi_dict_run {
    const wfi_dict_step *steps;
    uint32_t count;
    const unsigned char *bytes; /* the keys and values of the steps */
    uint64_t now;
} wfi_dict_run;

static inline bool wfi_dict_answer(wf_request *request, wfi_dict_outcome outcome, int64_t sum)
{
    const wfi_dict_result result = {(uint32_t)outcome, 0, sum};
    memcpy(request->result, &result, sizeof result);
    request->result_size = sizeof result;
    return true;
}

/* Settles the time by which a call is judged. False: its caller must read the clock again. */
static inline bool wfi_dict_settle_time(wfi_dict_state *state, const wfi_dict_call *call,
                                        uint64_t *now)
{
    *now = call->now;
    if (WFI_LIKELY(call->now >= state->expired_until) || call->step_count == 0)
        return true;
    if (call->retry == WFI_DICT_WAS_DELAYED)
        *now = state->expired_until;
    else if (call->retry == WFI_DICT_CLOCK_WAS_SET_BACK)
        state->expired_until = call->now;
    return call->retry != WFI_DICT_FIRST_TRY;
}

/* What every call does first. False: it has its answer already. */
static inline WFI_INLINE bool wfi_dict_begin(wfi_dict_state *state, wf_request *request,
                                             wfi_dict_run *run)
{
    const wfi_dict_call *const call = (const wfi_dict_call *)request->op;
    run->steps = (const wfi_dict_step *)(const void *)(call + 1);
    run->count = call->step_count;
    const uint32_t *const marks = (const uint32_t *)(const void *)(run->steps + run->count);
    run->bytes = call->is_staged ? wfi_dict_staging(state)
                                 : (const unsigned char *)(marks + call->mark_count);
    /* Another core wrote these last, as a rule, and their misses can overlap. */
    WFI_PREFETCH_TO_WRITE(&state->items);
    WFI_PREFETCH_TO_WRITE(wfi_dict_heap(state));
    for (uint32_t step = 0; step != run->count; step++)
        wfi_dict_prefetch((uintptr_t)wfi_dict_bucket(state, run->steps[step].hash));
    if (WFI_UNLIKELY(!wfi_dict_settle_time(state, call, &run->now)))
        return !wfi_dict_answer(request, WFI_DICT_STALE, (int64_t)state->expired_until);
    for (uint32_t mark = 0; mark != call->mark_count; mark++)
        wfi_dict_mark(state, marks[mark]);
    wfi_dict_tidy(state, run->now);
    return true;
}

static inline bool wfi_dict_run_change(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    wfi_dict_run run;
    if (!wfi_dict_begin(dict, request, &run))
        return true;
    if (run.count != 1 || !wfi_dict_verb_writes(run.steps->verb))
        return wfi_dict_answer(
            request, wfi_dict_transact(dict, run.steps, run.count, run.bytes, run.now), 0);
    const wfi_pair pair = wfi_dict_step_pair(run.steps, run.bytes);
    return wfi_dict_answer(request,
                           run.steps->verb == WF_DICT_PUT ? wfi_dict_put(dict, &pair, run.now)
                                                          : wfi_dict_remove(dict, &pair, run.now),
                           0);
}

static inline bool wfi_dict_run_increment(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    wfi_dict_run run;
    if (!wfi_dict_begin(dict, request, &run))
        return true;
    const wfi_pair pair = wfi_dict_step_pair(run.steps, run.bytes);
    int64_t sum = 0;
    const wfi_dict_outcome outcome = wfi_dict_increment(dict, &pair, run.now, &sum);
    return wfi_dict_answer(request, outcome, sum);
}

static inline bool wfi_dict_run_touch(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    wfi_dict_run run;
    if (!wfi_dict_begin(dict, request, &run))
        return true;
    const wfi_pair pair = wfi_dict_step_pair(run.steps, run.bytes);
    return wfi_dict_answer(request, wfi_dict_touch(dict, &pair, run.now), 0);
}

/* An empty operation empties the area. */
static inline bool wfi_dict_run_stage(void *state, wf_request *request)
{
    wfi_dict_state *const dict = (wfi_dict_state *)state;
    memcpy(wfi_dict_staging(dict) + dict->staged, request->op, request->op_size);
    dict->staged = request->op_size != 0 ? dict->staged + request->op_size : 0;
    return true;
}

#endif
