/* Internal: callers who all update without pause take turns of some tens of microseconds.
 *
 * Every change of writer moves the cache lines of the object, which takes as long as dozens of
 * updates. So a patient caller who meets a busy writer twice in a row stands aside for a while, and
 * then has that writer do the same. One who calls only now and then does not wait for a turn.
 * Nothing here bears on safety. */
#ifndef WFI_OBJECT_TURNS_H
#define WFI_OBJECT_TURNS_H

#include "patience.h"

/* A turn is in this many parts, after each of which the writer must still be busy. */
#define WFI_TURN_PARTS 4U

/* Spins, and returns whether there was a commit in every other round, on average. */
static inline bool wfi_watch_writer(const wf_object *object, uint32_t rounds)
{
    const uint64_t before = wfi_head(object);
    wfi_spin(rounds * WFI_SPIN);
    return 2 * wfi_commits_between(before, wfi_head(object)) >= rounds;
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

/* Returns whether the writer was busy to the end. The caller has then asked for its own turn, and
 * must call wfi_forget_turn before it returns. */
static inline bool wfi_stand_aside(wf_object *object)
{
    for (uint32_t part = 0; part != WFI_TURN_PARTS; part++) {
        if (!wfi_watch_writer(object, WFI_TURN_ROUNDS / WFI_TURN_PARTS))
            return false;
    }
    wfi_store(&object->turn_is_wanted, 1, WFI_RELAXED);
    return true;
}

static inline WFI_INLINE bool wfi_turn_is_wanted(const wf_object *object)
{
    return wfi_load(&object->turn_is_wanted, WFI_RELAXED) != 0;
}

static inline void wfi_forget_turn(wf_object *object)
{
    wfi_store(&object->turn_is_wanted, 0, WFI_RELAXED);
}

#endif
