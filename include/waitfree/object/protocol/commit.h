/* Internal: making a draft that has caught up the next version. The commit, a CAS on the head, is
 * the linearization point of every request in the draft. Each committer keeps three rules:
 *
 *  1. It answers the calls that the commit before its own served. So a call that it still finds in
 *     a seat has not taken effect.
 *  2. It reads the head, then the count of announcements, then the seats, and serves all that it
 *     finds; or it serves an agenda that someone drew up in that way. So the second commit after an
 *     announcement has served it, but for vetoes, and for agendas that outgrow a reserve: those
 *     go round the seats in turn.
 *  3. After reading a request it checks that the head has not changed. So the request is whole, and
 *     the draft is no older than the call that made it.
 *
 * With standbys, an agenda is *decided* before any of it is applied, as in the paper. Those who
 * then race to commit it all do the same, so the losers' copies stay clean. Without, that CAS is
 * saved. */
#ifndef WFI_OBJECT_PROTOCOL_COMMIT_H
#define WFI_OBJECT_PROTOCOL_COMMIT_H

#include "agenda.h"
#include "catch_up.h"

/* Whether it can run whatever request another caller may have made. */
static inline bool wfi_can_serve_anyone(const wfi_draft *draft)
{
    const wf_type *const type = &draft->object->type;
    return draft->may_allocate ||
           wfi_reserved_scratch(type, type->request_limit) <= wfi_copy_scratch_room(draft->copy);
}

/* To decide for others and then be unable to serve them would end in a veto, and a run of such
 * callers could starve them. */
static inline wfi_step wfi_decide(wfi_draft *draft, wfi_call *call, const wfi_agenda *agenda)
{
    const uint64_t decision = wfi_head_decided(draft->base, draft->copy->name);
    if (agenda->calls != 1 && !wfi_can_serve_anyone(draft))
        return WFI_NO_ROOM;
    if (!wfi_head_replace(draft->object->core, draft->base, decision))
        return WFI_OVERTAKEN;
    draft->base = call->decision = decision;
    return WFI_DONE;
}

/* False if the draft cannot be committed. */
static inline bool wfi_serve_agenda(wfi_draft *draft, const wfi_call *call,
                                    const wfi_agenda *agenda, wfi_word *entries)
{
    for (size_t at = WFI_RECORD_AGENDA; at != agenda->end;) {
        const wfi_item item = wfi_item_get(agenda->words + at);
        const bool is_own = wfi_seat_named(draft->object, item.seat) == call->seat;
        if (!wfi_serve_seat(draft, item, agenda->words + at + WFI_ITEM_ANSWER, entries,
                            is_own ? call->catcher : NULL))
            return false;
        at += WFI_ITEM_ANSWER + item.sizes.answer_words;
    }
    return true;
}

static inline bool wfi_publish(wfi_draft *draft, const wfi_agenda *agenda, uint64_t flags)
{
    wf_object *const object = draft->object;
    const uint64_t next = wfi_head_committed(draft->base, draft->copy->name, flags);
    wfi_put(draft->copy->position, draft->position + draft->ahead);
    if (WFI_UNLIKELY(!wfi_head_replace(object->core, draft->base, next)))
        return false;
    draft->base = next;
    draft->is_committed = true;
    wfi_draft_release_hold(draft);
    wfi_journal_confirm(&draft->writer);
    if (agenda->is_complete)
        wfi_put(&object->core->served, agenda->announced);
    return true;
}

/* After our commit. Our own answer comes straight from the record, with no visit. */
static inline void wfi_answer_agenda(const wfi_draft *draft, wfi_call *call,
                                     const wfi_agenda *agenda)
{
    wf_object *const object = draft->object;
    size_t helped = 0;
    for (size_t at = WFI_RECORD_AGENDA; at != agenda->end;) {
        const wfi_item item = wfi_item_get(agenda->words + at);
        const wfi_word *const answer = agenda->words + at + WFI_ITEM_ANSWER;
        if (call->seat && wfi_seat_named(object, item.seat) == call->seat) {
            wfi_store(&call->seat->ticket, WFI_VACANT, WFI_SEQ_CST);
            wfi_call_unpack(call, answer);
            call->is_over = true;
        } else {
            (void)wfi_visit(object, WFI_STABLE, item, answer, draft->copy->header);
            helped++;
        }
        at += WFI_ITEM_ANSWER + item.sizes.answer_words;
    }
    if (helped != 0)
        wfi_fetch_add(&object->core->helped, helped, WFI_RELAXED);
}

/* Serves the agenda and then a direct call, and commits them. */
static inline bool wfi_serve_and_publish(wfi_draft *draft, wfi_call *call, const wfi_agenda *agenda,
                                         bool is_direct)
{
    const bool in_record =
        is_direct ? !wfi_goes_in_last_op(draft, call, agenda) : agenda->calls != 0;
    const size_t entries_at = agenda->end + (is_direct ? wfi_own_result_words(call) : 0);
    wfi_word *const entries = in_record ? agenda->words + entries_at : NULL;
    wfi_own_results own = {in_record ? agenda->words + agenda->end : NULL, NULL, NULL};
    wfi_local local;
    const bool is_served = wfi_serve_agenda(draft, call, agenda, entries);
    if (is_served && is_direct) {
        wfi_serve_own(draft, call, entries, &own, &local, false);
        call->is_over = draft->is_spoiled;
    }
    uint64_t flags = draft->ahead != 0 ? WFI_IN_LAST_OP : 0;
    if (in_record) {
        wfi_put(&agenda->words[WFI_RECORD_CALLS], agenda->calls);
        wfi_put(&agenda->words[WFI_RECORD_ENTRIES], entries_at);
        wfi_put(&agenda->words[WFI_RECORD_LENGTH], draft->ahead);
        flags = WFI_IN_RECORD;
    }
    if (!is_served || draft->is_spoiled || !wfi_publish(draft, agenda, flags)) {
        /* Only what a record has can be compared with history later. */
        draft->is_spoiled |= flags == WFI_IN_LAST_OP;
        return false;
    }
    call->decision = 0;
    wfi_answer_agenda(draft, call, agenda);
    if (is_direct)
        wfi_deliver_own(call, &own);
    return true;
}

/* WFI_DONE: it committed, though perhaps only the calls of others. */
static WFI_OUT_OF_LINE wfi_step wfi_commit(wfi_draft *draft, wfi_call *call)
{
    const bool is_direct = !call->seat && call->sizes.count != 0 && !(draft->base & WFI_DECIDED);
    wfi_agenda agenda;
    wfi_step step = wfi_agenda_draw_up(&agenda, draft, call, is_direct);
    if (WFI_UNLIKELY(step != WFI_DONE))
        return step;
    if (WFI_UNLIKELY(agenda.needed > draft->most_words))
        return WFI_NO_ROOM;
    if (wfi_get(&draft->copy->header->next_seat) != agenda.next_seat)
        wfi_put(&draft->copy->header->next_seat, agenda.next_seat);
    if (draft->object->standbys != 0 && !is_direct && agenda.calls != 0 &&
        !(draft->base & WFI_DECIDED)) {
        wfi_put(&agenda.words[WFI_RECORD_CALLS], agenda.calls);
        step = wfi_decide(draft, call, &agenda);
    }
    if (step == WFI_DONE && !wfi_serve_and_publish(draft, call, &agenda, is_direct))
        step = WFI_OVERTAKEN;
    return step;
}

/* Gives back a draft in which `call` made its attempts. Returns whether the call must now fetch its
 * answer: an offer that was decided has to be settled before it is made again, or taken back. */
static inline bool wfi_finish_draft(wfi_draft *draft, wfi_call *call)
{
    const bool must_settle = call->decision != 0 && wfi_ticket_kind(call->ticket) == WFI_OFFERED;
    /* Only while the copy is ours can that head not come back, as another's decision. */
    if (WFI_UNLIKELY(must_settle))
        (void)wfi_head_replace(draft->object->core, call->decision,
                               wfi_head_vetoed(call->decision));
    call->decision = 0;
    call->has_lost_a_copy |= draft->is_spoiled;
    wfi_draft_end(draft);
    return must_settle;
}

#endif
