/* Internal: wf_submit checks its requests, and sends them by the fast path or the general one. */
#ifndef WFI_OBJECT_CALLS_SUBMIT_H
#define WFI_OBJECT_CALLS_SUBMIT_H

#include "update.h"

static inline WFI_INLINE bool wfi_request_is_valid(const wf_type *type, const wf_request *request,
                                                   wfi_entry entry)
{
    return (WFI_LIKELY(request->function) ? entry.function != 0 && type->request_limit != 0
                                          : type->apply != NULL) &&
           (WFI_LIKELY(request->op) || entry.op_size == 0) &&
           (WFI_LIKELY(wfi_entry_is_small(entry)) ||
            wfi_max(entry.op_size, entry.room) <= WFI_SIZE_LIMIT);
}

/* Counts the call's requests. WF_BUSY: another process that shares the file lacks a function. */
static inline WFI_INLINE wf_status wfi_measure(wf_object *object, wfi_call *call, size_t count)
{
    uint64_t bytes = 0;
    uint64_t last_function = 0;
    for (const wf_request *request = call->requests; count != 0; request++, count--) {
        const wfi_entry entry = wfi_call_entry(object, call, request);
        if (WFI_UNLIKELY(!wfi_request_is_valid(&object->type, request, entry)))
            return WF_INVALID;
        bytes += entry.op_size + entry.room;
        last_function = entry.function > last_function ? entry.function : last_function;
        wfi_call_count(object, call, entry);
    }
    if (WFI_UNLIKELY(bytes > object->call_limit))
        return WF_INVALID;
    return wfi_function_is_allowed(object, last_function) ? WF_OK : WF_BUSY;
}

/* Tells the requests from `done` on why they had no effect. */
static inline wf_status wfi_refuse(wf_request *requests, size_t done, size_t count,
                                   wf_status status)
{
    for (size_t i = done; i != count; i++) {
        requests[i].status = status;
        requests[i].result_size = 0;
    }
    return status;
}

static WFI_OUT_OF_LINE void wfi_fast_call_functions(wf_object *object, wfi_call *call)
{
    wfi_fast_submit(object, call);
}

static inline wfi_fast_call *wfi_fast_call_for(const wf_object *object, const wfi_call *call)
{
    return call->uses_apply ? wfi_fast_call_with_apply(object, call) : wfi_fast_call_functions;
}

static WFI_OUT_OF_LINE wf_status wfi_submit_batch(wf_object *object, wf_request *requests,
                                                  size_t count, wf_mode mode, uint64_t timeout_ns)
{
    if (WFI_UNLIKELY(count > WFI_SHORT_BATCH) && object->file && object->file->submit_long)
        return object->file->submit_long(object, requests, count, mode);
    wfi_call call = wfi_call_of(object, requests, mode);
    call.timeout_ns = timeout_ns;
    wf_status status = wfi_measure(object, &call, count);
    if (WFI_LIKELY(status == WF_OK)) {
        wfi_fast_call *const fast = wfi_fast_call_for(object, &call);
        if (WFI_LIKELY(fast))
            fast(object, &call);
        status = WFI_LIKELY(call.is_over) ? wfi_status_when_over(&call)
                                          : wfi_call_slowly(object, &call, fast);
    }
    return wfi_refuse(requests, call.done, count, status);
}

/* The same steps for one request to a function, inlined so that the call stays in registers. */
static inline WFI_INLINE wf_status wfi_submit_function(wf_object *object, wf_request *request,
                                                       wf_mode mode, uint64_t timeout_ns)
{
    wfi_call call = wfi_call_of(object, request, mode);
    wf_status status = wfi_measure(object, &call, 1);
    if (WFI_LIKELY(status == WF_OK)) {
        wfi_fast_submit(object, &call);
        status = wfi_status_when_over(&call);
        if (WFI_UNLIKELY(!call.is_over)) {
            wfi_call in_memory = call;
            in_memory.timeout_ns = timeout_ns;
            status = wfi_call_slowly(object, &in_memory, wfi_fast_call_functions);
        }
    }
    return wfi_refuse(request, status == WF_OK, 1, status);
}

/* wf_submit; but a patient call that has found no room in a file for `timeout_ns` is WF_BUSY. */
WFI_LINKED wf_status wfi_submit_within(wf_object *object, wf_request *requests, size_t count,
                                       wf_mode mode, uint64_t timeout_ns);

#ifdef WFI_DEFINE_LINKED
WFI_LINKED wf_status wfi_submit_within(wf_object *object, wf_request *requests, size_t count,
                                       wf_mode mode, uint64_t timeout_ns)
{
    if (WFI_UNLIKELY(!requests && count != 0))
        return WF_INVALID;
    if (WFI_UNLIKELY(!object || count > WF_BATCH_LIMIT ||
                     (mode != WF_PATIENT && mode != WF_NOW && mode != WF_TRY)))
        return wfi_refuse(requests, 0, count, WF_INVALID);
    if (WFI_LIKELY(count == 1) && WFI_LIKELY(requests->function))
        return wfi_submit_function(object, requests, mode, timeout_ns);
    return count != 0 ? wfi_submit_batch(object, requests, count, mode, timeout_ns) : WF_OK;
}
#endif

#endif
