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
    wfi_local local;
    return wfi_apply_typed(object, &object->type, wfi_buffers_in(&local), op, result, mode);
}

wf_status explored_catching(wf_object *object, wf_request *request, wf_mode mode, void *catcher)
{
    wfi_local local;
    const wfi_step step = wfi_fast_apply(object, &object->type, wfi_buffers_in(&local), request->op,
                                         request->result, mode, object->catching_apply, catcher);
    wfi_call call = wfi_call_of(object, request, mode);
    call.catcher = catcher;
    wfi_call_count(object, &call, wfi_entry_of_type(&object->type));
    if (step == WFI_OVERTAKEN)
        return wfi_call_slowly(object, &call, NULL);
    return step == WFI_DONE ? WF_OK : WF_NO_MEMORY;
}

wf_status explored_on_spare(wf_object *object, wf_request *request)
{
    return wfi_submit_on_spare(object, request);
}
