/* Internal: an update from start to end. It tries the spare; then it waits, announces and takes
 * another copy, as policy/waiting.h says. */
#ifndef WFI_OBJECT_CALLS_UPDATE_H
#define WFI_OBJECT_CALLS_UPDATE_H

#include "../policy/waiting.h"
#include "fast_path.h"

/* What a commit leaves for the other copies that the next call may need. */
static inline void wfi_prepare_others(wf_object *object, const wfi_draft *draft)
{
    const size_t scratch = wfi_copy_scratch_room(draft->copy);
    if (WFI_UNLIKELY(scratch != 0) && draft->may_allocate &&
        scratch > wfi_copy_scratch_room(wfi_spare(object, draft->base)))
        wfi_spread_scratch(object, scratch);
    if (WFI_UNLIKELY(wfi_commit_is_large(object, draft->ahead)))
        wfi_warm_standbys(object, draft->ahead, draft->may_allocate);
}

/* Makes attempts on `copy`, which the caller has taken, and gives it back. An announced call that
 * may copy the state goes on until it commits, is answered, or runs out of memory or room. */
static WFI_OUT_OF_LINE wfi_step wfi_use_copy(wf_object *object, wfi_call *call, wfi_copy *copy,
                                             bool may_copy)
{
    wfi_draft draft;
    wfi_draft_begin(&draft, object, copy, call->mode != WF_TRY || !wfi_call_is_ordinary(call));
    if (call->is_optional)
        draft.most_words = WFI_OPTIONAL_WORDS;
    if (may_copy) {
        const uint64_t copy_ns = wfi_copy_estimate_ns(object);
        draft.journal_span = object->standbys == 0 ? wfi_journal_span(object, copy_ns) : 0;
        wfi_replay_unless_slower(&draft, copy_ns);
    }
    wfi_step step = WFI_DONE;
    /* Bounded: each failure saw the head change. It changes at most three times for each commit,
     * and rule 2 of commit.h limits the commits; only callers who withdraw add more. */
    do {
        wfi_draft_release_hold(&draft);
        step = wfi_attempt(&draft, call, may_copy);
    } while (step == WFI_OVERTAKEN && may_copy && wfi_call_is_announced(call) &&
             wfi_call_is_pending(call));
    const bool must_fetch = wfi_finish_draft(&draft, call);
    if (draft.is_committed) {
        wfi_wake_sleepers(object);
        wfi_prepare_others(object, &draft);
        wfi_after_commit(object, object->core, draft.base, call->mode);
    }
    if (WFI_UNLIKELY(must_fetch))
        wfi_fetch_answer(object, call->seat);
    return step;
}

/* One attempt on the spare, if it is free and needs no whole copy. */
static inline wfi_step wfi_use_spare(wf_object *object, wfi_call *call)
{
    wfi_copy *const spare = wfi_spare(object, wfi_head(object));
    return wfi_copy_take(object, spare) ? wfi_use_copy(object, call, spare, false) : WFI_OVERTAKEN;
}

/* The fast path for a type that is known only at run time. */
static WFI_OUT_OF_LINE wfi_step wfi_fast_apply_any(wf_object *object, const void *op, void *result,
                                                   wf_mode mode)
{
    wfi_local local;
    return wfi_fast_apply(object, &object->type, wfi_buffers_in(&local), op, result, mode, NULL,
                          NULL);
}

/* The fast path in the form that suits a direct call, which says afterwards whether it is over. */
typedef void wfi_fast_call(wf_object *object, wfi_call *call);

static inline void wfi_fast_call_apply(wf_object *object, wfi_call *call)
{
    wf_request *const request = call->requests;
    const wfi_step step = wfi_fast_apply_any(object, request->op, request->result, call->mode);
    call->is_over = step != WFI_OVERTAKEN;
    call->done = step == WFI_DONE;
    request->result_size = object->type.result_size;
    request->status = WF_OK;
}

/* For a call that uses `apply`. NULL: it has no fast path. */
static inline wfi_fast_call *wfi_fast_call_with_apply(const wf_object *object, const wfi_call *call)
{
    return call->sizes.count == 1 && wfi_has_last_op(&object->type) && !object->catching_apply
               ? wfi_fast_call_apply
               : NULL;
}

/* By the fast path if there is one, since others wait for as long as we have the spare. */
static inline wfi_step wfi_retry_spare(wf_object *object, wfi_call *call, wfi_fast_call *fast)
{
    if (fast && !call->seat)
        fast(object, call);
    return call->is_over ? WFI_DONE : wfi_use_spare(object, call);
}

/* Whether there is no copy with which to go round the spare, and no room for one. */
static inline bool wfi_lacks_room(wf_object *object)
{
    if (object->max_copies == WFI_NAMES)
        return false;
    if (wfi_is_in_file(object) && wfi_pool_lacks_blocks(object))
        return true;
    const wfi_pass pass = wfi_pool_pass(object, false);
    if (pass.result == WFI_FOUND)
        wfi_copy_return(object, pass.copy, WFI_FREE);
    return pass.result == WFI_ALL_USED && wfi_pass_reached_cap(object, pass);
}

/* A caller who may not wait for room should learn that there is none before announcing, since
 * withdrawing costs the others their drafts. */
static inline wfi_step wfi_announce_if_room(wf_object *object, wfi_call *call)
{
    return call->mode != WF_PATIENT && wfi_lacks_room(object) ? WFI_NO_ROOM
                                                              : wfi_call_announce(object, call);
}

static inline wfi_step wfi_use_any_copy(wf_object *object, wfi_call *call)
{
    wfi_copy *copy = NULL;
    const wfi_step step = wfi_pool_take(object, call->seat, &copy);
    if (step == WFI_DONE)
        return wfi_use_copy(object, call, copy, true);
    wfi_end_copying(object);
    return step;
}

/* The one loop in which a call waits. Returns how its last step ended. */
static WFI_OUT_OF_LINE wfi_step wfi_contend(wf_object *object, wfi_call *call, wfi_fast_call *fast)
{
    wfi_wait wait;
    wfi_wait_begin(&wait, object, call);
    wfi_step step = WFI_DONE;
    /* Bounded: each stage of the wait is, and after those each turn ends in a commit or an answer.
     * Only at a cap on copies, or past a file's capacity, does wf_apply wait for room. */
    while (step != WFI_OUT_OF_MEMORY && wfi_call_is_pending(call)) {
        const wfi_move move = wfi_wait_a_round(&wait);
        step = WFI_DONE;
        if (move == WFI_WAIT_ON || !wfi_call_is_pending(call))
            continue;
        if (move == WFI_TRY_SPARE)
            step = wfi_retry_spare(object, call, fast);
        else if (move == WFI_TAKE_ANY_COPY)
            step = wfi_use_any_copy(object, call);
        else
            step = wfi_announce_if_room(object, call);
        if (wait.stage == WFI_PATIENT && wfi_call_is_pending(call) && wfi_has_timed_out(&wait) &&
            wfi_lacks_room(object))
            step = WFI_NO_ROOM;
        if (step == WFI_NO_ROOM && (call->mode != WF_PATIENT || wfi_has_timed_out(&wait)))
            break;
        if (step == WFI_NO_ROOM)
            wfi_wait_for_room(object);
    }
    return step;
}

/* In place of waiting, for WF_TRY. The first commit may have to be someone else's decided agenda,
 * or the one after a veto. */
static inline wfi_step wfi_try(wf_object *object, wfi_call *call)
{
    const uint32_t waiting = wfi_count_waiting(object);
    /* Serving a crowd would need memory, and the state would have been copied for nothing. */
    if (waiting > wfi_max(object->reserved_callers, WFI_FIRST_AGENDA))
        return WFI_NO_ROOM;
    wfi_step step = WFI_DONE;
    for (uint32_t turn = 0; turn != 2 && step == WFI_DONE && wfi_call_is_pending(call); turn++) {
        const wfi_pass pass = wfi_pool_pass(object, waiting != 0);
        step = pass.result == WFI_FOUND ? wfi_use_copy(object, call, pass.copy, true) : WFI_NO_ROOM;
    }
    return step;
}

static inline wf_status wfi_status_when_over(const wfi_call *call)
{
    return call->done == call->sizes.count ? WF_OK : WF_NO_MEMORY;
}

/* Withdraws the call unless it has its outcome, and leaves its seat. `last` is how its last step
 * ended. A helper withdraws a request that has spoiled its copy, which counts as a lack of memory.
 */
static inline wf_status wfi_end_call(wf_object *object, wfi_call *call, wfi_step last)
{
    const bool was_withdrawn = !call->is_over && !wfi_call_is_pending(call);
    if (call->seat && !call->is_over && wfi_call_is_unsettled(call)) {
        wfi_withdraw(object, call->seat, call->ticket);
        wfi_fetch_answer(object, call->seat);
    }
    if (call->seat)
        wfi_call_leave_seat(call);
    if (call->is_over || call->was_helped)
        return wfi_status_when_over(call);
    return last == WFI_OUT_OF_MEMORY || was_withdrawn ? WF_NO_MEMORY : WF_BUSY;
}

WFI_LINKED wf_status wfi_call_slowly(wf_object *object, wfi_call *call, wfi_fast_call *fast);
WFI_LINKED wf_status wfi_apply_slowly(wf_object *object, const void *op, void *result,
                                      wf_mode mode);
WFI_LINKED wf_status wfi_apply(wf_object *object, const void *op, void *result, wf_mode mode);

/* `type` equals the object's, and has a `last_op`. */
static inline WFI_INLINE wf_status wfi_apply_small(wf_object *object, const wf_type *type,
                                                   wfi_buffers local, const void *op, void *result,
                                                   wf_mode mode)
{
    const wfi_step step = wfi_fast_apply(object, type, local, op, result, mode, NULL, NULL);
    if (WFI_UNLIKELY(step == WFI_OVERTAKEN))
        return wfi_apply_slowly(object, op, result, mode);
    return WFI_LIKELY(step == WFI_DONE) ? WF_OK : WF_NO_MEMORY;
}

/* wfi_apply, for a type that is known at compile time. */
static inline WFI_INLINE wf_status wfi_apply_typed(wf_object *object, const wf_type *type,
                                                   wfi_buffers local, const void *op, void *result,
                                                   wf_mode mode)
{
    if (WFI_UNLIKELY(!object || !op || !wfi_has_last_op(type)))
        return wfi_apply(object, op, result, mode);
    return wfi_apply_small(object, type, local, op, result, mode);
}

#ifdef WFI_DEFINE_LINKED

/* The general way. With standbys every call is seated, so that losing a race spoils no copy. */
WFI_LINKED wf_status wfi_call_slowly(wf_object *object, wfi_call *call, wfi_fast_call *fast)
{
    const bool was_counted = wfi_enter(object, call->mode == WF_PATIENT);
    const bool has_standbys = object->standbys != 0;
    const uint64_t began_at = has_standbys ? wfi_position_now(object) : 0;
    if (has_standbys)
        (void)wfi_call_offer(object, call);
    wfi_step step = wfi_use_spare(object, call);
    if (WFI_UNLIKELY(step != WFI_OUT_OF_MEMORY && !call->is_over))
        step = call->mode == WF_TRY ? wfi_try(object, call) : wfi_contend(object, call, fast);
    const wf_status status = wfi_end_call(object, call, step);
    if (has_standbys && call->mode == WF_PATIENT)
        wfi_mend_if_late(object, began_at + call->sizes.entry_words, call->has_lost_a_copy);
    wfi_leave(object, was_counted);
    return status;
}

WFI_LINKED wf_status wfi_apply_slowly(wf_object *object, const void *op, void *result, wf_mode mode)
{
    wf_request request = {NULL, op, 0, result, 0, 0, WF_OK};
    wfi_call call = wfi_call_of(object, &request, mode);
    wfi_call_count(object, &call, wfi_entry_of_type(&object->type));
    return wfi_call_slowly(object, &call, wfi_fast_call_with_apply(object, &call));
}

WFI_LINKED wf_status wfi_apply(wf_object *object, const void *op, void *result, wf_mode mode)
{
    if (WFI_UNLIKELY(!object) || (WFI_UNLIKELY(!op) && object->type.op_size != 0))
        return WF_INVALID;
    wfi_local local;
    if (WFI_LIKELY(object->last_op_sizes.entry_words != 0))
        return wfi_apply_small(object, &object->type, wfi_buffers_in(&local), op, result, mode);
    return object->type.apply ? wfi_apply_slowly(object, op, result, mode) : WF_INVALID;
}

#endif

#endif
