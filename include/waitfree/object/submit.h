/* Internal: wf_submit checks its requests, and sends them by a shortcut or the general path. */
#ifndef WFI_OBJECT_SUBMIT_H
#define WFI_OBJECT_SUBMIT_H

#include "update.h"

/* Adds up a batch. False if anything in it is bad, or it is past a limit. */
static inline bool wfi_measure(const wf_object *object, const wf_request *requests, size_t count,
                               wfi_sizes *total)
{
    const wf_type *const type = &object->type;
    wfi_sizes sizes = wfi_sizes_of_nothing();
    size_t left = object->sharing ? object->sharing->call_limit : 2 * WFI_SIZE_LIMIT;
    if (type->request_limit != 0)
        left = type->request_limit;
    for (size_t i = 0; i != count; i++) {
        const wfi_entry entry = wfi_entry_of(object, &requests[i]);
        const bool can_run = requests[i].function ? entry.function != 0 && type->request_limit != 0
                                                  : type->apply != NULL;
        if (WFI_UNLIKELY(!can_run || (!requests[i].op && entry.op_size != 0) ||
                         wfi_max(entry.op_size, entry.room) > WFI_SIZE_LIMIT ||
                         entry.op_size + entry.room > left))
            return false;
        left -= entry.op_size + entry.room;
        wfi_sizes_add(&sizes, type, entry);
    }
    *total = sizes;
    return true;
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

static WFI_OUT_OF_LINE wf_status wfi_submit_slowly(wf_object *object, wf_request *requests,
                                                   size_t count, wf_mode mode)
{
    wfi_call call = wfi_call_of(requests, wfi_sizes_of_nothing(), mode);
    const wf_status status = wfi_measure(object, requests, count, &call.sizes)
                                 ? wfi_call_through(object, &call)
                                 : WF_INVALID;
    return wfi_refuse(requests, call.done, count, status);
}

static WFI_OUT_OF_LINE wf_status wfi_submit_one(wf_object *object, wf_request *request,
                                                wf_mode mode)
{
    const wf_status status = wfi_shortcut_request(object, request, mode);
    if (WFI_LIKELY(status == WF_OK))
        return status;
    return status == WF_BUSY ? wfi_submit_slowly(object, request, 1, mode)
                             : wfi_refuse(request, 0, 1, status);
}

static inline wf_status wfi_submit_batch(wf_object *object, wf_request *requests, size_t count,
                                         wf_mode mode)
{
    size_t done = 0;
    const wf_status status =
        count != 0 ? wfi_shortcut_batch(object, requests, count, mode, &done) : WF_OK;
    return status == WF_BUSY ? wfi_submit_slowly(object, requests, count, mode)
                             : wfi_refuse(requests, done, count, status);
}

static inline WFI_INLINE wf_status wfi_submit(wf_object *object, wf_request *requests, size_t count,
                                              wf_mode mode)
{
    if (WFI_UNLIKELY(!requests && count != 0))
        return WF_INVALID;
    if (WFI_UNLIKELY(!object || count > WF_BATCH_LIMIT ||
                     (mode != WF_PATIENT && mode != WF_NOW && mode != WF_TRY)))
        return wfi_refuse(requests, 0, count, WF_INVALID);
    return count == 1 ? wfi_submit_one(object, requests, mode)
                      : wfi_submit_batch(object, requests, count, mode);
}

#endif
