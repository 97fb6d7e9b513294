/* Internal: the shortcut with standbys, when one small request follows another. It leaves the same
 * records and journals as wfi_attempt. But it decides before it replays the last commit, so that
 * the two entries run back to back and their cache misses overlap. */
#ifndef WFI_OBJECT_SHORTCUT_SEATED_H
#define WFI_OBJECT_SHORTCUT_SEATED_H

#include "help.h"
#include "shortcut_steps.h"

/* Where the answer is, in a record of one call. */
#define WFI_SEATED_ANSWER ((size_t)WFI_RECORD_AGENDA + WFI_ITEM_ANSWER)

/* A small entry, word for word. What follows its header serves as its scratch. */
typedef struct wfi_slip {
    WFI_ALIGNAS(16) uint64_t words[WFI_ENTRY_HEADER + WFI_LOCAL_BYTES / WFI_WORD];
} wfi_slip;

static inline WFI_INLINE wfi_entry wfi_slip_entry(const wfi_slip *slip)
{
    return wfi_entry_from(slip->words[0], slip->words[1]);
}

static inline WFI_INLINE unsigned char *wfi_slip_scratch(wfi_slip *slip)
{
    return (unsigned char *)&slip->words[WFI_ENTRY_HEADER];
}

static inline WFI_INLINE wf_status wfi_slip_run(const wf_object *object, void *state,
                                                wfi_slip *slip, size_t *result_size, void *catcher)
{
    return wfi_entry_run(object, state, wfi_slip_entry(slip), wfi_slip_scratch(slip), result_size,
                         catcher);
}

/* False unless `length` words are one small entry. They may be torn. */
static inline WFI_INLINE bool wfi_slip_get(wfi_slip *slip, const wfi_word *from, uint64_t length)
{
    if (WFI_UNLIKELY(length - WFI_ENTRY_HEADER > WFI_LOCAL_BYTES / WFI_WORD))
        return false;
    wfi_get_words(slip->words, from, WFI_ENTRY_HEADER);
    wfi_get_words(wfi_slip_scratch(slip), from + WFI_ENTRY_HEADER,
                  (size_t)length - WFI_ENTRY_HEADER);
    const wfi_entry entry = wfi_slip_entry(slip);
    return WFI_LIKELY(wfi_entry_is_small(entry)) &&
           WFI_LIKELY(WFI_ENTRY_HEADER + wfi_entry_op_words(entry) == length);
}

/* Reads the last commit, if it is all that the spare lacks, and its one call has been answered. */
static inline WFI_INLINE bool wfi_seated_read_last(const wf_object *object, const wfi_shortcut *run,
                                                   wfi_slip *last)
{
    wfi_record *const record = wfi_copy_record(run->current);
    if (WFI_UNLIKELY(!record))
        return false;
    const wfi_word *const words = wfi_record_words(record);
    const uint64_t entries = wfi_get(&words[WFI_RECORD_ENTRIES]);
    const uint64_t length = wfi_get(&words[WFI_RECORD_LENGTH]);
    /* First, since a new record has no item to read. */
    if (WFI_UNLIKELY(wfi_get(&words[WFI_RECORD_CALLS]) != 1))
        return false;
    const wfi_item item = wfi_item_get(words + WFI_RECORD_AGENDA);
    return WFI_LIKELY(run->position + length == run->end) &&
           WFI_LIKELY(wfi_shortcut_is_fresh(run)) &&
           WFI_LIKELY(!wfi_seat_awaits(wfi_seat_named(object, item.seat), item.ticket)) &&
           wfi_slip_get(last, words + entries, length);
}

/* Decides an agenda of our own call, and makes that the run's head. The CAS also vouches for what
 * was read of the last commit. */
static inline WFI_INLINE bool wfi_seated_decide(wf_object *object, wfi_shortcut *run,
                                                const wfi_call *call, wfi_record *record)
{
    const wfi_item item = {wfi_seat_name(object, call->seat), call->ticket, call->sizes};
    const uint64_t base = run->head;
    wfi_item_put(wfi_record_words(record) + WFI_RECORD_AGENDA, item);
    wfi_put(&wfi_record_words(record)[WFI_RECORD_CALLS], 1);
    run->head = base | WFI_DECIDED; /* it names the spare already */
    return wfi_head_replace(object, base, run->head);
}

/* Completes the record. Our entry has added `length` words to history, or 0 if it failed, and gave
 * a result of `size`. */
static inline WFI_INLINE void wfi_seated_record(wfi_word *record, wfi_sizes sizes, wfi_slip *own,
                                                size_t length, size_t size)
{
    const bool done = length != 0;
    const wfi_entry entry = wfi_slip_entry(own);
    const unsigned char *const result = wfi_slip_scratch(own) + wfi_entry_result_offset(entry);
    wfi_word *const answer = record + WFI_SEATED_ANSWER;
    const size_t result_words = done ? wfi_answer_put(answer + 1, result, size, entry.room) : 0;
    wfi_put(answer, wfi_answer_first_word(1 + result_words, done));
    wfi_word *const entries = answer + sizes.answer_words;
    wfi_header_put(entries, entry);
    wfi_put_words(entries + WFI_ENTRY_HEADER, wfi_slip_scratch(own), wfi_entry_op_words(entry));
    wfi_put(&record[WFI_RECORD_ENTRIES], WFI_SEATED_ANSWER + sizes.answer_words);
    wfi_put(&record[WFI_RECORD_LENGTH], length);
}

/* Gives up after the decision `head`. The spare is at `position`, and has `ahead` words more. */
static WFI_OUT_OF_LINE void wfi_seated_give_up(wf_object *object, wfi_call *call, uint64_t head,
                                               uint64_t position, size_t ahead)
{
    wfi_copy *const spare = wfi_spare(object, head);
    wfi_draft draft;
    wfi_put(spare->position, position);
    wfi_draft_begin(&draft, object, spare, call->mode);
    draft.ahead = ahead;
    call->decision = head;
    wfi_finish_draft(&draft, call);
}

/* Serves the agenda that we have decided, and gives the spare back. */
static inline WFI_INLINE void wfi_seated_serve(wf_object *object, wfi_call *call, wfi_shortcut run,
                                               wfi_word *record, wfi_slip *last, wfi_slip *own)
{
    size_t size = 0;
    const bool caught_up = wfi_slip_run(object, run.spare->state, last, &size, NULL) == WF_OK;
    const wf_status status = WFI_LIKELY(caught_up)
                                 ? wfi_slip_run(object, run.spare->state, own, &size, call->catcher)
                                 : WFI_SPOILED;
    if (WFI_UNLIKELY(status == WFI_SPOILED)) {
        if (caught_up) /* it would spoil every draft in turn */
            wfi_withdraw(object, call->seat, call->ticket);
        wfi_seated_give_up(object, call, run.head, run.end | WFI_SPOILT, 0);
        return;
    }
    const size_t length = status == WF_OK ? call->sizes.entry_words : 0;
    wfi_seated_record(record, call->sizes, own, length, size);
    wfi_pen pen = wfi_pen_take(wfi_copy_journal(run.spare));
    wfi_pen_copy(object, &pen, run.position, last->words, (size_t)(run.end - run.position));
    wfi_pen_confirm(&pen);
    wfi_pen_copy(object, &pen, run.end, own->words, length);
    if (WFI_UNLIKELY(!wfi_shortcut_propose(object, &run, length))) {
        wfi_seated_give_up(object, call, run.head, run.end, length);
        return;
    }
    wfi_pen_confirm(&pen);
    wfi_call_take_answer(object, call, record + WFI_SEATED_ANSWER);
    wfi_shortcut_end(object, run, call->mode);
}

/* For a call that is offered in a seat. False if it decided nothing. */
static inline WFI_INLINE bool wfi_shortcut_seated(wf_object *object, wfi_call *call)
{
    wfi_shortcut run;
    wfi_slip last;
    wfi_slip own;
    if (WFI_UNLIKELY(object->type.replay) ||
        WFI_UNLIKELY(!wfi_slip_get(&own, wfi_seat_words(call->seat), call->sizes.entry_words)) ||
        WFI_UNLIKELY(!wfi_shortcut_find(object, &run, WFI_RECORDED)) ||
        WFI_UNLIKELY(!wfi_shortcut_take(object, &run, true)))
        return false;
    wfi_record *const record = wfi_copy_record(run.spare);
    if (WFI_UNLIKELY(WFI_RECORD_AGENDA + wfi_item_words(call->sizes) > record->room) ||
        WFI_UNLIKELY(!wfi_seated_read_last(object, &run, &last)) ||
        WFI_UNLIKELY(!wfi_seated_decide(object, &run, call, record))) {
        wfi_copy_unlock(run.spare->lock, WFI_FREE);
        return false;
    }
    wfi_seated_serve(object, call, run, wfi_record_words(record), &last, &own);
    return true;
}

/* One attempt on the spare, for such a call. Returns what to report if that gives it no outcome. */
static WFI_OUT_OF_LINE wf_status wfi_offer(wf_object *object, wfi_call *call)
{
    return wfi_shortcut_seated(object, call) ? WF_BUSY : wfi_use_spare(object, call);
}

#endif
