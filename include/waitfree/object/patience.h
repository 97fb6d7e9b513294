/* Internal: how long a caller waits before it copies the state. It waits about as long as the copy
 * would take, so that neither waiting nor copying costs much more than the other would have.
 * Nothing here bears on safety. */
#ifndef WFI_OBJECT_PATIENCE_H
#define WFI_OBJECT_PATIENCE_H

#include "../detail/platform.h"
#include "journal.h"
#include "seats.h"

/* A modest memcpy. Timing a flat copy would measure page faults instead. */
#define WFI_BYTES_PER_NS 4U

/* What page faults may add to a copy into a new block, on a virtual machine. */
#define WFI_FAULT_NS_PER_BYTE 4U

/* What any wait for a copy begins with, and the least that a round of it counts for. */
#define WFI_LEAST_PATIENCE_NS 10000U
#define WFI_ROUND_NS 250U

/* A state grows only through operations. Until copies have been timed, each word of them is taken
 * to add this much to the next copy; but in all no more than some time slices, since a writer who
 * is gone for longer was not merely preempted. */
#define WFI_FIRST_GROWTH_PS 32000U
#define WFI_MOST_GROWTH_NS 40000000U

/* What to allow for another thread's `copy` callback, beyond the estimate. */
#define WFI_UNKNOWN_COPY_NS 2000000U

/* Counting stops here, so that threads frozen in `copy` cannot lengthen the wait without end. */
#define WFI_MOST_COPIERS 4U

/* How much waiting for views a word of updates makes up for. */
#define WFI_WORD_WORTH_NS 250U

/* How much longer a waiter sleeps for each other one. */
#define WFI_CROWD_NAP_NS 200000U

/* What a yield may cost, if it goes to a thread that is busy with something else. */
#ifndef WFI_TIME_SLICE_NS
#define WFI_TIME_SLICE_NS 4000000U
#endif
#define WFI_CROWD_YIELDS 8U

/* One caller's wait. */
typedef struct wfi_wait {
    uint64_t began_ns;
    uint64_t least_ns; /* what its rounds must have taken, in case the clock stands still */
    uint64_t crowd_ns; /* its shortest sleep, if others are waiting too */
    uint32_t yields;   /* to make before it first sleeps */
} wfi_wait;

/* A state with nothing to destroy is taken to keep its size, until a copy shows otherwise. */
static inline bool wfi_may_grow(const wf_type *type)
{
    return type->copy && type->destroy;
}

static inline void wfi_spin(uint32_t pauses)
{
    for (; pauses != 0; pauses--)
        wfi_pause();
}

static inline uint64_t wfi_words_since_timed(const wf_object *object, uint64_t position)
{
    const uint64_t timed_at = wfi_hint(&object->timed_at);
    return wfi_min(position - wfi_min(position, timed_at), UINT64_C(1) << 40);
}

static inline uint64_t wfi_copy_estimate_ns(wf_object *object)
{
    const uint64_t copy_ns = wfi_hint(&object->copy_ns);
    const uint64_t words = wfi_words_since_timed(object, wfi_position_now(object));
    return copy_ns + wfi_min(words * wfi_hint(&object->growth_ps) / 1000, WFI_MOST_GROWTH_NS);
}

/* What a copy that took `ns` in a new block may take when the block is used again. To guess low is
 * better: the next copy corrects that, whereas a high guess keeps it from being made. */
static inline uint64_t wfi_without_faults(const wf_type *type, uint64_t ns)
{
    const uint64_t size = type->state_size;
    const uint64_t beyond_flat_ns = ns - wfi_min(ns, size / WFI_BYTES_PER_NS);
    return ns - wfi_min(beyond_flat_ns, size * WFI_FAULT_NS_PER_BYTE);
}

/* One sample may include a preemption, so the estimate rises only so fast. And one quiet spell does
 * not show that the state has stopped growing, so the allowance for that falls only so fast. */
static inline void wfi_record_copy_time(wf_object *object, uint64_t ns, uint64_t position)
{
    const uint64_t before = wfi_hint(&object->copy_ns);
    ns = wfi_min(ns, 8 * wfi_copy_estimate_ns(object) + WFI_LEAST_PATIENCE_NS);
    ns = wfi_min(ns, WFI_MAX_PATIENCE_NS);
    /* Spread over a few words, mere jitter would pass for fast growth. */
    const uint64_t usual =
        wfi_may_grow(&object->type) ? before : 2 * before + WFI_LEAST_PATIENCE_NS;
    const uint64_t seen =
        4000 * (ns - wfi_min(ns, usual)) / (wfi_words_since_timed(object, position) + 1);
    const uint64_t fading = wfi_hint(&object->growth_ps) / 4 + 1;
    wfi_set_hint(&object->growth_ps,
                 wfi_min(seen > fading ? seen : fading, 8 * WFI_FIRST_GROWTH_PS));
    wfi_set_hint(&object->copy_ns, ns);
    wfi_set_hint(&object->timed_at, position);
}

/* How much history is worth journaling for a copy that is left behind: replaying a word takes about
 * as long as copying sixteen. */
static inline uint64_t wfi_journal_span(wf_object *object)
{
    const uint64_t worth = WFI_BRIEF_WORDS + wfi_copy_estimate_ns(object) / 8;
    return object->type.copy ? wfi_min(object->journal_words, worth) : object->journal_words;
}

/* How many callers are about to serve us from a new copy, or are holding the spare to make one. A
 * frozen one counts for two commits only. `copying` is the field of that name. */
static inline uint64_t wfi_copiers(uint64_t copying, uint64_t head)
{
    return wfi_commits_between(copying, head) >= 2 ? 0 : (uint32_t)copying;
}

static inline uint64_t wfi_copying(uint64_t head, uint64_t copiers)
{
    return wfi_head_make(wfi_head_count(head), 0, 0, copiers);
}

static inline void wfi_begin_copying(wf_object *object)
{
    const uint64_t head = wfi_head(object);
    if (wfi_copiers(wfi_hint(&object->core->copying), head) == 0)
        wfi_set_hint(&object->core->copying, wfi_copying(head, 1));
    wfi_set_hint(&object->core->debt_ns, 0);
}

static inline void wfi_end_copying(wf_object *object)
{
    wfi_set_hint(&object->core->copying, 0);
}

/* Time lost to views lately, as of the position `now`. One more copy would end such waits, so short
 * ones add up; but it would have to repeat every update, so the work done in between pays them off.
 */
static inline uint64_t wfi_debt_ns(wf_object *object, uint64_t now)
{
    const uint64_t words = now - wfi_min(now, wfi_hint(&object->core->debt_at));
    const uint64_t debt_ns = wfi_hint(&object->core->debt_ns);
    return words < wfi_journal_span(object) ? debt_ns - wfi_min(debt_ns, words * WFI_WORD_WORTH_NS)
                                            : 0;
}

static inline void wfi_set_debt(wf_object *object, uint64_t ns, uint64_t position)
{
    wfi_set_hint(&object->core->debt_ns, ns);
    wfi_set_hint(&object->core->debt_at, position);
}

/* Longer while others are copying. Each who has not finished is more evidence that the estimate for
 * a state that owns memory is too low. */
static inline uint64_t wfi_patience_ns(wf_object *object, uint64_t copiers)
{
    const uint64_t copy_ns = wfi_copy_estimate_ns(object);
    uint64_t patience = WFI_LEAST_PATIENCE_NS + copy_ns;
    if (copiers != 0)
        patience += 16 * copy_ns;
    if (copiers != 0 && object->type.copy)
        patience += (uint64_t)WFI_UNKNOWN_COPY_NS << 2 * (copiers - 1);
    return patience;
}

/* Whether to stop waiting, and count as a copier. Of those whose patience ends together only one
 * does, or they would all copy a large state at once. */
static inline bool wfi_gives_up(wf_object *object, uint64_t waited_ns, uint64_t debt_ns)
{
    if (waited_ns >= WFI_MAX_PATIENCE_NS)
        return true;
    uint64_t copying = wfi_hint(&object->core->copying);
    const uint64_t head = wfi_head(object);
    const uint64_t copiers = wfi_copiers(copying, head);
    if (waited_ns + (copiers == 0 ? debt_ns : 0) < wfi_patience_ns(object, copiers))
        return false;
    const uint64_t joined = wfi_copying(head, wfi_min(copiers + 1, WFI_MOST_COPIERS));
    return wfi_cas(&object->core->copying, &copying, joined, WFI_RELAXED, WFI_RELAXED);
}

/* With more threads than cores, the one in the way is most likely queued behind the other waiters.
 * Yielding reaches it soonest, where patience is long enough to risk a time slice. A sleeper who
 * wakes may preempt the writer and so begin another stall, so each sleeps longer in a crowd. */
static inline wfi_wait wfi_wait_begin(wf_object *object)
{
    uint64_t seated = 0;
    WFI_EACH_SEAT (seat, object)
        seated += wfi_load(&seat->lease, WFI_RELAXED) != WFI_FREE;
    const uint64_t others = seated - wfi_min(seated, object->standbys != 0 ? 2 : 1);
    const uint64_t copy_ns = wfi_copy_estimate_ns(object);
    const uint64_t crowd_ns = wfi_min(others * WFI_CROWD_NAP_NS, copy_ns / 2);
    const wfi_wait wait = {wfi_clock_ns(), 0, crowd_ns >= WFI_SHORTEST_NAP_NS ? crowd_ns : 0,
                           others != 0 && copy_ns >= WFI_TIME_SLICE_NS ? WFI_CROWD_YIELDS : 0};
    return wait;
}

/* A clock that steps back ends the wait. */
static inline uint64_t wfi_waited_ns(const wfi_wait *wait)
{
    const uint64_t by_clock = wfi_clock_ns() - wait->began_ns;
    return by_clock > wait->least_ns ? by_clock : wait->least_ns;
}

/* Spins for as long as the shortest sleep would take, and then sleeps: the writer may need our
 * processor. Yields alone would give a busy neighbour whole time slices, and would never reach a
 * writer of lower real-time priority. */
static inline void wfi_wait_a_round(wfi_wait *wait, uint64_t waited_ns)
{
    if (wait->yields != 0) {
        wait->yields--;
        wfi_nap(0);
    } else if (waited_ns < WFI_SHORTEST_NAP_NS && wait->crowd_ns == 0) {
        wfi_spin(WFI_SPIN);
        wait->least_ns += WFI_ROUND_NS;
    } else {
        const uint64_t nap_ns = wfi_min(waited_ns / 8, 1000000) + wait->crowd_ns;
        wfi_nap(nap_ns);
        wait->least_ns += nap_ns;
    }
}

#endif
