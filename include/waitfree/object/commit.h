/* Internal: one attempt to make a draft the next version. The commit, a CAS on the head, is the
 * linearization point of every request in the draft. Each committer keeps three rules:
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
#ifndef WFI_OBJECT_COMMIT_H
#define WFI_OBJECT_COMMIT_H

#include "agenda.h"
#include "catch_up.h"

/* Where the outcome of one call is being written. */
typedef struct wfi_minutes {
    wfi_word *entries;
    wfi_word *answer;
    size_t answer_words;
    size_t done;
} wfi_minutes;

static inline bool wfi_run(wfi_draft *draft, wfi_entry entry, unsigned char *scratch,
                           size_t *result_size)
{
    const wf_object *const object = draft->object;
    if (wfi_entry_has_result(&object->type, entry))
        wfi_blank_padding(scratch + wfi_entry_result_offset(entry), entry.room);
    const wf_status status =
        wfi_entry_run(object, draft->copy->state, entry, scratch, result_size, draft->catcher);
    if (WFI_UNLIKELY(status != WF_OK)) {
        draft->spoilt = status == WFI_SPOILED;
        return false;
    }
    wfi_draft_journal(draft, draft->position + draft->ahead, entry, scratch);
    draft->ahead += wfi_entry_words(&object->type, entry);
    return true;
}

/* Applies the entry in `scratch`, if there was memory for that, and records it. */
static inline bool wfi_perform(wfi_draft *draft, wfi_minutes *minutes, wfi_entry entry,
                               unsigned char *scratch)
{
    wfi_word *const to = minutes->entries + draft->ahead;
    size_t size = 0;
    if (WFI_UNLIKELY(!scratch || !wfi_run(draft, entry, scratch, &size)))
        return false;
    const unsigned char *const result = scratch + wfi_entry_result_offset(entry);
    wfi_header_put(to, entry);
    wfi_body_put(&draft->object->type, entry, to + WFI_ENTRY_HEADER, scratch, result);
    minutes->answer_words +=
        wfi_answer_put(minutes->answer + minutes->answer_words, result, size, entry.room);
    minutes->done++;
    return true;
}

static inline void wfi_minutes_close(const wfi_minutes *minutes)
{
    wfi_put(minutes->answer, wfi_answer_first_word(minutes->answer_words, minutes->done));
}

static inline void wfi_serve_own(wfi_draft *draft, wfi_call *call, wfi_word *answer,
                                 wfi_word *entries)
{
    wfi_minutes minutes = {entries, answer, 1, 0};
    const wf_request *const end = call->requests + call->sizes.count;
    for (const wf_request *request = call->requests; request != end; request++) {
        const wfi_entry entry = wfi_entry_of(draft->object, request);
        unsigned char *const scratch = wfi_draft_scratch(draft, entry);
        if (WFI_LIKELY(scratch))
            wfi_entry_load_op(scratch, entry, request->op);
        if (!wfi_perform(draft, &minutes, entry, scratch))
            break;
    }
    wfi_minutes_close(&minutes);
    call->is_over = draft->spoilt;
}

/* False if the draft cannot be committed. */
static inline bool wfi_serve_seat(wfi_draft *draft, wfi_item item, wfi_word *answer,
                                  wfi_word *entries)
{
    wf_object *const object = draft->object;
    wfi_seat *const seat = wfi_seat_named(object, item.seat);
    const wfi_word *words = wfi_seat_words(seat);
    wfi_minutes minutes = {entries, answer, 1, 0};
    for (size_t i = 0; i != item.sizes.count; i++) {
        const wfi_entry entry = wfi_header_get(words);
        if (!wfi_draft_is_fresh(draft))
            return false;
        unsigned char *const scratch = wfi_draft_scratch(draft, entry);
        if (scratch)
            wfi_get_words(scratch, &words[WFI_ENTRY_HEADER], wfi_entry_op_words(entry));
        if ((!scratch && !draft->may_allocate) || !wfi_draft_is_fresh(draft)) /* rule 3 */
            return false;
        if (!wfi_perform(draft, &minutes, entry, scratch))
            break;
        words += wfi_entry_words(&object->type, entry);
    }
    wfi_minutes_close(&minutes);
    /* It would spoil every draft in turn. */
    if (draft->spoilt)
        wfi_withdraw(object, seat, item.ticket);
    return !draft->spoilt;
}

/* Applies the draft's own call if it is direct, and then the agenda. */
static inline bool wfi_serve(wfi_draft *draft, wfi_call *call, const wfi_agenda *agenda,
                             bool is_direct)
{
    const size_t entries_at = agenda->end + (is_direct ? call->sizes.answer_words : 0);
    wfi_word *const entries = agenda->words + entries_at;
    if (is_direct)
        wfi_serve_own(draft, call, agenda->words + agenda->end, entries);
    bool is_sound = !draft->spoilt;
    for (size_t at = WFI_RECORD_AGENDA; is_sound && at != agenda->end;) {
        const wfi_item item = wfi_item_get(agenda->words + at);
        draft->catcher =
            wfi_seat_named(draft->object, item.seat) == call->seat ? call->catcher : NULL;
        is_sound = wfi_serve_seat(draft, item, agenda->words + at + WFI_ITEM_ANSWER, entries);
        at += WFI_ITEM_ANSWER + item.sizes.answer_words;
    }
    wfi_put(&agenda->words[WFI_RECORD_ENTRIES], entries_at);
    wfi_put(&agenda->words[WFI_RECORD_LENGTH], draft->ahead);
    return is_sound;
}

static inline bool wfi_publish(wfi_draft *draft, const wfi_agenda *agenda, uint64_t flags)
{
    wf_object *const object = draft->object;
    const uint64_t next = wfi_head_committed(draft->base, draft->copy->name, flags);
    wfi_put(draft->copy->position, draft->position + draft->ahead);
    if (WFI_UNLIKELY(!wfi_head_replace(object, draft->base, next)))
        return false;
    draft->base = next;
    draft->committed = true;
    wfi_draft_let_go(draft);
    wfi_pen_confirm(&draft->pen);
    if (agenda->is_complete)
        wfi_put(&object->core->served, agenda->announced);
    if (WFI_UNLIKELY(draft->rebuilt))
        wfi_fetch_add(&object->core->takeovers, 1, WFI_RELAXED);
    return true;
}

static inline bool wfi_commit_alone(wfi_draft *draft, wfi_call *call, const wfi_agenda *agenda)
{
    const wf_type *const type = &draft->object->type;
    const wfi_entry entry = wfi_entry_of_type(type);

    const unsigned char *const result = draft->local + wfi_entry_result_offset(entry);
    size_t size = 0;
    wfi_entry_load_op(draft->local, entry, call->requests->op);
    const bool applied = wfi_run(draft, entry, draft->local, &size);
    if (WFI_UNLIKELY(draft->spoilt)) {
        call->is_over = true;
        return false;
    }
    if (applied)
        wfi_body_put(type, entry, draft->copy->lone, draft->local, result);
    if (!wfi_publish(draft, agenda, applied ? WFI_LONE : 0)) {
        draft->spoilt = applied;
        return false;
    }
    call->is_over = true;
    call->done = applied;
    call->requests->result_size = size;
    call->requests->status = WF_OK;
    if (applied && call->requests->result)
        wfi_move_bytes(call->requests->result, result, type->result_size);
    return true;
}

/* After our commit. */
static inline void wfi_answer_agenda(const wfi_draft *draft, wfi_call *call,
                                     const wfi_agenda *agenda)
{
    wf_object *const object = draft->object;
    const wfi_word *own = NULL;
    for (size_t at = WFI_RECORD_AGENDA; at != agenda->end;) {
        const wfi_item item = wfi_item_get(agenda->words + at);
        const wfi_word *const answer = agenda->words + at + WFI_ITEM_ANSWER;
        if (call->seat && wfi_seat_named(object, item.seat) == call->seat)
            own = answer;
        else
            (void)wfi_visit(object, WFI_STABLE, item, answer, draft->copy->books);
        at += WFI_ITEM_ANSWER + item.sizes.answer_words;
    }
    if (own)
        wfi_call_take_answer(object, call, own);
    if (agenda->calls != (own ? 1U : 0U))
        wfi_fetch_add(&object->core->helped, agenda->calls - (own ? 1U : 0U), WFI_RELAXED);
}

/* Whether it can run whatever request another caller may have made. */
static inline bool wfi_can_serve_anyone(const wfi_draft *draft)
{
    const wf_type *const type = &draft->object->type;
    return draft->may_allocate || draft->mode != WF_TRY ||
           wfi_reserved_scratch(type, type->request_limit) <=
               wfi_max(draft->copy->scratch_size, WFI_LOCAL_BYTES);
}

/* To decide for others and then be unable to serve them would end in a veto, and a run of such
 * callers could starve them. */
static inline bool wfi_decide(wfi_draft *draft, wfi_call *call, const wfi_agenda *agenda)
{
    const uint64_t decision = wfi_head_decided(draft->base, draft->copy->name);
    if ((agenda->calls != 1 && !wfi_can_serve_anyone(draft)) ||
        !wfi_head_replace(draft->object, draft->base, decision))
        return false;
    draft->base = call->decision = decision;
    return true;
}

/* WF_OK: it committed, though perhaps only the calls of others. WF_BUSY: it did not. */
static WFI_OUT_OF_LINE wf_status wfi_attempt(wfi_draft *draft, wfi_call *call, bool may_copy)
{
    wf_status status = wfi_catch_up(draft, call->seat, may_copy);
    const bool is_direct = !call->seat && call->sizes.count != 0 && !(draft->base & WFI_DECIDED);
    wfi_agenda agenda;
    if (WFI_LIKELY(status == WF_OK))
        status = wfi_agenda_draw_up(&agenda, draft, call, is_direct);
    if (WFI_UNLIKELY(status != WF_OK))
        return status;
    if (wfi_get(&draft->copy->books->next_seat) != agenda.next_seat)
        wfi_put(&draft->copy->books->next_seat, agenda.next_seat);
    draft->catcher = call->catcher;
    if (is_direct && wfi_goes_alone(draft, call, &agenda))
        return wfi_commit_alone(draft, call, &agenda) ? WF_OK : WF_BUSY;
    if (!is_direct && agenda.calls == 0)
        return wfi_publish(draft, &agenda, 0) ? WF_OK : WF_BUSY;

    wfi_put(&agenda.words[WFI_RECORD_CALLS], agenda.calls);
    const bool decides = draft->object->standbys != 0 && !is_direct && !(draft->base & WFI_DECIDED);
    if ((decides && !wfi_decide(draft, call, &agenda)) ||
        !wfi_serve(draft, call, &agenda, is_direct) || !wfi_publish(draft, &agenda, WFI_RECORDED))
        return WF_BUSY;
    call->decision = 0;
    if (agenda.calls != 0)
        wfi_answer_agenda(draft, call, &agenda);
    if (is_direct) {
        call->done = wfi_answer_unpack(&draft->object->type, agenda.words + agenda.end,
                                       call->requests, call->sizes.count);
        call->is_over = true;
    }
    return WF_OK;
}

#endif
