/* Internal: callers who keep meeting take turns, where that is measured to be quicker.
 *
 * Every change of writer moves the cache lines that updates write, which can take as long as dozens
 * of updates, or less than the work between two. So patient callers time history: together, and
 * while one stands aside. If that is quicker, one stands aside for a while, and then has the writer
 * do the same. Nothing here bears on safety. */
#ifndef WFI_OBJECT_TURNS_H
#define WFI_OBJECT_TURNS_H

#include "patience.h"

/* A turn has at most this many parts, in each of which the writer must commit. */
#define WFI_TURN_PARTS 10U

/* The commits in a round that earn a writer a long turn. */
#define WFI_FLAT_OUT 3U

/* A lap ends at a meeting. If it is so many times too long, callers meet too seldom for turns. */
#define WFI_SELDOM 8U

/* After each lap a turn seems better by this fraction, so that in the end one is tried again. */
#define WFI_FORGETTING 1024U

/* A pace is the time for a word of history, in these parts of a nanosecond. */
#define WFI_PACE_UNIT 4096U

/* A lap begins at a head's count, and below that a position. */
#define WFI_LAP_POSITIONS (UINT64_C(1) << WFI_COUNT_SHIFT)

typedef struct wfi_lap {
    uint64_t began_at;
    uint64_t began_ns;
} wfi_lap;

static inline wfi_lap wfi_lap_begin(wf_object *object, uint64_t head)
{
    const uint64_t position = wfi_hint(wfi_current(object, head)->position) % WFI_LAP_POSITIONS;
    const wfi_lap lap = {head - head % WFI_LAP_POSITIONS + position, wfi_clock_ns()};
    return lap;
}

static inline uint32_t wfi_lap_pace(wfi_lap lap, wfi_lap next)
{
    const uint64_t words = (next.began_at - lap.began_at) % WFI_LAP_POSITIONS;
    const uint64_t ns = wfi_min(next.began_ns - lap.began_ns, UINT32_MAX);
    return (uint32_t)wfi_min(ns * WFI_PACE_UNIT / (words != 0 ? words : 1), UINT32_MAX);
}

static inline void wfi_lap_keep(wfi_paces *paces, wfi_lap lap)
{
    wfi_set_hint(&paces->lap_at, lap.began_at);
    wfi_set_hint(&paces->lap_ns, lap.began_ns);
}

static inline void wfi_average(wfi_half_word *average, uint64_t pace)
{
    const uint64_t before = wfi_load(average, WFI_RELAXED);
    wfi_store(average, (uint32_t)((3 * before + pace) / 4), WFI_RELAXED);
}

/* Turns cost latency, so they must gain a third. */
static inline bool wfi_turns_pay(const wfi_paces *paces)
{
    const uint64_t alone = wfi_load(&paces->alone, WFI_RELAXED);
    return alone + alone / 3 < wfi_load(&paces->together, WFI_RELAXED);
}

/* For a patient caller who has met another at `head`. Returns whether to stand aside. A lap may
 * have been interrupted, so it counts as at most twice as slow as the one before. */
static inline bool wfi_time_meetings(wf_object *object, uint64_t head)
{
    wfi_paces *const paces = &object->paces;
    const wfi_lap lap = {wfi_hint(&paces->lap_at), wfi_hint(&paces->lap_ns)};
    const uint32_t commits = wfi_commits_between(lap.began_at, head);
    if (commits < WFI_LAP)
        return false;
    const wfi_lap next = wfi_lap_begin(object, head);
    const uint32_t pace = commits < WFI_SELDOM * WFI_LAP ? wfi_lap_pace(lap, next) : 0;
    const uint32_t before = wfi_load(&paces->last_lap, WFI_RELAXED);
    const uint32_t alone = wfi_load(&paces->alone, WFI_RELAXED);
    wfi_lap_keep(paces, next);
    wfi_store(&paces->last_lap, pace, WFI_RELAXED);
    wfi_average(&paces->together, wfi_min(pace, 2 * (uint64_t)before));
    wfi_store(&paces->alone, alone - alone / WFI_FORGETTING, WFI_RELAXED);
    return pace != 0 && wfi_turns_pay(paces);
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
        const uint32_t added = wfi_commits_between(before, head);
        if (added == 0)
            return false;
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

/* A turn fails if the writer stops, or never gives way. That counts against turns, but only
 * somewhat, since the writer may have been interrupted. */
static WFI_OUT_OF_LINE void wfi_stand_aside(wf_object *object, uint64_t head)
{
    wfi_paces *const paces = &object->paces;
    const wfi_lap turn = wfi_lap_begin(object, head);
    const bool has_failed =
        !wfi_sit_out_turn(object, head) || (wfi_turns_pay(paces) && !wfi_ask_for_turn(object));
    const wfi_lap next = wfi_lap_begin(object, wfi_head(object));
    const uint64_t together = wfi_load(&paces->together, WFI_RELAXED);
    const uint64_t pace = has_failed ? UINT32_MAX : wfi_lap_pace(turn, next);
    wfi_average(&paces->alone, wfi_min(pace, together + together / 4));
    wfi_lap_keep(paces, next);
}

/* For a patient caller who has committed `head`. */
static inline void wfi_give_way(wf_object *object, uint64_t head)
{
    if (!wfi_load(&object->core->turn_is_wanted, WFI_RELAXED))
        return;
    wfi_store(&object->core->turn_is_wanted, 0, WFI_RELAXED);
    /* Now and then both go on, which shows whether turns are still needed. */
    if (wfi_head_count(head) % (WFI_UPKEEP_PERIOD * WFI_RARE_PERIOD) != 0)
        wfi_stand_aside(object, head);
}

#endif
