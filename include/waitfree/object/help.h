/* Internal: a call that asks for help. It announces, waits for as long as its mode allows, and then
 * needs no one: it takes a copy from the pool, serves everyone, and commits. */
#ifndef WFI_OBJECT_HELP_H
#define WFI_OBJECT_HELP_H

#include "commit.h"
#include "upkeep.h"

/* Gives back a draft in which `call` made its attempts. */
static inline void wfi_finish_draft(wfi_draft *draft, wfi_call *call)
{
    wf_object *const object = draft->object;
    call->must_mend |= draft->spoilt;
    /* An offer that was decided must be settled before it is made again, or taken back. Only while
     * the copy is ours can that head not come back, as another's decision. */
    const bool must_settle = call->decision != 0 && wfi_ticket_kind(call->ticket) == WFI_OFFERED;
    if (WFI_UNLIKELY(must_settle))
        (void)wfi_head_replace(object, call->decision, wfi_head_vetoed(call->decision));
    wfi_draft_end(draft);
    if (draft->committed)
        wfi_after_commit(object, draft->base, call->mode);
    if (WFI_UNLIKELY(must_settle)) {
        wfi_fetch_answer(object, call->seat);
        call->decision = 0;
    }
}

/* Makes attempts on `copy`, which the caller has taken, and gives it back. An announced call that
 * may copy the state goes on until it commits, is answered, or runs out of memory. */
static inline wf_status wfi_use_copy(wf_object *object, wfi_call *call, wfi_copy *copy,
                                     bool may_copy)
{
    wfi_draft draft;
    wfi_draft_begin(&draft, object, copy, call->mode);
    draft.may_allocate |= !wfi_call_is_ordinary(call) && !object->sharing;
    const bool persists = may_copy && wfi_ticket_kind(call->ticket) == WFI_ANNOUNCED;
    wf_status status = WF_BUSY;
    /* Bounded: each failure saw the head change. It changes at most three times for each commit,
     * and rule 2 of commit.h limits the commits; only callers who withdraw add more. */
    do {
        wfi_draft_let_go(&draft);
        status = wfi_attempt(&draft, call, may_copy);
    } while (status == WF_BUSY && persists && wfi_call_is_pending(call));
    wfi_finish_draft(&draft, call);
    return status;
}

/* One attempt on the spare, if it is free and needs no whole copy. */
static inline wf_status wfi_use_spare(wf_object *object, wfi_call *call)
{
    wfi_copy *const spare = wfi_spare(object, wfi_head(object));
    return wfi_copy_take(object, spare) ? wfi_use_copy(object, call, spare, false) : WF_BUSY;
}

/* Whether it is a view that keeps callers from the spare, rather than a writer. */
static inline bool wfi_spare_is_viewed(wf_object *object)
{
    const wfi_copy *const spare = wfi_spare(object, wfi_head(object));
    return wfi_copy_owner(spare) == WFI_FREE && wfi_is_marked(object, spare);
}

/* Without standbys it is not cheap to go round a writer, since that spoils its copy. */
static inline bool wfi_going_round_is_cheap(wf_object *object)
{
    return (object->standbys != 0 || wfi_spare_is_viewed(object)) && wfi_pool_warmest(object);
}

/* Whether another caller has spun in vain since the last commit. In a crowd, each who spun again
 * would keep the processor from the thread that is in the way. */
static inline bool wfi_spinning_is_futile(const wf_object *object, const wfi_call *call)
{
    return call->mode == WF_PATIENT && wfi_hint(&object->stalled_head) == wfi_head(object);
}

/* Waits on for a writer or a reader who is not running. WF_BUSY: it is time to go round. */
static inline wf_status wfi_wait_patiently(wf_object *object, wfi_call *call)
{
    wfi_wait wait = wfi_wait_begin(object);
    wfi_set_hint(&object->stalled_head, wfi_head(object));
    const bool is_viewed = wfi_spare_is_viewed(object);
    const uint64_t position = wfi_position_now(object);
    const uint64_t debt_ns = is_viewed ? wfi_debt_ns(object, position) : 0;
    uint64_t waited_ns = 0; /* for which the stall is known to have lasted */
    /* Bounded: after a few yields each round counts for some time, and patience has a limit. */
    while (wfi_call_is_pending(call) && !wfi_going_round_is_cheap(object)) {
        if (wfi_gives_up(object, waited_ns, debt_ns))
            return WF_BUSY;
        wfi_wait_a_round(&wait, waited_ns);
        const uint64_t so_far_ns = wfi_waited_ns(&wait);
        if (wfi_call_is_pending(call) && wfi_use_spare(object, call) == WF_NO_MEMORY)
            return WF_NO_MEMORY;
        if (wfi_call_is_pending(call))
            waited_ns = so_far_ns;
    }
    if (is_viewed)
        wfi_set_debt(object, debt_ns + waited_ns, position);
    return wfi_call_is_pending(call) ? WF_BUSY : WF_OK;
}

/* Gives a running writer the time to answer, and serves everyone if the spare comes free. At first
 * it watches only its seat, so as not to slow that writer. */
static inline wf_status wfi_await(wf_object *object, wfi_call *call)
{
    const uint32_t rounds = wfi_spinning_is_futile(object, call) ? 0 : WFI_WATCH_ROUNDS;
    for (uint32_t round = 0; round != rounds; round++) {
        if (2 * round + 1 > WFI_QUIET_ROUNDS && wfi_use_spare(object, call) == WF_NO_MEMORY)
            return WF_NO_MEMORY;
        if (wfi_call_is_pending(call))
            wfi_spin(WFI_SPIN);
        if (!wfi_call_is_pending(call))
            return WF_OK;
    }
    return call->mode == WF_PATIENT ? wfi_wait_patiently(object, call) : WF_BUSY;
}

/* Returns when the call is pending no more or cannot go on, with what to report if it then has no
 * answer. */
static inline wf_status wfi_ask_for_help(wf_object *object, wfi_call *call)
{
    const uint64_t offered = call->ticket;
    call->ticket = wfi_ticket_as(offered, WFI_ANNOUNCED);
    if (!wfi_seat_replace(call->seat, offered, call->ticket))
        return WF_NO_MEMORY;
    wfi_announce(object);
    wf_status status = wfi_await(object, call);
    /* Whoever is in the way may be dead, and would then stay in everyone's way. */
    if (object->sharing && call->mode == WF_PATIENT && status == WF_BUSY)
        call->must_mend |= object->sharing->recover(object);
    /* Bounded: each turn ends in a commit or an answer, unless the copies are capped. */
    while (status != WF_NO_MEMORY && wfi_call_is_pending(call)) {
        wfi_copy *copy = NULL;
        const wfi_search found = wfi_pool_take(object, call->seat, &copy);
        if (found == WFI_FOUND) {
            status = wfi_use_copy(object, call, copy, true);
            continue;
        }
        wfi_end_copying(object);
        if (found == WFI_EXHAUSTED)
            break;
        if (found == WFI_AT_CAP && call->mode != WF_PATIENT)
            return WF_BUSY;
        if (found == WFI_AT_CAP)
            wfi_wait_for_room(object);
    }
    return WF_NO_MEMORY;
}

#endif
