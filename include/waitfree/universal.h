/* wf_universal: the universal construction for the infinite arrival model (Bonin, Mostéfaoui,
 * Perrin, Algorithm 1). It keeps every operation, and each call replays them all, so it is for
 * study. Ship wf_object.
 *
 * A chain of consensus objects orders the operations, which makes it linearizable. A caller first
 * announces its operation in a weak log, and then proposes all that it saw there, oldest first. An
 * announced operation is eventually seen by every newcomer, which makes it wait-free. */
#ifndef WFI_UNIVERSAL_H
#define WFI_UNIVERSAL_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "base/state.h"
#include "cas_log.h"
#include "consensus_log.h"

typedef enum wf_log_kind { WF_LOG_CONSENSUS, WF_LOG_CAS } wf_log_kind;

typedef struct wf_universal wf_universal;

/* Copies `*type` and the state `initial`. `allocator` may be NULL. A type with `replay` is
 * WF_INVALID, since the paper assumes determinism. On failure, `*universal` is NULL. */
static inline wf_status wf_universal_create(wf_universal **universal, const wf_type *type,
                                            const void *initial, wf_log_kind log,
                                            const wf_allocator *allocator);

/* Wait-free if the allocator and the callbacks are, and linear in the history; calls may overlap.
 * `result` may be NULL, and so may `op` if its size is zero.
 * WF_INVALID, WF_NO_MEMORY: the operation never takes effect.
 * WF_RESULT_LOST: it was announced, and may take effect even after the call has returned. */
static inline wf_status wf_universal_apply(wf_universal *universal, const void *op, void *result);

/* Nothing may overlap this call. NULL is allowed. */
static inline void wf_universal_destroy(wf_universal *universal);

/* Internal from here on. */

/* An invocation is decided at most once, so it can be its own node in the list of operations.
 * The operation follows it in memory, and then its caller's buffer for results. */
typedef struct wfi_invocation {
    wf_consensus next;
    WFI_ATOMIC(size_t) rank; /* its place in that list, from 1; 0 until someone has passed it */
} wfi_invocation;

struct wf_universal {
    wf_consensus operations;
    wf_consensus_log *consensus_log; /* `announce` is one of these two */
    wf_cas_log *cas_log;
    void *initial;
    wf_type type;
    wf_allocator allocator;
};

static inline unsigned char *wfi_invocation_op(wfi_invocation *invocation)
{
    return (unsigned char *)invocation + wfi_round_up(sizeof *invocation, WFI_MAX_ALIGN);
}

static inline size_t wfi_invocation_size(const wf_type *type)
{
    return wfi_round_up(sizeof(wfi_invocation), WFI_MAX_ALIGN) +
           wfi_round_up(type->op_size, WFI_MAX_ALIGN) + type->result_size;
}

static inline wfi_invocation *wfi_invocation_create(const wf_universal *universal, const void *op)
{
    wfi_invocation *const invocation = (wfi_invocation *)wfi_allocate(
        &universal->allocator, 1, wfi_invocation_size(&universal->type), WFI_MAX_ALIGN);
    if (!invocation)
        return NULL;
    wf_consensus_init(&invocation->next);
    wfi_init(&invocation->rank, 0);
    if (op)
        memcpy(wfi_invocation_op(invocation), op, universal->type.op_size);
    return invocation;
}

static inline void wfi_invocation_delete(void *context, void *invocation)
{
    const wf_universal *const universal = (const wf_universal *)context;
    wfi_release(&universal->allocator, invocation, 1, wfi_invocation_size(&universal->type),
                WFI_MAX_ALIGN);
}

/* Line 6, `toHelp \ winner`, without a search: marks the winner, and returns the index of the first
 * invocation, from `first` on, that is not among the `rank` decided so far.
 * Relaxed: all write the same rank, and we rely only on marks that we have written or read. */
static inline size_t wfi_universal_strike(const wf_sequence *to_help, size_t first,
                                          wfi_invocation *winner, size_t rank)
{
    if (wfi_load(&winner->rank, WFI_RELAXED) == 0)
        wfi_store(&winner->rank, rank, WFI_RELAXED);
    for (; first < to_help->length; first++) {
        const wfi_invocation *const invocation = (const wfi_invocation *)to_help->values[first];
        const size_t decided = wfi_load(&invocation->rank, WFI_RELAXED);
        if (decided == 0 || decided > rank)
            break;
    }
    return first;
}

/* Lines 3 to 9. Once the result is known, or lost, the state has no more use; helping goes on. */
static inline wf_status wfi_universal_run(wf_universal *universal, const wf_sequence *to_help,
                                          wfi_invocation *own, void *state, void *result)
{
    const wf_type *const type = &universal->type;
    void *const output = wfi_invocation_op(own) + wfi_round_up(type->op_size, WFI_MAX_ALIGN);
    wf_consensus *consensus = &universal->operations;
    wf_status status = WF_RESULT_LOST;
    bool invoking = true;
    /* Bounded: only the finitely many callers who missed an invocation can overtake it (Lemma 2).
     */
    for (size_t first = 0, rank = 1; first < to_help->length; rank++) {
        wfi_invocation *const winner =
            (wfi_invocation *)wf_consensus_propose(consensus, to_help->values[first]);
        consensus = &winner->next;
        first = wfi_universal_strike(to_help, first, winner, rank);
        invoking = invoking && type->apply(state, wfi_invocation_op(winner), output);
        if (invoking && winner == own) {
            status = WF_OK;
            invoking = false;
        }
    }
    if (status == WF_OK && result)
        memcpy(result, output, type->result_size);
    return status;
}

/* Line 2. */
static inline wf_status wfi_universal_announce(wf_universal *universal, wfi_invocation *own,
                                               wf_sequence *to_help)
{
    const wf_status status = universal->cas_log
                                 ? wf_cas_log_append(universal->cas_log, own, to_help)
                                 : wf_consensus_log_append(universal->consensus_log, own, to_help);
    if (status == WF_NO_MEMORY)
        wfi_invocation_delete(universal, own);
    return status;
}

static inline wf_status wf_universal_apply(wf_universal *universal, const void *op, void *result)
{
    if (!universal || (!op && universal->type.op_size != 0))
        return WF_INVALID;
    /* The state is copied before the announcement, while failing still has no effect. */
    void *const state =
        wfi_state_clone(&universal->type, &universal->allocator, universal->initial);
    wfi_invocation *const own = state ? wfi_invocation_create(universal, op) : NULL;
    wf_sequence to_help;
    wf_status status = own ? wfi_universal_announce(universal, own, &to_help) : WF_NO_MEMORY;
    if (status == WF_OK) {
        status = wfi_universal_run(universal, &to_help, own, state, result);
        wf_sequence_release(&to_help);
    }
    wfi_state_delete(&universal->type, &universal->allocator, state);
    return status;
}

static inline wf_status wf_universal_create(wf_universal **universal, const wf_type *type,
                                            const void *initial, wf_log_kind log,
                                            const wf_allocator *allocator)
{
    wf_allocator hooks;
    if (universal)
        *universal = NULL;
    if (!universal || !wfi_type_is_valid(type) || !type->apply || type->replay || !initial ||
        (log != WF_LOG_CONSENSUS && log != WF_LOG_CAS) || !wfi_allocator_adopt(&hooks, allocator))
        return WF_INVALID;
    wf_universal *const created = WFI_NEW(&hooks, wf_universal);
    if (!created)
        return WF_NO_MEMORY;
    wf_consensus_init(&created->operations);
    created->consensus_log = NULL;
    created->cas_log = NULL;
    created->type = *type;
    created->allocator = hooks;
    created->initial = wfi_state_clone(type, &hooks, initial);
    wf_status status = WF_NO_MEMORY;
    if (created->initial)
        status = log == WF_LOG_CAS ? wf_cas_log_create(&created->cas_log, &hooks)
                                   : wf_consensus_log_create(&created->consensus_log, &hooks);
    if (status == WF_OK)
        *universal = created;
    else
        wf_universal_destroy(created);
    return status;
}

static inline void wf_universal_destroy(wf_universal *universal)
{
    if (!universal)
        return;
    /* The log holds every invocation, decided or not. */
    wfi_consensus_log_destroy(universal->consensus_log, wfi_invocation_delete, universal);
    wfi_cas_log_destroy(universal->cas_log, wfi_invocation_delete, universal);
    wfi_state_delete(&universal->type, &universal->allocator, universal->initial);
    WFI_DELETE(&universal->allocator, wf_universal, universal);
}

WFI_C_END

#endif
