/* Internal: what a call does between its first attempt and asking for help. It watches the spare as
 * one would a spinlock, but only for a bounded time. */
#ifndef WFI_OBJECT_BACK_OFF_H
#define WFI_OBJECT_BACK_OFF_H

#include "shortcut.h"
#include "shortcut_requests.h"
#include "shortcut_seated.h"

/* Looks at the spare in a round of backing off. */
#define WFI_GLANCES 4U

typedef enum wfi_sight {
    WFI_SPARE_IDLE,
    WFI_SPARE_IN_USE,
    WFI_NO_GAP /* others keep committing, and each look would take their cache line away */
} wfi_sight;

/* Spins until the spare is idle, for `pauses` at most. Backing off began at the head `first`. */
static inline wfi_sight wfi_watch_spare(wf_object *object, uint64_t first, uint32_t pauses)
{
    const uint32_t step = (uint32_t)wfi_max(pauses / WFI_GLANCES, 2);
    uint32_t spent = 0;
    do {
        wfi_spin((uint32_t)wfi_min(pauses, step));
        spent += step;
        WFI_PREFETCH_TO_WRITE(object->core);
        const uint64_t head = wfi_head(object);
        if (wfi_commits_between(first, head) >= WFI_LOST_RACES)
            return WFI_NO_GAP;
        const wfi_copy *const spare = wfi_spare(object, head);
        if (wfi_copy_owner(spare) == WFI_FREE && !wfi_is_marked(object, spare))
            return WFI_SPARE_IDLE;
    } while (spent < pauses);
    return WFI_SPARE_IN_USE;
}

/* By a shortcut if it can, since others wait for as long as we have the spare. */
static inline wf_status wfi_retry(wf_object *object, wfi_call *call)
{
    wf_request *const request = call->requests;
    wf_status status = WF_BUSY;
    if (call->seat)
        return wfi_offer(object, call);
    if (!wfi_call_is_ordinary(call)) {
        status = wfi_shortcut_batch(object, request, call->sizes.count, call->mode, &call->done);
    } else if (!object->guard) {
        status = wfi_shortcut_generic(object, request->op, request->result, call->mode);
        call->done = status == WF_OK;
        request->result_size = object->type.result_size;
        request->status = WF_OK;
    }
    call->is_over = status != WF_BUSY;
    return call->is_over ? status : wfi_use_spare(object, call);
}

/* One writer or reader in the way will soon be gone, so we keep trying, with doubling patience: the
 * time that it needs varies fivefold with the distance between cores. */
static inline wf_status wfi_back_off(wf_object *object, wfi_call *call)
{
    if (wfi_spinning_is_futile(object, call))
        return WF_BUSY;
    uint64_t first = wfi_head(object);
    if (call->mode == WF_PATIENT && wfi_time_meetings(object, first)) {
        wfi_stand_aside(object, first);
        first = wfi_head(object);
    }
    for (uint32_t round = 0; round != WFI_RETRY_ROUNDS && wfi_call_is_pending(call); round++) {
        const wfi_sight sight = wfi_watch_spare(object, first, (WFI_SPIN << round) / 4);
        if (sight == WFI_NO_GAP) {
            wfi_spin(call->mode == WF_PATIENT ? WFI_QUIET_ROUNDS * WFI_SPIN : 0);
            break;
        }
        if (sight == WFI_SPARE_IDLE && wfi_retry(object, call) == WF_NO_MEMORY)
            return WF_NO_MEMORY;
    }
    return WF_BUSY;
}

#endif
