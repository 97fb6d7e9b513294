/* Internal: what a caller does between its attempts, a round at a time. It goes through these
 * stages, each of which is bounded:
 *
 *   retrying   it watches the spare as one would a spinlock, for about a microsecond
 *   watching   it has announced, and spins for as long as a running writer needs to answer
 *   patient    wf_apply waits about as long as a copy of the state would take
 *   over       it needs no one, and takes another copy */
#ifndef WFI_OBJECT_POLICY_WAITING_H
#define WFI_OBJECT_POLICY_WAITING_H

#include "../protocol/call.h"
#include "turns.h"

/* The least that a round of a patient wait counts for. */
#define WFI_ROUND_NS 250U

/* What to allow for another thread's `copy` callback, beyond the estimate. */
#define WFI_UNKNOWN_COPY_NS 2000000U

/* How much waiting for views a word of updates makes up for. */
#define WFI_WORD_WORTH_NS 250U

/* How much longer a waiter sleeps for each other one, and how often it first yields. */
#define WFI_CROWD_NAP_NS 200000U
#define WFI_CROWD_YIELDS 8U

/* How many times as long a copy takes if a file must first give it blocks. */
#define WFI_BACKING_FACTOR 4U

/* When a waiter first asks who is dead. It asks again each time that its wait has doubled, and
 * at least once in each period. */
#define WFI_FIRST_RECOVERY_NS 100000U
#define WFI_RECOVERY_PERIOD_NS 1000000U

/* The least that a call with a timeout waits for room: a writer who is running needs no more. */
#ifndef WFI_LEAST_TIMEOUT_NS
#define WFI_LEAST_TIMEOUT_NS 1000000U
#endif

typedef enum wfi_stage { WFI_RETRYING, WFI_WATCHING, WFI_PATIENT, WFI_WAIT_IS_OVER } wfi_stage;

/* What the caller should do next. */
typedef enum wfi_move { WFI_WAIT_ON, WFI_TRY_SPARE, WFI_ANNOUNCE, WFI_TAKE_ANY_COPY } wfi_move;

typedef struct wfi_patience {
    uint64_t copy_ns;
    uint64_t began_ns;
    uint64_t least_ns;    /* what its rounds must have taken, in case the clock stands still */
    uint64_t waited_ns;   /* until its last attempt */
    uint64_t earlier_ns;  /* lost to earlier views, if a view is in the way */
    uint64_t crowd_ns;    /* its shortest sleep, if others are waiting too */
    uint64_t recovery_ns; /* when it next asks who is dead */
    uint64_t position;
    uint32_t yields; /* to make before it first sleeps */
    bool is_for_view;
} wfi_patience;

typedef struct wfi_wait {
    wf_object *object;
    wfi_call *call;
    wfi_stage stage;
    uint32_t round; /* within the stage */
    uint64_t first_head;
    uint64_t timeout_began_ns; /* or 0 */
    wfi_patience patience;
} wfi_wait;

/* For a caller who has found no copy, seat or slot that it could use. */
static inline void wfi_wait_for_room(wf_object *object)
{
    (void)wfi_recover_from_dead(object);
    wfi_nap(WFI_SHORTEST_NAP_NS);
}

/* Whether a call is to give up if it finds no room. Its timeout begins when this is first asked. */
static inline bool wfi_has_timed_out(wfi_wait *wait)
{
    const uint64_t timeout_ns = wait->call->timeout_ns;
    if (timeout_ns == UINT64_MAX || !wfi_is_in_file(wait->object))
        return false;
    const uint64_t now_ns = wfi_clock_ns();
    if (wait->timeout_began_ns == 0)
        wait->timeout_began_ns = now_ns;
    const uint64_t waited_ns = now_ns - wait->timeout_began_ns;
    return waited_ns >= timeout_ns && waited_ns >= WFI_LEAST_TIMEOUT_NS;
}

static inline void wfi_wait_enter(wfi_wait *wait, wfi_stage stage)
{
    wait->stage = stage;
    wait->round = 0;
}

/* Whether another caller has spun in vain since the last commit. In a crowd, each who spun again
 * would keep the processor from the thread that is in the way. */
static inline bool wfi_spinning_is_futile(const wfi_wait *wait)
{
    return wait->call->mode == WF_PATIENT &&
           wfi_hint(&wait->object->core->hints.stalled_head) == wfi_head(wait->object);
}

static inline void wfi_wait_begin(wfi_wait *wait, wf_object *object, wfi_call *call)
{
    memset(wait, 0, sizeof *wait);
    wait->object = object;
    wait->call = call;
    wait->first_head = wfi_head(object);
    if (wfi_spinning_is_futile(wait)) {
        wait->round = WFI_RETRY_ROUNDS;
    } else if (call->mode == WF_PATIENT &&
               wfi_turn_is_worth_trying(&object->core->hints, wait->first_head)) {
        wfi_stand_aside(object, wait->first_head);
        wait->first_head = wfi_head(object);
    }
}

/* The pauses double, since the time that another call needs varies fivefold with the distance
 * between cores. If others keep committing, each look would take their cache line away. */
static inline wfi_move wfi_retry_round(wfi_wait *wait)
{
    wf_object *const object = wait->object;
    if (wait->round == WFI_RETRY_ROUNDS)
        return WFI_ANNOUNCE;
    wfi_spin((WFI_SPIN << wait->round++ / 4) / 8);
    WFI_PREFETCH_TO_WRITE(object->core);
    const uint64_t head = wfi_head(object);
    if (wfi_commits_between(wait->first_head, head) < WFI_LOST_RACES)
        return wfi_seems_idle(object, wfi_spare(object, head)) ? WFI_TRY_SPARE : WFI_WAIT_ON;
    wfi_spin(wait->call->mode == WF_PATIENT ? WFI_QUIET_ROUNDS * WFI_SPIN : 0);
    wait->round = WFI_RETRY_ROUNDS;
    return WFI_ANNOUNCE;
}

/* Whether it is a view that keeps callers from the spare, rather than a writer. */
static inline bool wfi_spare_is_viewed(wf_object *object)
{
    const wfi_copy *const spare = wfi_spare(object, wfi_head(object));
    return wfi_copy_owner(spare) == WFI_FREE && wfi_seems_held(object, spare);
}

/* Time lost to views lately. One more copy would end such waits, so short ones add up; but it would
 * have to repeat every update, so the work done in between makes up for them. */
static inline uint64_t wfi_recent_view_wait_ns(const wf_object *object,
                                               const wfi_patience *patience)
{
    const wfi_hints *const hints = &object->core->hints;
    const uint64_t now = patience->position;
    const uint64_t words = now - wfi_min(now, wfi_hint(&hints->view_wait_at));
    const uint64_t ns = wfi_hint(&hints->view_wait_ns);
    return words < wfi_journal_span(object, patience->copy_ns)
               ? ns - wfi_min(ns, words * WFI_WORD_WORTH_NS)
               : 0;
}

/* With more threads than cores, the one in the way is most likely queued behind the other waiters.
 * Yielding reaches it soonest, where patience is long enough to risk a time slice. A sleeper who
 * wakes may preempt the writer and so begin another stall, so each sleeps longer in a crowd. */
static inline void wfi_patience_begin(wf_object *object, wfi_patience *patience)
{
    uint64_t seated = 0;
    WFI_EACH_SEAT (seat, object)
        seated += wfi_ticket_kind(wfi_seat_ticket(seat)) == WFI_ANNOUNCED;
    const uint64_t others = seated - wfi_min(seated, 1);
    patience->copy_ns = wfi_copy_estimate_ns(object);
    const uint64_t crowd_ns = wfi_min(others * WFI_CROWD_NAP_NS, patience->copy_ns / 2);
    patience->crowd_ns = crowd_ns >= WFI_SHORTEST_NAP_NS ? crowd_ns : 0;
    patience->yields = others != 0 && patience->copy_ns >= WFI_TIME_SLICE_NS ? WFI_CROWD_YIELDS : 0;
    patience->recovery_ns = WFI_FIRST_RECOVERY_NS;
    patience->position = wfi_position_now(object);
    patience->is_for_view = wfi_spare_is_viewed(object);
    patience->earlier_ns = patience->is_for_view ? wfi_recent_view_wait_ns(object, patience) : 0;
    patience->began_ns = wfi_clock_ns();
    wfi_set_hint(&object->core->hints.stalled_head, wfi_head(object));
}

/* How long to wait in all. Each copier who has not finished is more evidence that the estimate is
 * too low, up to four of them. A spoiled spare will not mend itself. */
static inline uint64_t wfi_patience_ns(wf_object *object, const wfi_patience *patience,
                                       uint64_t copiers)
{
    const bool is_sparse = wfi_is_in_file(object) && object->reserved_copies != object->max_copies;
    const uint64_t alone_ns =
        WFI_QUICK_COPY_NS + patience->copy_ns * (is_sparse ? WFI_BACKING_FACTOR : 1);
    if (copiers != 0) {
        const uint64_t unknown_ns = (uint64_t)WFI_UNKNOWN_COPY_NS << 2 * (wfi_min(copiers, 4) - 1);
        return alone_ns + 16 * patience->copy_ns + (object->type.copy ? unknown_ns : 0);
    }
    const wfi_copy *const spare = wfi_spare(object, wfi_head(object));
    if ((wfi_hint(spare->position) & WFI_POSITION_SPOILED) && wfi_copy_owner(spare) == WFI_FREE)
        return 0;
    return alone_ns - wfi_min(alone_ns, patience->earlier_ns);
}

/* Whether to stop waiting, and count as a copier. Of those whose patience ends together only one
 * does, or they would all copy a large state at once. */
static inline bool wfi_gives_up(wf_object *object, const wfi_patience *patience)
{
    if (patience->waited_ns >= WFI_MAX_PATIENCE_NS)
        return true;
    wfi_word *const hint = &object->core->hints.copying;
    uint64_t copying = wfi_hint(hint);
    const uint64_t head = wfi_head(object);
    const uint64_t copiers = wfi_copiers(copying, head);
    return patience->waited_ns >= wfi_patience_ns(object, patience, copiers) &&
           wfi_cas(hint, &copying, wfi_copying(head, copiers + 1), WFI_RELAXED, WFI_RELAXED);
}

/* Spins for as long as the shortest sleep would take, and then sleeps: the writer may need our
 * processor. Yields alone would give a busy neighbour whole time slices, and would never reach a
 * writer of lower real-time priority. A clock that steps back ends the wait. */
static inline void wfi_pass_time(wfi_patience *patience)
{
    if (patience->yields != 0) {
        patience->yields--;
        wfi_nap(0);
    } else if (patience->waited_ns < WFI_SHORTEST_NAP_NS && patience->crowd_ns == 0) {
        wfi_spin(WFI_SPIN);
        patience->least_ns += WFI_ROUND_NS;
    } else {
        const uint64_t nap_ns = wfi_min(patience->waited_ns / 8, 1000000) + patience->crowd_ns;
        wfi_nap(nap_ns);
        patience->least_ns += nap_ns;
    }
    const uint64_t by_clock = wfi_clock_ns() - patience->began_ns;
    patience->waited_ns = by_clock > patience->least_ns ? by_clock : patience->least_ns;
}

/* Without standbys it is not cheap to go round a writer, since that spoils its copy. */
static inline bool wfi_going_round_is_cheap(wf_object *object)
{
    return (object->standbys != 0 || wfi_spare_is_viewed(object)) && wfi_pool_warmest(object);
}

/* Bounded: after a few yields each round counts for some time, and patience has a limit. */
static inline WFI_COLD wfi_move wfi_patient_round(wfi_wait *wait)
{
    wf_object *const object = wait->object;
    wfi_patience *const patience = &wait->patience;
    if (wait->round++ == 0)
        wfi_patience_begin(object, patience);
    if (patience->is_for_view) {
        wfi_set_hint(&object->core->hints.view_wait_ns, patience->earlier_ns + patience->waited_ns);
        wfi_set_hint(&object->core->hints.view_wait_at, patience->position);
    }
    const bool is_over = wfi_going_round_is_cheap(object) || wfi_gives_up(object, patience);
    /* Whoever is in the way may be dead, and would then stay in everyone's way. */
    if (is_over || patience->waited_ns >= patience->recovery_ns) {
        wait->call->has_lost_a_copy |= wfi_recover_from_dead(object);
        patience->recovery_ns =
            patience->waited_ns + wfi_min(patience->waited_ns, WFI_RECOVERY_PERIOD_NS);
    }
    if (is_over) {
        wfi_wait_enter(wait, WFI_WAIT_IS_OVER);
        return WFI_TAKE_ANY_COPY;
    }
    wfi_pass_time(patience);
    return WFI_TRY_SPARE;
}

/* At first a caller who has announced watches only its seat, so as not to slow the writer. */
static inline wfi_move wfi_wait_a_round(wfi_wait *wait)
{
    if (wait->stage == WFI_RETRYING) {
        if (!wfi_call_is_announced(wait->call))
            return wfi_retry_round(wait);
        wfi_wait_enter(wait, wfi_spinning_is_futile(wait) ? WFI_PATIENT : WFI_WATCHING);
    }
    if (wait->stage == WFI_WATCHING) {
        if (wait->round++ != WFI_WATCH_ROUNDS) {
            wfi_spin(WFI_SPIN);
            return 2 * wait->round > WFI_QUIET_ROUNDS ? WFI_TRY_SPARE : WFI_WAIT_ON;
        }
        wfi_wait_enter(wait, wait->call->mode == WF_PATIENT ? WFI_PATIENT : WFI_WAIT_IS_OVER);
    }
    return wait->stage == WFI_PATIENT ? wfi_patient_round(wait) : WFI_TAKE_ANY_COPY;
}

#endif
