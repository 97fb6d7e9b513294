/* Internal: an update that is made only if it is cheap. */
#ifndef WFI_OBJECT_CALLS_SPARE_ONLY_H
#define WFI_OBJECT_CALLS_SPARE_ONLY_H

#include "submit.h"

/* For an update that may as well be left out. As wf_submit with WF_TRY, but WF_BUSY rather than use
 * any copy but the spare, copy a whole state, or run more than a few requests of others. */
static inline wf_status wfi_submit_on_spare(wf_object *object, wf_request *request)
{
    wfi_call call = wfi_call_of(object, request, WF_TRY);
    wf_status status = wfi_measure(object, &call, 1);
    if (status == WF_OK) {
        const bool was_counted = wfi_enter(object, false);
        call.is_optional = true;
        if (object->standbys != 0)
            (void)wfi_call_offer(object, &call);
        status = wfi_end_call(object, &call, wfi_use_spare(object, &call));
        wfi_leave(object, was_counted);
    }
    return wfi_refuse(request, call.done, 1, status);
}

#endif
