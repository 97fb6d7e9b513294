/* Internal: an update that is made only if it is cheap. */
#ifndef WFI_OBJECT_CALLS_SPARE_ONLY_H
#define WFI_OBJECT_CALLS_SPARE_ONLY_H

#include "submit.h"

/* For an update that may as well be left out. As wf_submit with WF_TRY, but WF_BUSY rather than use
 * any copy but the spare, or copy a whole state. */
static inline wf_status wfi_submit_on_spare(wf_object *object, wf_request *request)
{
    wfi_call call = wfi_call_of(object, request, WF_TRY);
    wf_status status = wfi_measure(object, &call, 1);
    if (status == WF_OK) {
        if (object->standbys != 0)
            (void)wfi_call_offer(object, &call);
        const wfi_step step = wfi_retry_spare(object, &call, wfi_fast_call_for(object, &call));
        status = wfi_end_call(object, &call, step);
    }
    return wfi_refuse(request, call.done, 1, status);
}

#endif
