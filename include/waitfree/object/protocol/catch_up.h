/* Internal: bringing a draft up to date. It replays what it lacks from the journals, and the last
 * commit from the current copy itself. Only if that fails is the whole state copied. */
#ifndef WFI_OBJECT_PROTOCOL_CATCH_UP_H
#define WFI_OBJECT_PROTOCOL_CATCH_UP_H

#include "answers.h"
#include "replay.h"

/* Finds the last commit, and answers the calls that it served. False if the head has changed. */
static inline bool wfi_read_last_commit(const wfi_draft *draft, wfi_source *last)
{
    wf_object *const object = draft->object;
    const wfi_copy *const current = wfi_current(object, draft->base);
    last->journal = NULL;
    last->words = current->last_op;
    last->begin = last->end = wfi_get(current->position);
    last->is_last_op = (draft->base & WFI_IN_LAST_OP) != 0;
    if (last->is_last_op)
        last->begin -= wfi_entry_words(&object->type, wfi_entry_of_type(&object->type));
    if (!(draft->base & WFI_IN_RECORD))
        return wfi_draft_is_fresh(draft);
    wfi_record *const record = wfi_copy_record(current);
    if (!record)
        return false;
    const wfi_word *const words = wfi_record_words(record);
    const uint64_t entries = wfi_get(&words[WFI_RECORD_ENTRIES]);
    last->begin -= wfi_get(&words[WFI_RECORD_LENGTH]);
    if (!wfi_answer(object, draft->base, record, draft->copy->header, NULL))
        return false;
    last->words = words + entries;
    return true;
}

/* Going round the spare leaves copies behind, so history is journaled for a while. */
static inline void wfi_keep_journals(const wfi_draft *draft, const wfi_source *last)
{
    wfi_core *const core = draft->object->core;
    if (draft->journal_span == 0)
        return;
    if (!wfi_is_journaled(core, last->begin))
        wfi_set_hint(&core->journal_from, last->begin);
    wfi_set_hint(&core->journal_until, last->end + draft->journal_span);
}

/* Gives the draft a base, and that base's state. It gives up if `seat` has been answered. */
static WFI_OUT_OF_LINE wfi_step wfi_catch_up(wfi_draft *draft, const wfi_seat *seat)
{
    draft->base = wfi_head(draft->object);
    const bool is_spare = wfi_head_spare(draft->base) == draft->copy->name;
    const wfi_step step = is_spare ? WFI_DONE : wfi_draft_hold(draft);
    if (WFI_UNLIKELY(step != WFI_DONE))
        return step;
    wfi_source last;
    if (!wfi_read_last_commit(draft, &last) || (seat && wfi_seat_ticket(seat) == WFI_VACANT))
        return WFI_OVERTAKEN;
    if (WFI_UNLIKELY(last.end - wfi_min(last.end, draft->position) > draft->most_words))
        return WFI_NO_ROOM;
    if (WFI_UNLIKELY(!is_spare))
        wfi_keep_journals(draft, &last);
    wfi_draft_open_journal(draft, last.begin);
    if (WFI_UNLIKELY(draft->position < last.begin))
        wfi_replay_journals(draft, last.begin);
    wfi_replay(draft, last, false);
    if (WFI_LIKELY(!draft->is_spoiled && draft->position == last.end && draft->ahead == 0))
        return WFI_DONE;
    return WFI_NEEDS_COPY;
}

/* With `to_commit` it stops early after someone else's commit, since our hold is then on the spare.
 */
static inline wfi_step wfi_copy_flat(const wfi_draft *draft, bool to_commit)
{
    const wfi_copy *const source = draft->hold.copy;
    const size_t size = wfi_state_extent(&draft->object->type, source->state);
    if (size > WFI_COPY_STRIDE && wfi_is_in_file(draft->object))
        draft->object->file->map_state(draft->copy, size);
    for (size_t done = 0; done < size; done += WFI_COPY_STRIDE) {
        if (to_commit && done != 0 && wfi_head_current(wfi_head(draft->object)) != source->name)
            return WFI_OVERTAKEN;
        memcpy((unsigned char *)draft->copy->state + done,
               (const unsigned char *)source->state + done,
               (size_t)wfi_min(size - done, WFI_COPY_STRIDE));
    }
    return WFI_DONE;
}

/* Makes the draft a whole copy of the one that it holds. Its old state has been destroyed. */
static inline wfi_step wfi_rebuild(wfi_draft *draft, bool to_commit)
{
    const wf_type *const type = &draft->object->type;
    wfi_copy *const copy = draft->copy;
    /* In a file, a copy that we hold may get a mark if its last owner died. */
    draft->position = wfi_unmarked(wfi_get(draft->hold.copy->position));
    draft->ahead = 0;
    wfi_step step = WFI_DONE;
    if (type->copy) {
        copy->is_built = type->copy(copy->state, draft->hold.copy->state);
        step = copy->is_built ? WFI_DONE : WFI_OUT_OF_MEMORY;
    } else {
        step = wfi_copy_flat(draft, to_commit);
    }
    draft->is_spoiled = step != WFI_DONE;
    if (step == WFI_DONE)
        wfi_fetch_add(&draft->object->core->takeovers, 1, WFI_RELAXED);
    return step;
}

/* After WFI_NEEDS_COPY: holds the state of the draft's base, for wfi_rebuild. */
static inline wfi_step wfi_hold_base(wfi_draft *draft)
{
    const wfi_step step = wfi_draft_hold(draft);
    return step == WFI_DONE && !wfi_draft_is_fresh(draft) ? WFI_OVERTAKEN : step;
}

#endif
