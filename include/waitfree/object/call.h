/* Internal: an update in progress, its seat, and how it withdraws from that. */
#ifndef WFI_OBJECT_CALL_H
#define WFI_OBJECT_CALL_H

#include "record.h"
#include "view.h"

/* A call without a seat is *direct*: only its own draft has its requests. Once it has a seat, they
 * are applied only from there. */
typedef struct wfi_call {
    wf_request *requests;
    wfi_sizes sizes;
    wf_mode mode;
    wfi_seat *seat;
    uint64_t ticket;
    uint64_t decision; /* the head with which it decided an agenda that it did not commit, or 0 */
    bool is_over;      /* it has its outcome from its own draft */
    bool must_mend;    /* it has spoilt a copy, or taken one back from the dead */
    size_t done;       /* how many requests took effect */
    void *catcher;     /* set if the request's function is the object's guard */
} wfi_call;

static inline WFI_INLINE wfi_call wfi_call_of(wf_request *requests, wfi_sizes sizes, wf_mode mode)
{
    const wfi_call call = {requests, sizes, mode, NULL, 0, 0, false, false, 0, NULL};
    return call;
}

/* Whether it is one operation for the type's `apply`. */
static inline WFI_INLINE bool wfi_call_is_ordinary(const wfi_call *call)
{
    return call->sizes.count == 1 && (!call->requests->function || call->catcher);
}

static inline WFI_INLINE bool wfi_call_is_pending(const wfi_call *call)
{
    return call->seat ? wfi_seat_ticket(call->seat) == call->ticket : !call->is_over;
}

/* Leases a seat and offers the requests in it. Returns whether there was one. */
static inline WFI_INLINE bool wfi_call_sit(wf_object *object, wfi_call *call)
{
    const bool may_add = call->mode != WF_TRY;
    call->seat = wfi_seat_lease(object, wfi_seat_room_for(call->sizes), may_add);
    if (!call->seat)
        return false;
    wfi_word *words = wfi_seat_words(call->seat);
    for (size_t i = 0; i != call->sizes.count; i++) {
        const wfi_entry entry = wfi_entry_of(object, &call->requests[i]);
        wfi_header_put(words, entry);
        wfi_put_bytes(&words[WFI_ENTRY_HEADER], call->requests[i].op, entry.op_size);
        words += wfi_entry_words(&object->type, entry);
    }
    wfi_put(&call->seat->sizes, wfi_sizes_pack(call->sizes));
    call->ticket = wfi_seat_new_ticket(call->seat, WFI_OFFERED);
    wfi_put(&call->seat->ticket, call->ticket);
    return true;
}

/* Dooms every draft that read the seats before now. A failed CAS met a decision, a veto or a
 * commit, and of two such changes one is not a decision. */
static inline void wfi_veto(wf_object *object)
{
    for (uint32_t tries = 0; tries != 2; tries++) {
        const uint64_t head = wfi_head(object);
        if (wfi_head_replace(object, head, wfi_head_vetoed(head)))
            return;
    }
}

/* Afterwards the call that had `ticket` has been committed, or never will be. */
static inline void wfi_withdraw(wf_object *object, wfi_seat *seat, uint64_t ticket)
{
    (void)wfi_seat_replace(seat, ticket, wfi_ticket_as(ticket, WFI_WITHDRAWN));
    wfi_veto(object);
}

/* Afterwards the seat has its answer if a commit has served it: from us, or, if a further commit
 * came in between, from whoever made that. */
static inline void wfi_fetch_answer(wf_object *object, wfi_seat *seat)
{
    if (wfi_seat_ticket(seat) == WFI_VACANT)
        return;
    const wfi_hold hold = object->sharing ? wfi_hold_current(object) : wfi_hold_attempt(object);
    if (!hold.copy)
        return;
    const uint64_t head = wfi_head(object);
    if (wfi_head_current(head) == hold.copy->name && (head & WFI_RECORDED))
        (void)wfi_answer(object, WFI_STABLE, wfi_copy_record(hold.copy), NULL, seat);
    wfi_hold_release(hold);
}

/* A seated committer takes its own answer straight from its record, and need not visit for it. */
static inline WFI_INLINE void wfi_call_take_answer(const wf_object *object, wfi_call *call,
                                                   const wfi_word *answer)
{
    wfi_store(&call->seat->ticket, WFI_VACANT, WFI_SEQ_CST);
    call->done = wfi_answer_unpack(&object->type, answer, call->requests, call->sizes.count);
    call->is_over = true;
}

/* Collects the answer, or else withdraws, and leaves the seat. Returns whether there was one. */
static inline bool wfi_call_rise(wf_object *object, wfi_call *call)
{
    wfi_seat *const seat = call->seat;
    const uint64_t ticket = wfi_seat_ticket(seat);
    if (ticket != WFI_VACANT && wfi_ticket_kind(ticket) != WFI_OFFERED) {
        wfi_withdraw(object, seat, call->ticket);
        wfi_fetch_answer(object, seat);
    }
    if (wfi_seat_ticket(seat) != WFI_VACANT) {
        wfi_seat_vacate(seat);
        return false;
    }
    if (!call->is_over) {
        call->done = wfi_answer_unpack(&object->type, wfi_seat_words(seat), call->requests,
                                       call->sizes.count);
        /* If there was only one visitor, it is the one who answered, and so has finished. */
        seat->departed += wfi_load(&seat->visitors, WFI_SEQ_CST) == seat->departed + 1;
    }
    wfi_seat_leave(seat);
    return true;
}

#endif
