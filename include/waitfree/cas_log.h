/* wf_cas_log: the weak log from compare-and-swap (Bonin, Mostéfaoui, Perrin, Algorithm 3).
 * sequence.h says what a weak log guarantees, and base/weak_list.h why linking is wait-free.
 * Each call has the contract of its namesake in consensus_log.h. */
#ifndef WFI_CAS_LOG_H
#define WFI_CAS_LOG_H

#include "base/compiler.h"

WFI_C_BEGIN

#include "base/weak_list.h"
#include "sequence.h"

typedef struct wf_cas_log wf_cas_log;

static inline wf_status wf_cas_log_create(wf_cas_log **log, const wf_allocator *allocator);
static inline wf_status wf_cas_log_append(wf_cas_log *log, void *value, wf_sequence *sequence);
static inline void wf_cas_log_destroy(wf_cas_log *log);

/* Internal from here on. */

typedef struct wfi_cas_node {
    wfi_link link;
    void *value;
} wfi_cas_node;

struct wf_cas_log {
    wfi_link last;
    wf_allocator allocator;
};

/* Lines 8 to 12. */
static inline bool wfi_cas_log_read(void *value, const wfi_link *next, wf_sequence *sequence)
{
    if (!wfi_sequence_push(sequence, value))
        return false;
    /* Bounded: only appends already under way can add a node behind ours. */
    for (; next; next = wfi_link_older(next)) {
        if (!wfi_sequence_push(sequence, ((const wfi_cas_node *)next)->value))
            return false;
    }
    wfi_sequence_reverse(sequence);
    return true;
}

static inline wf_status wf_cas_log_append(wf_cas_log *log, void *value, wf_sequence *sequence)
{
    wfi_sequence_init(sequence, log ? &log->allocator : NULL);
    if (!log)
        return WF_INVALID;
    wfi_cas_node *const own = WFI_NEW(&log->allocator, wfi_cas_node);
    if (!own)
        return WF_NO_MEMORY;
    own->value = value;
    wfi_link_init(&own->link);
    const wfi_link *const next = wfi_link_insert(&log->last, &own->link);
    return !sequence || wfi_cas_log_read(value, next, sequence) ? WF_OK : WF_RESULT_LOST;
}

static inline wf_status wf_cas_log_create(wf_cas_log **log, const wf_allocator *allocator)
{
    wf_allocator hooks;
    if (log)
        *log = NULL;
    if (!log || !wfi_allocator_adopt(&hooks, allocator))
        return WF_INVALID;
    wf_cas_log *const created = WFI_NEW(&hooks, wf_cas_log);
    if (!created)
        return WF_NO_MEMORY;
    wfi_link_init(&created->last);
    created->allocator = hooks;
    *log = created;
    return WF_OK;
}

static inline void wfi_cas_log_destroy(wf_cas_log *log, wfi_value_visitor *visit, void *context)
{
    if (!log)
        return;
    wfi_link *link = wfi_link_older(&log->last);
    while (link) {
        wfi_cas_node *const node = (wfi_cas_node *)link;
        link = wfi_link_older(link);
        if (visit)
            visit(context, node->value);
        WFI_DELETE(&log->allocator, wfi_cas_node, node);
    }
    WFI_DELETE(&log->allocator, wf_cas_log, log);
}

static inline void wf_cas_log_destroy(wf_cas_log *log)
{
    wfi_cas_log_destroy(log, NULL, NULL);
}

WFI_C_END

#endif
