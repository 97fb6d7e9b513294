/* wf_object through wf_submit and functions, alone and in batches. */
#include "object.h"

#define LARGEST_LIMIT ((size_t)64 << 10)
#define BATCH 32U

/* A trial has a process to itself, and one object. */
static size_t request_limit;

static bool add_amount(void *state, wf_request *request)
{
    request->result_size = sizeof(uint64_t);
    return counter_add(state, request->op, request->result);
}

static bool put_string(void *state, wf_request *request)
{
    const char *const key = request->op;
    request->result_size = table_put(state, key, key + offsetof(text_op, value), request->result,
                                     request->result_room);
    return true;
}

static void *create(shape kind, const void *initial, size_t size, size_t limit)
{
    const wf_type fixed = type_of(kind, size);
    const wf_type type = {
        .state_size = size, .copy = fixed.copy, .destroy = fixed.destroy, .request_limit = limit};
    wf_object *object = NULL;
    require_ok(wf_object_create(&object, &type, initial, NULL));
    request_limit = limit;
    return object;
}

static void *create_64(shape kind, const void *initial, size_t size)
{
    return create(kind, initial, size, 64);
}

static void *create_4k(shape kind, const void *initial, size_t size)
{
    return create(kind, initial, size, (size_t)4 << 10);
}

static void *create_64k(shape kind, const void *initial, size_t size)
{
    return create(kind, initial, size, LARGEST_LIMIT);
}

INLINE wf_request addition(const uint64_t *amount, uint64_t *before)
{
    const wf_request request = {.function = add_amount,
                                .op = amount,
                                .op_size = sizeof *amount,
                                .result = before,
                                .result_room = sizeof *before};
    return request;
}

/* The caller cannot know how long the old value is, so it offers all the room that it may. */
INLINE uint64_t submit_text(wf_object *object, const text_op *text)
{
    char old[LARGEST_LIMIT];
    wf_request request = {.function = put_string,
                          .op = text,
                          .op_size = sizeof *text,
                          .result = old,
                          .result_room = request_limit - sizeof *text};
    require_ok(wf_submit(object, &request, 1, WF_PATIENT));
    return request.result_size != 0 ? number_in(old) : 0;
}

INLINE uint64_t update(void *shared, void *local, shape kind, const any_op *op)
{
    (void)local;
    if (kind == TABLE)
        return submit_text(shared, op->text);
    uint64_t before = 0;
    wf_request request = addition(&op->amount, &before);
    if (kind == COUNTER)
        require_ok(wf_submit(shared, &request, 1, WF_PATIENT));
    return before;
}

#define WITHOUT_LOOK_UP
#include "harness/loop.h"

/* The least that a batch could cost: each function runs on two copies, straight from the caller's
 * request, with nothing checked, recorded or synchronized. For one thread. */
static __attribute__((noinline)) void run_twice(uint64_t *copies, wf_request *requests)
{
    for (uint32_t copy = 0; copy < 2; copy++) {
        for (uint32_t i = 0; i < BATCH; i++)
            requests[i].function(&copies[copy], &requests[i]);
    }
}

/* The results of a batch are consecutive, or another update came between them. */
INLINE void repeat_batches(worker *self, uint32_t phase, uint64_t limit, bool is_bare)
{
    const uint64_t one = 1;
    uint64_t before[BATCH] = {0};
    wf_request requests[BATCH];
    tally done = self->done;
    for (; limit >= BATCH && __atomic_load_n(&self->phase->value, __ATOMIC_RELAXED) == phase;
         limit -= BATCH) {
        for (uint32_t i = 0; i < BATCH; i++)
            requests[i] = addition(&one, &before[i]);
        if (is_bare)
            run_twice(self->shared, requests);
        else
            require_ok(wf_submit(self->shared, requests, BATCH, WF_PATIENT));
        for (uint32_t i = 0; i < BATCH; i++) {
            done.taken += before[i];
            done.wrong |= before[i] ^ (before[0] + i);
        }
        done.updates += BATCH;
        done.operations += BATCH;
        if (self->think_rounds != 0)
            think(BATCH * self->think_rounds);
    }
    self->done = done;
}

static void run_batches(worker *self, uint32_t phase, uint64_t limit)
{
    repeat_batches(self, phase, limit, false);
}

static void run_bare_batches(worker *self, uint32_t phase, uint64_t limit)
{
    repeat_batches(self, phase, limit, true);
}

static void *create_bare(shape kind, const void *initial, size_t size)
{
    (void)kind;
    uint64_t *const copies = allocate(2 * size);
    copies[0] = copies[1] = *(const uint64_t *)initial;
    return copies;
}

static uint64_t bare_sum(void *shared, shape kind, size_t size)
{
    return state_sum(kind, shared, size);
}

OBJECT_CONTENDER(request_64, SHAPE(TABLE), create_64, NULL);
OBJECT_CONTENDER(request_4k, SHAPE(COUNTER) | SHAPE(TABLE), create_4k, NULL);
OBJECT_CONTENDER(request_64k, SHAPE(TABLE), create_64k, NULL);

const contender batch_contender = {
    .name = "batch",
    .shapes = SHAPE(COUNTER),
    .create = create_4k,
    .run = run_batches,
    .sum = object_sum,
};

const contender bare_batch_contender = {
    .name = "bare_batch",
    .shapes = SHAPE(COUNTER),
    .create = create_bare,
    .run = run_bare_batches,
    .sum = bare_sum,
};
