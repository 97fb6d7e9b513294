/* Internal: callers who all update without pause take turns.
 *
 * Every change of writer moves the cache lines of the object, which takes as long as dozens of
 * updates. So a patient caller who meets a busy writer twice in a row stands aside for a while, and
 * then has that writer do the same. One who calls only now and then seldom waits for a turn.
 * Nothing here bears on safety. */
#ifndef WFI_OBJECT_TURNS_H
#define WFI_OBJECT_TURNS_H

#include "copy.h"
#include "patience.h"

/* A turn has at most this many parts, after each of which the writer must still be busy. */
#define WFI_TURN_PARTS 10U

/* Commits in a round, from which on moving even one cache line for each would slow a writer. */
#define WFI_FLAT_OUT 3U

/* Whether a writer who took the head from `before` to `after` in so many rounds is doing more than
 * two would together. In the nook they would have only one line to move. */
static inline bool wfi_is_busy(const wf_object *object, uint64_t before, uint64_t after,
                               uint32_t rounds)
{
    const bool is_one_line = wfi_head_is_home(after) && wfi_state_fits_nook(&object->type);
    const uint32_t commits = wfi_commits_between(before, after);
    return is_one_line ? commits >= WFI_FLAT_OUT * rounds : 2 * commits >= rounds;
}

/* Never 0, which is no meeting. */
static inline uint16_t wfi_caller_mark(void)
{
    return (uint16_t)(wfi_caller_hint() << 1 | 1U);
}

/* Where this thread notes, below a position, that it met a busy writer. */
static inline wfi_word *wfi_last_meeting(wf_object *object)
{
    return &object->meetings[wfi_caller_hint() * UINT32_C(0x9E3779B9) >> 30];
}

static inline void wfi_note_meeting(wf_object *object)
{
    const uint64_t meeting = wfi_position_now(object) << 16 | wfi_caller_mark();
    wfi_set_hint(wfi_last_meeting(object), meeting);
}

static inline bool wfi_has_just_met(wf_object *object)
{
    const uint64_t meeting = wfi_hint(wfi_last_meeting(object));
    const uint64_t since = ((wfi_position_now(object) << 16) - (meeting >> 16 << 16)) >> 16;
    return (uint16_t)meeting == wfi_caller_mark() && since < WFI_BRIEF_WORDS;
}

/* Spins through another writer's turn, which began at `head`. False if that one stopped being busy.
 * A turn is short, or else has so many commits that less than one call in a thousand waits. */
static inline bool wfi_sit_out_turn(const wf_object *object, uint64_t head)
{
    uint32_t commits = 0;
    uint32_t enough = WFI_SHORT_TURN;
    for (uint32_t part = 0; part != WFI_TURN_PARTS && commits < enough; part++) {
        const uint32_t rounds = enough == WFI_SHORT_TURN ? WFI_TURN_ROUNDS : 3 * WFI_TURN_ROUNDS;
        const uint64_t before = head;
        wfi_spin(rounds * WFI_SPIN);
        head = wfi_head(object);
        /* Half of the first part may go in fetching the cache lines. */
        if (!wfi_is_busy(object, before, head, part == 0 ? rounds / 2 : rounds))
            return false;
        const uint32_t added = wfi_commits_between(before, head);
        commits += added;
        enough = added >= WFI_FLAT_OUT * rounds ? WFI_LONG_TURN : WFI_SHORT_TURN;
    }
    return true;
}

/* A busy writer looks at the flag in its next upkeep. Returns whether it gave way. */
static inline bool wfi_ask_for_turn(wf_object *object)
{
    wfi_store(&object->core->turn_is_wanted, 1, WFI_RELAXED);
    for (uint32_t pauses = 0; pauses != 2 * WFI_UPKEEP_PERIOD * WFI_SPIN; pauses++) {
        wfi_pause();
        if (!wfi_load(&object->core->turn_is_wanted, WFI_RELAXED))
            return true;
    }
    wfi_store(&object->core->turn_is_wanted, 0, WFI_RELAXED);
    return false;
}

/* Returns whether it is now our turn. */
static inline bool wfi_stand_aside(wf_object *object, uint64_t head)
{
    return wfi_sit_out_turn(object, head) && wfi_ask_for_turn(object);
}

/* For a patient caller who has committed `head`. */
static inline void wfi_give_way(wf_object *object, uint64_t head)
{
    if (!wfi_load(&object->core->turn_is_wanted, WFI_RELAXED))
        return;
    wfi_store(&object->core->turn_is_wanted, 0, WFI_RELAXED);
    /* Now and then both go on, which shows whether turns are still needed. */
    if (wfi_head_count(head) % (WFI_UPKEEP_PERIOD * WFI_RARE_PERIOD) != 0)
        (void)wfi_stand_aside(object, head);
}

#endif
