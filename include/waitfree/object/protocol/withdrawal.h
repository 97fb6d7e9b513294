/* Internal: taking back a call that others may serve, and learning whether one of them has. */
#ifndef WFI_OBJECT_PROTOCOL_WITHDRAWAL_H
#define WFI_OBJECT_PROTOCOL_WITHDRAWAL_H

#include "answers.h"
#include "view.h"

/* Dooms every draft that read the seats before now. A failed CAS met a decision, a veto or a
 * commit, and of two such changes one is not a decision. */
static inline void wfi_veto(wf_object *object)
{
    for (uint32_t tries = 0; tries != 2; tries++) {
        const uint64_t head = wfi_head(object);
        if (wfi_head_replace(object->core, head, wfi_head_vetoed(head)))
            return;
    }
}

/* Afterwards the call that had `ticket` has been committed, or never will be. */
static inline void wfi_withdraw(wf_object *object, wfi_seat *seat, uint64_t ticket)
{
    (void)wfi_seat_replace(seat, ticket, wfi_ticket_as(ticket, WFI_WITHDRAWN));
    wfi_veto(object);
}

/* A commit whose record is read without a hold. The head alone could come back after 2^14 commits.
 * With the position too, that would need none of those commits to have changed anything. */
typedef struct wfi_unheld_commit {
    const wf_object *object;
    const wfi_copy *copy;
    uint64_t head;
    uint64_t position;
} wfi_unheld_commit;

/* Vouches for what was read from the record before. Decisions and vetoes leave that alone. */
static inline bool wfi_commit_is_last(const wfi_unheld_commit *commit)
{
    const uint64_t head = wfi_head(commit->object);
    return wfi_head_current(head) == commit->copy->name &&
           wfi_head_count(head) == wfi_head_count(commit->head) &&
           wfi_get(commit->copy->position) == commit->position;
}

static inline void wfi_carry_unheld(const wfi_unheld_commit *commit, wfi_item item,
                                    const wfi_word *answer, wfi_seat *seat)
{
    const size_t words =
        (size_t)wfi_min(wfi_answer_words(wfi_get(answer)), item.sizes.answer_words);
    for (size_t at = 0; at != words; at++) {
        const uint64_t word = wfi_get(&answer[at]);
        if (!wfi_commit_is_last(commit))
            return;
        wfi_put(&wfi_seat_words(seat)[at], word);
    }
    if (wfi_commit_is_last(commit))
        wfi_store(&seat->ticket, WFI_VACANT, WFI_SEQ_CST);
}

/* For a file that has no room for a hold. Its records are never freed. */
static inline WFI_COLD void wfi_fetch_answer_unheld(wf_object *object, wfi_seat *seat)
{
    const uint64_t head = wfi_head(object);
    const wfi_copy *const copy = wfi_current(object, head);
    const wfi_unheld_commit commit = {object, copy, head, wfi_get(copy->position)};
    wfi_record *const record = wfi_copy_record(copy);
    const wfi_word *const words = wfi_record_words(record);
    uint64_t calls = head & WFI_IN_RECORD ? wfi_get(&words[WFI_RECORD_CALLS]) : 0;
    /* Bounded by the record's room. */
    for (size_t at = WFI_RECORD_AGENDA; calls != 0 && at + WFI_ITEM_ANSWER < record->room;
         calls--) {
        const wfi_item item = wfi_item_get(words + at);
        const wfi_word *const answer = words + at + WFI_ITEM_ANSWER;
        at += WFI_ITEM_ANSWER + item.sizes.answer_words;
        if (!wfi_commit_is_last(&commit) || at > record->room)
            return;
        if (item.seat == wfi_seat_name(object, seat) && wfi_seat_awaits(seat, item.ticket))
            wfi_carry_unheld(&commit, item, answer, seat);
    }
}

/* For the seat's tenant. Afterwards the seat has its answer if a commit has served it: from us, or,
 * if a further commit came in between, from whoever made that. */
static inline WFI_COLD void wfi_fetch_answer(wf_object *object, wfi_seat *seat)
{
    if (wfi_seat_ticket(seat) == WFI_VACANT)
        return;
    wfi_hold hold = wfi_no_hold();
    const wfi_step step = wfi_hold_attempt(object, false, &hold);
    if (step == WFI_NO_ROOM)
        wfi_fetch_answer_unheld(object, seat);
    if (step != WFI_DONE)
        return;
    const uint64_t head = wfi_head(object);
    if (wfi_head_current(head) == hold.copy->name && (head & WFI_IN_RECORD))
        (void)wfi_answer(object, WFI_STABLE, wfi_copy_record(hold.copy), NULL, seat);
    wfi_hold_release(hold);
}

#endif
