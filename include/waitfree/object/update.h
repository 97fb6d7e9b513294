/* Internal: an update from start to end. Try the spare; back off and try again; ask for help. */
#ifndef WFI_OBJECT_UPDATE_H
#define WFI_OBJECT_UPDATE_H

#include "help.h"
#include "shortcut_requests.h"

/* Returns whether it is now our turn. */
static inline bool wfi_leave_writer_alone(wf_object *object, wfi_call *call)
{
    const bool has_just_met = wfi_has_just_met(object);
    const uint64_t before = wfi_head(object);
    wfi_spin(WFI_QUIET_ROUNDS * WFI_SPIN);
    const uint64_t after = wfi_head(object);
    call->met_a_writer = wfi_is_busy(object, before, after, WFI_QUIET_ROUNDS);
    if (!call->met_a_writer || !has_just_met)
        return false;
    /* A writer who is not patient never gives way, and must not cost us a turn at every call. */
    call->met_a_writer = wfi_stand_aside(object, after);
    return call->met_a_writer;
}

/* One writer or reader in the way will soon be gone, so we keep trying, with doubling pauses: the
 * time that it needs varies fivefold with the distance between cores. Commits that follow each
 * other closely come from a writer who has the cache lines, and each try would take them away. */
static inline wf_status wfi_back_off(wf_object *object, wfi_call *call)
{
    const uint64_t first = wfi_head(object);
    for (uint32_t round = 0; round != WFI_RETRY_ROUNDS && wfi_call_is_pending(call); round++) {
        wfi_spin((WFI_SPIN << round) / 4);
        if (wfi_commits_between(first, wfi_head(object)) >= 2) {
            if (call->mode == WF_PATIENT && wfi_leave_writer_alone(object, call))
                return wfi_use_spare(object, call);
            break;
        }
        if (wfi_use_spare(object, call) == WF_NO_MEMORY)
            return WF_NO_MEMORY;
    }
    return WF_BUSY;
}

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
static inline WFI_COLD wf_status wfi_contend(wf_object *object, wfi_call *call)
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
    if (has_standbys)
        (void)wfi_call_sit(object, call);
    wf_status refusal = wfi_use_spare(object, call);
    if (WFI_UNLIKELY(refusal != WF_NO_MEMORY && !call->is_over))
        refusal = wfi_contend(object, call);
    const bool has_outcome = call->seat ? wfi_call_rise(object, call) : call->is_over;
    if (WFI_UNLIKELY(call->met_a_writer))
        wfi_note_meeting(object);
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
    const wf_status status = known ? wfi_shortcut_apply(object, known, op, result, mode)
                                   : wfi_shortcut_generic(object, op, result, mode);
    return WFI_LIKELY(status != WF_BUSY) ? status : wfi_update_slowly(object, op, result, mode);
}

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

static WFI_OUT_OF_LINE wf_status wfi_submit_slowly(wf_object *object, wf_request *requests,
                                                   size_t count, wf_mode mode, size_t *done)
{
    wfi_call call = wfi_call_of(requests, wfi_sizes_of_nothing(), mode);
    if (!wfi_measure(object, requests, count, &call.sizes))
        return WF_INVALID;
    const wf_status status = wfi_call_through(object, &call);
    *done = call.done;
    return status;
}

static inline wf_status wfi_submit(wf_object *object, wf_request *requests, size_t count,
                                   wf_mode mode)
{
    if (WFI_UNLIKELY(!requests && count != 0))
        return WF_INVALID;
    size_t done = 0;
    wf_status status = WF_INVALID;
    if (WFI_LIKELY(object && count <= WF_BATCH_LIMIT &&
                   (mode == WF_PATIENT || mode == WF_NOW || mode == WF_TRY)))
        status = count == 1   ? wfi_shortcut_submit(object, requests, count, true, mode, &done)
                 : count != 0 ? wfi_shortcut_submit(object, requests, count, false, mode, &done)
                              : WF_OK;
    if (WFI_UNLIKELY(status == WF_BUSY))
        status = wfi_submit_slowly(object, requests, count, mode, &done);
    for (size_t i = done; i != count; i++) {
        requests[i].status = status;
        requests[i].result_size = 0;
    }
    return status;
}

#endif
