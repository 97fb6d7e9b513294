#include "library.h"

wf_status explored_apply(wf_object *object, const void *op, void *result, wf_mode mode)
{
    if (mode == WF_TRY)
        return wf_try_apply(object, op, result);
    return mode == WF_NOW ? wf_apply_now(object, op, result) : wf_apply(object, op, result);
}

wf_status explored_submit(wf_object *object, wf_request *requests, size_t count, wf_mode mode)
{
    return wf_submit(object, requests, count, mode);
}

void explored_refresh(wf_object *object)
{
    wf_object_refresh(object);
}

wf_status explored_typed(wf_object *object, const void *op, void *result, wf_mode mode)
{
    return wfi_update(object, &object->type, op, result, mode);
}

wf_status explored_guarded(wf_object *object, wf_request *request, wf_mode mode, void *catcher)
{
    wfi_call call = wfi_call_of(request, wfi_sizes_of_nothing(), mode);
    wfi_sizes_add(&call.sizes, &object->type, wfi_entry_of(object, request));
    call.catcher = catcher;
    request->status = wfi_call_through(object, &call);
    if (request->status != WF_OK)
        request->result_size = 0;
    return request->status;
}
