/* What the two classic constructions share: a copy of the object for each process, the lists of
 * requests, and the list of consensus objects.
 *
 * The lists are infinite in the notes. Here each process may make `calls` requests, and as every
 * round performs at least one, n * calls rounds are enough. */
#ifndef TEXTBOOK_REPLICAS_H
#define TEXTBOOK_REPLICAS_H

#include <waitfree/base/state.h>

#include "../strong_objects.h"

/* Local to one process. Requests are performed in their maker's order, so counts stand for sets. */
typedef struct replica {
    void *state;
    void *result;                    /* of the request last performed */
    void *scratch;                   /* room for another state */
    size_t requested;                /* the length of its own Lreq */
    size_t performed[MAX_PROCESSES]; /* LPerf */
    size_t round;                    /* its place in Lcons */
    word unfinished;                 /* what is left to do of that round's decision, or NONE */
} replica;

typedef struct round_objects {
    consensus cons;
    reg is_over; /* for the non-deterministic construction only */
} round_objects;

typedef struct replicas {
    wf_type type;
    size_t n;
    size_t calls;
    char *ops;                    /* Lreq: each is written once, before it is announced */
    reg announced[MAX_PROCESSES]; /* the length of each Lreq[i] */
    round_objects *rounds;        /* Lcons */
    replica local[MAX_PROCESSES];
} replicas;

/* Operations and results lie this far apart, to be aligned as wf_type promises. */
static inline size_t slot_size(size_t size)
{
    return wfi_round_up(wfi_max(size, 1), WFI_MAX_ALIGN);
}

/* Harmless after a refused creation, and a second time. */
static inline void replicas_destroy(replicas *self)
{
    const wf_allocator heap = {0};
    for (size_t i = 0; i < self->n; i++) {
        wfi_state_delete(&self->type, &heap, self->local[i].state);
        wfi_state_release(&self->type, &heap, self->local[i].scratch);
        free(self->local[i].result);
    }
    free(self->ops);
    free(self->rounds);
    *self = (replicas){0};
}

static inline word replicas_create(replicas *self, const wf_type *type, const void *initial,
                                   size_t n, size_t calls)
{
    const wf_allocator heap = {0};
    *self = (replicas){0};
    if (!type || !initial || !wfi_type_is_valid(type) || !type->apply || !is_process_count(n) ||
        calls == 0 || calls > MAX_VALUE / (n * n))
        return INVALID;
    self->type = *type;
    self->n = n;
    self->calls = calls;
    self->ops = calloc(n * calls, slot_size(type->op_size));
    self->rounds = calloc(n * calls, sizeof(round_objects));
    bool complete = self->ops && self->rounds;
    for (size_t i = 0; i < n && complete; i++) {
        replica *const me = &self->local[i];
        me->state = wfi_state_clone(type, &heap, initial);
        me->scratch = wfi_state_allocate(type, &heap);
        me->result = malloc(slot_size(type->result_size));
        me->unfinished = NONE;
        complete = me->state && me->scratch && me->result;
    }
    if (!complete) {
        replicas_destroy(self);
        return OUT_OF_MEMORY;
    }
    reg_init(self->announced, n, 0);
    for (size_t k = 0; k < n * calls; k++) {
        consensus_init(&self->rounds[k].cons);
        reg_init(&self->rounds[k].is_over, 1, false);
    }
    return DONE;
}

static inline void *request_op(const replicas *self, size_t j, size_t index)
{
    return self->ops + (j * self->calls + index) * slot_size(self->type.op_size);
}

/* The first request of process j that process i has not performed. */
static inline const void *next_op(const replicas *self, size_t i, size_t j)
{
    return request_op(self, j, self->local[i].performed[j]);
}

/* Task 1. */
static inline word replicas_announce(replicas *self, size_t i, const void *op)
{
    if (i >= self->n || (!op && self->type.op_size != 0))
        return INVALID;
    replica *const me = &self->local[i];
    if (me->requested == self->calls)
        return PAST_THE_END;
    if (op)
        memcpy(request_op(self, i, me->requested), op, self->type.op_size);
    reg_write(&self->announced[i], (word)++me->requested);
    return DONE;
}

/* Task 2: LInv - LPerf, with bit j standing for the next request of process j. */
static inline word replicas_listen(const replicas *self, size_t i)
{
    _Static_assert(MAX_PROCESSES < 32, "a set of processes must fit in a value");
    word pending = 0;
    for (size_t j = 0; j < self->n; j++)
        if ((size_t)reg_read(&self->announced[j]) > self->local[i].performed[j])
            pending |= (word)1 << j;
    return pending;
}

#endif
