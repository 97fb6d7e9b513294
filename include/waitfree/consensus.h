/* wf_consensus: the first value proposed is the one that everybody gets.
 *
 * Proposing and reading are wait-free, may overlap each other, and are safe in a signal handler.
 * What the winner wrote before proposing is visible to every thread that gets its value. */
#ifndef WFI_CONSENSUS_H
#define WFI_CONSENSUS_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "base/atomic.h"

/* Embeddable; its field is private. One with static storage starts undecided. */
typedef struct wf_consensus {
    WFI_ATOMIC(void *) wfi_decision;
} wf_consensus;

/* Makes it undecided. Nothing may overlap this call. */
static inline void wf_consensus_init(wf_consensus *consensus)
{
    wfi_init(&consensus->wfi_decision, (void *)NULL);
}

/* The decided value, or NULL while there is none. */
static inline void *wf_consensus_read(const wf_consensus *consensus)
{
    /* Acquire: pairs with the winning proposal. */
    return wfi_load(&consensus->wfi_decision, WFI_ACQUIRE);
}

/* The decided value: `value`, unless another came first. Proposing NULL only reads. */
static inline void *wf_consensus_propose(wf_consensus *consensus, void *value)
{
    /* Reading first leaves a decided object's cache line shared. */
    void *decision = wf_consensus_read(consensus);
    if (decision || !value)
        return decision;
    /* Release publishes what `value` points to; a loser acquires what the winner published. */
    if (wfi_cas(&consensus->wfi_decision, &decision, value, WFI_ACQ_REL, WFI_ACQUIRE))
        return value;
    return decision;
}

WFI_C_END

#endif
