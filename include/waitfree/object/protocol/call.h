/* Internal: an update in progress, and its seat. */
#ifndef WFI_OBJECT_PROTOCOL_CALL_H
#define WFI_OBJECT_PROTOCOL_CALL_H

#include "withdrawal.h"

/* A call without a seat is *direct*: only its own draft has its requests. Once it has a seat, they
 * are applied only from there. */
typedef struct wfi_call {
    wf_request *requests;
    wfi_sizes sizes;
    size_t scratch_bytes; /* for the largest of its entries */
    size_t apply_room;    /* for a result of `apply`: its size, or more for an exception */
    void *catcher;        /* for the object's `catching_apply`, or NULL */
    wfi_seat *seat;
    uint64_t ticket;
    uint64_t decision;   /* the head with which it decided an agenda that it did not commit, or 0 */
    uint64_t timeout_ns; /* after which it stops waiting for room in a file */
    size_t done;         /* how many requests took effect */
    wf_mode mode;
    bool uses_apply;
    bool is_optional;     /* it gives up rather than do much of others' work */
    bool is_over;         /* it has its outcome from its own draft */
    bool was_helped;      /* or from its seat */
    bool has_lost_a_copy; /* it has spoiled one, or taken one back from the dead */
} wfi_call;

/* With no request counted yet. */
static inline WFI_INLINE wfi_call wfi_call_of(const wf_object *object, wf_request *requests,
                                              wf_mode mode)
{
    const wfi_call call = {requests,   wfi_sizes_of_nothing(),
                           0,          object->type.result_size,
                           NULL,       NULL,
                           0,          0,
                           UINT64_MAX, 0,
                           mode,       false,
                           false,      false,
                           false,      false};
    return call;
}

static inline WFI_INLINE wfi_entry wfi_call_entry(const wf_object *object, const wfi_call *call,
                                                  const wf_request *request)
{
    wfi_entry entry = {object->type.op_size, call->apply_room, 0};
    if (WFI_LIKELY(request->function)) {
        entry.op_size = request->op_size;
        entry.room = request->result_room;
        entry.function = wfi_function_name(object, request->function);
    }
    return entry;
}

static inline WFI_INLINE void wfi_call_count(const wf_object *object, wfi_call *call,
                                             wfi_entry entry)
{
    wfi_sizes_add(&call->sizes, &object->type, entry);
    if (WFI_UNLIKELY(!wfi_entry_is_small(entry)))
        call->scratch_bytes = wfi_max(call->scratch_bytes, wfi_entry_scratch(entry));
    if (entry.function == 0)
        call->uses_apply = true;
}

/* Whether it is one operation for the type's `apply`. */
static inline WFI_INLINE bool wfi_call_is_ordinary(const wfi_call *call)
{
    return call->uses_apply && call->sizes.count == 1;
}

static inline bool wfi_call_is_announced(const wfi_call *call)
{
    return wfi_ticket_kind(call->ticket) == WFI_ANNOUNCED;
}

static inline bool wfi_call_is_pending(const wfi_call *call)
{
    return call->seat ? wfi_seat_ticket(call->seat) == call->ticket : !call->is_over;
}

/* How much of a request's result its caller gets. */
static inline WFI_INLINE size_t wfi_result_kept(const wfi_call *call, const wf_request *request)
{
    return (size_t)wfi_min(request->result_size,
                           request->function ? request->result_room : call->apply_room);
}

/* Leases a seat and offers the requests in it. */
static WFI_OUT_OF_LINE wfi_step wfi_call_offer(wf_object *object, wfi_call *call)
{
    wfi_seat *seat = NULL;
    const wfi_step step =
        wfi_seat_lease(object, wfi_seat_room_for(call->sizes), call->mode != WF_TRY, &seat);
    if (step != WFI_DONE)
        return step;
    wfi_word *words = wfi_seat_words(seat);
    for (size_t i = 0; i != call->sizes.count; i++) {
        const wfi_entry entry = wfi_call_entry(object, call, &call->requests[i]);
        wfi_header_put(words, entry);
        wfi_put_bytes(&words[WFI_ENTRY_HEADER], call->requests[i].op, entry.op_size);
        words += wfi_entry_words(&object->type, entry);
    }
    wfi_put(&seat->sizes, wfi_sizes_pack(call->sizes));
    call->seat = seat;
    call->ticket = wfi_seat_new_ticket(seat, WFI_OFFERED);
    wfi_put(&seat->ticket, call->ticket);
    return WFI_DONE;
}

/* Makes it every committer's duty to serve the call, unless it has its outcome already. */
static inline wfi_step wfi_call_announce(wf_object *object, wfi_call *call)
{
    const wfi_step step = call->seat ? WFI_DONE : wfi_call_offer(object, call);
    if (step != WFI_DONE)
        return step;
    const uint64_t offered = call->ticket;
    call->ticket = wfi_ticket_as(offered, WFI_ANNOUNCED);
    if (wfi_seat_replace(call->seat, offered, call->ticket))
        wfi_announce(object);
    return WFI_DONE;
}

/* Hands an answer that no one is changing to the requests. */
static inline void wfi_call_unpack(wfi_call *call, const wfi_word *answer)
{
    call->done = wfi_answer_done(wfi_get(answer++));
    WFI_ASSUME(call->done <= call->sizes.count);
    for (size_t i = 0; i != call->done; i++) {
        wf_request *const request = &call->requests[i];
        request->result_size = (size_t)wfi_get(answer++);
        request->status = WF_OK;
        const size_t kept = wfi_result_kept(call, request);
        if (request->result)
            wfi_get_bytes(request->result, answer, kept);
        answer += wfi_words_for(kept);
    }
}

/* Whether others may yet serve the call, so that it must withdraw before it leaves. */
static inline bool wfi_call_is_unsettled(const wfi_call *call)
{
    const uint64_t ticket = wfi_seat_ticket(call->seat);
    return ticket != WFI_VACANT && wfi_ticket_kind(ticket) != WFI_OFFERED;
}

/* Collects the answer of a settled call, if there is one, and leaves the seat. */
static inline void wfi_call_leave_seat(wfi_call *call)
{
    wfi_seat *const seat = call->seat;
    if (wfi_seat_ticket(seat) != WFI_VACANT) {
        wfi_seat_vacate(seat);
        return;
    }
    if (!call->is_over) {
        wfi_call_unpack(call, wfi_seat_words(seat));
        call->was_helped = true;
        /* If there was only one visitor, it is the one who answered, and so has finished. */
        seat->departed += wfi_load(&seat->visitors, WFI_SEQ_CST) == seat->departed + 1;
    }
    wfi_seat_leave(seat);
}

#endif
