/* wf_consensus_log: the weak log from consensus objects and one read/write register (Bonin,
 * Mostéfaoui, Perrin, Algorithm 2). sequence.h says what a weak log guarantees.
 *
 * The log is a list of lists. Whoever wins a place in the main list thereby opens a side list, and
 * those who lost that place compete only there, among themselves. A slow caller may move `last`
 * backward, but each value of it is written only finitely often (Lemma 3), so every side list is
 * finite, and every caller gets in. */
#ifndef WFI_CONSENSUS_LOG_H
#define WFI_CONSENSUS_LOG_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "consensus.h"
#include "sequence.h"

typedef struct wf_consensus_log wf_consensus_log;

/* `allocator` may be NULL. On failure (WF_INVALID, WF_NO_MEMORY), `*log` is NULL. */
static inline wf_status wf_consensus_log_create(wf_consensus_log **log,
                                                const wf_allocator *allocator);

/* Wait-free, and linear in the log's length; appends may overlap. Give `sequence` to
 * wf_sequence_release afterwards, or pass NULL to do without it.
 * WF_INVALID, WF_NO_MEMORY: not appended. WF_RESULT_LOST: appended, but the sequence is empty. */
static inline wf_status wf_consensus_log_append(wf_consensus_log *log, void *value,
                                                wf_sequence *sequence);

/* Nothing may overlap this call. NULL is allowed. */
static inline void wf_consensus_log_destroy(wf_consensus_log *log);

/* Internal from here on. */

/* The paper's `list` and `node` in one, so that an append allocates once wherever it lands. Its
 * address stands for the value's identity, since values may repeat. */
typedef struct wfi_consensus_node {
    void *value;
    wf_consensus side;      /* node.tail */
    wf_consensus next_list; /* list.tail; used only by the first node of a list */
} wfi_consensus_node;

struct wf_consensus_log {
    wf_consensus first;
    WFI_ATOMIC(wf_consensus *) last;
    wf_allocator allocator;
};

static inline wfi_consensus_node *wfi_consensus_node_at(const wf_consensus *consensus)
{
    return (wfi_consensus_node *)wf_consensus_read(consensus);
}

/* Lines 2 to 5. The listing has one name for the list and its first node: `last` takes the list's
 * tail, and the walk starts at the node's. */
static inline void wfi_consensus_log_add(wf_consensus_log *log, wfi_consensus_node *own)
{
    /* Acquire and release: whoever reads `last` also sees every list that leads to it. */
    wf_consensus *const last = wfi_load(&log->last, WFI_ACQUIRE);
    wfi_consensus_node *node = (wfi_consensus_node *)wf_consensus_propose(last, own);
    wfi_store(&log->last, &node->next_list, WFI_RELEASE);
    /* Bounded: only callers who read the same `last` can be in this side list. */
    while (node != own)
        node = (wfi_consensus_node *)wf_consensus_propose(&node->side, own);
}

/* Lines 6 to 13. */
static inline bool wfi_consensus_log_read(const wf_consensus_log *log,
                                          const wfi_consensus_node *own, wf_sequence *sequence)
{
    const wfi_consensus_node *list = wfi_consensus_node_at(&log->first);
    const wfi_consensus_node *node = list;
    /* Bounded: finitely many lists precede our own, and each is finite. */
    while (wfi_sequence_push(sequence, node->value)) {
        if (node == own)
            return true;
        node = wfi_consensus_node_at(&node->side);
        if (!node) {
            list = wfi_consensus_node_at(&list->next_list);
            node = list;
        }
    }
    return false;
}

static inline wf_status wf_consensus_log_append(wf_consensus_log *log, void *value,
                                                wf_sequence *sequence)
{
    wfi_sequence_init(sequence, log ? &log->allocator : NULL);
    if (!log)
        return WF_INVALID;
    wfi_consensus_node *const own = WFI_NEW(&log->allocator, wfi_consensus_node);
    if (!own)
        return WF_NO_MEMORY;
    own->value = value;
    wf_consensus_init(&own->side);
    wf_consensus_init(&own->next_list);
    wfi_consensus_log_add(log, own);
    return !sequence || wfi_consensus_log_read(log, own, sequence) ? WF_OK : WF_RESULT_LOST;
}

static inline wf_status wf_consensus_log_create(wf_consensus_log **log,
                                                const wf_allocator *allocator)
{
    wf_allocator hooks;
    if (log)
        *log = NULL;
    if (!log || !wfi_allocator_adopt(&hooks, allocator))
        return WF_INVALID;
    wf_consensus_log *const created = WFI_NEW(&hooks, wf_consensus_log);
    if (!created)
        return WF_NO_MEMORY;
    wf_consensus_init(&created->first);
    wfi_init(&created->last, &created->first);
    created->allocator = hooks;
    *log = created;
    return WF_OK;
}

static inline void wfi_consensus_log_destroy(wf_consensus_log *log, wfi_value_visitor *visit,
                                             void *context)
{
    if (!log)
        return;
    wfi_consensus_node *list = wfi_consensus_node_at(&log->first);
    while (list) {
        wfi_consensus_node *node = list;
        list = wfi_consensus_node_at(&list->next_list);
        while (node) {
            wfi_consensus_node *const side = wfi_consensus_node_at(&node->side);
            if (visit)
                visit(context, node->value);
            WFI_DELETE(&log->allocator, wfi_consensus_node, node);
            node = side;
        }
    }
    WFI_DELETE(&log->allocator, wf_consensus_log, log);
}

static inline void wf_consensus_log_destroy(wf_consensus_log *log)
{
    wfi_consensus_log_destroy(log, NULL, NULL);
}

WFI_C_END

#endif
