/* Internal: an update from start to end. Try the spare; back off and try again; ask for help. */
#ifndef WFI_OBJECT_UPDATE_H
#define WFI_OBJECT_UPDATE_H

#include "back_off.h"

/* The first commit may have to be someone else's decided agenda, or the one after a veto. */
static inline wf_status wfi_try(wf_object *object, wfi_call *call)
{
    wf_status status = WF_OK;
    const uint32_t waiting = wfi_count_waiting(object);
    /* Serving a crowd would need memory, and the state would have been copied for nothing. */
    if (waiting > wfi_max(object->reserved_callers, WFI_FIRST_AGENDA))
        return WF_BUSY;
    for (uint32_t turn = 0; turn != 2 && status == WF_OK && wfi_call_is_pending(call); turn++) {
        wfi_copy *copy = NULL;
        uint32_t length = 0;
        status = wfi_pool_pass(object, waiting != 0, &copy, &length) == WFI_FOUND
                     ? wfi_use_copy(object, call, copy, true)
                     : WF_BUSY;
    }
    const bool was_withdrawn = call->seat && !wfi_call_is_pending(call);
    return status == WF_NO_MEMORY || was_withdrawn ? WF_NO_MEMORY : WF_BUSY;
}

/* A caller who may not wait at the cap should learn of it before announcing, since withdrawing
 * costs the others their drafts. */
static inline bool wfi_is_at_cap(wf_object *object)
{
    wfi_copy *copy = NULL;
    uint32_t length = 0;
    const wfi_search found = wfi_pool_pass(object, false, &copy, &length);
    if (found == WFI_FOUND) {
        wfi_copy_return(object, copy, WFI_FREE);
    }
    return found == WFI_AT_CAP;
}

/* For a call whose first attempt has failed. Returns what to report if it gets no outcome. */
static WFI_OUT_OF_LINE wf_status wfi_contend(wf_object *object, wfi_call *call)
{
    if (call->mode == WF_TRY)
        return wfi_try(object, call);
    if (wfi_back_off(object, call) == WF_NO_MEMORY || !wfi_call_is_pending(call))
        return WF_NO_MEMORY;
    if (call->mode == WF_NOW && object->max_copies != WFI_NAMES && wfi_is_at_cap(object))
        return WF_BUSY;
    /* Runs at most once, but in a file that is past its capacity. */
    while (!call->seat && !wfi_call_sit(object, call)) {
        if (!object->sharing || call->mode != WF_PATIENT)
            return object->sharing ? WF_BUSY : WF_NO_MEMORY;
        wfi_wait_for_room(object);
    }
    return wfi_ask_for_help(object, call);
}

/* With standbys every call is seated, so that losing a race spoils no copy. And the late pay: a
 * patient caller who has missed much has lost its latency already, so it mends the standbys. */
static inline wf_status wfi_call_through(wf_object *object, wfi_call *call)
{
    const bool has_standbys = object->standbys != 0;
    const uint64_t began_at = has_standbys ? wfi_position_now(object) : 0;
    wf_status refusal = has_standbys && wfi_call_sit(object, call) ? wfi_offer(object, call)
                                                                   : wfi_use_spare(object, call);
    if (WFI_UNLIKELY(refusal != WF_NO_MEMORY && !call->is_over))
        refusal = wfi_contend(object, call);
    const bool has_outcome = call->seat ? wfi_call_rise(object, call) : call->is_over;
    if (has_standbys && call->mode == WF_PATIENT &&
        (call->must_mend ||
         wfi_position_now(object) > began_at + call->sizes.entry_words + 4 * WFI_BRIEF_WORDS))
        wfi_mend_copies(object, 2 + object->standbys);
    if (!has_outcome)
        return refusal;
    return call->done == call->sizes.count ? WF_OK : WF_NO_MEMORY;
}

/* Not cold, which would have it compiled for size: with standbys every call comes here. */
static WFI_OUT_OF_LINE wf_status wfi_update_slowly(wf_object *object, const void *op, void *result,
                                                   wf_mode mode)
{
    wf_request request = {NULL, op, 0, result, 0, 0, WF_OK};
    wfi_call call = wfi_call_of(&request, wfi_sizes_of_type(&object->type), mode);
    return wfi_call_through(object, &call);
}

/* `known` equals the object's type; NULL means to read that from there. */
static inline WFI_INLINE wf_status wfi_update(wf_object *object, const wf_type *known,
                                              const void *op, void *result, wf_mode mode)
{
    if (WFI_UNLIKELY(!object))
        return WF_INVALID;
    const wf_type *const type = known ? known : &object->type;
    if (WFI_UNLIKELY(!type->apply || (!op && type->op_size != 0)))
        return WF_INVALID;
    wf_status status = WF_BUSY;
    if (!known)
        status = wfi_shortcut_generic(object, op, result, mode);
    else if (wfi_may_be_lone(known)) /* the head would say so too, but not to the compiler */
        status = wfi_shortcut_apply(object, known, op, result, mode);
    return WFI_LIKELY(status != WF_BUSY) ? status : wfi_update_slowly(object, op, result, mode);
}

#endif
