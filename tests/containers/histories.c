/* Threads call a dictionary or a queue, and the linearizability checker judges what they saw
 * against a plain model. Every other number stands for a value that is too large for the stack. */
#include "rig.h"

#include <sched.h>

#include "../check/linearize.h"
#include "../support/crowd.h"

enum { THREADS = 4, CALLS = 30, KEYS = 3, SLOTS = 3, LARGE = 5000 };

/* `number` is the value, from 1; 0 stands for none. */
typedef struct call {
    enum { PUT, GET, REMOVE, INCREMENT, MOVE, PUSH, POP, CLOSE } verb;
    uint32_t key, other_key, number;
} call;

/* A dictionary, with a counter as its last key; or the messages of a queue. */
typedef struct model {
    uint32_t numbers[KEYS + 1];
    uint32_t is_closed;
} model;

enum { IS_BUSY = 1000, IS_CLOSED };

typedef struct subject {
    wf_dict *dict;
    wf_queue *queue;
    bool has_large_messages;
    lin_history *history;
} subject;

/* If `key` has `number` and `other_key` has nothing, the value moves from one to the other. */
static uint32_t move_in_model(uint32_t *numbers, const call *op)
{
    if (numbers[op->key] != op->number || numbers[op->other_key] != 0)
        return false;
    numbers[op->key] = 0;
    numbers[op->other_key] = op->number;
    return true;
}

static uint32_t queue_in_model(model *state, const call *op)
{
    uint32_t *slot = state->numbers;
    const uint32_t oldest = *slot;
    if (op->verb == POP) {
        memmove(slot, slot + 1, SLOTS * sizeof *slot);
        return oldest != 0 ? oldest : (uint32_t)IS_BUSY + state->is_closed;
    }
    while (*slot != 0)
        slot++;
    if (state->is_closed || slot == state->numbers + SLOTS)
        return IS_BUSY + state->is_closed;
    *slot = op->number;
    return 0;
}

static bool apply_to_model(void *state, const void *operation, void *result)
{
    model *const plain = state;
    const call *const op = operation;
    uint32_t answer = 0;
    if (op->verb == GET || op->verb == REMOVE)
        answer = op->verb == GET ? plain->numbers[op->key] : plain->numbers[op->key] != 0;
    if (op->verb == PUT || op->verb == REMOVE)
        plain->numbers[op->key] = op->verb == PUT ? op->number : 0;
    if (op->verb == INCREMENT)
        answer = ++plain->numbers[KEYS];
    if (op->verb == MOVE)
        answer = move_in_model(plain->numbers, op);
    if (op->verb == PUSH || op->verb == POP)
        answer = queue_in_model(plain, op);
    plain->is_closed |= op->verb == CLOSE;
    memcpy(result, &answer, sizeof answer);
    return true;
}

static wf_bytes value_of(uint32_t number)
{
    return pattern(number, number % 2 ? number : LARGE + number);
}

static uint32_t number_of(wf_bytes value)
{
    const uint32_t number = (uint32_t)(value.size % LARGE);
    expect(wfi_bytes_are_equal(value, value_of(number)), "a value is whole");
    return number;
}

static wf_status call_dict(wf_dict *dict, const call *op, uint32_t *answer)
{
    unsigned char bytes[2 * LARGE];
    const wf_bytes key = BYTES_OF(op->key);
    const wf_dict_step steps[] = {{WF_DICT_REMOVE, key, {NULL, 0}, 0},
                                  {WF_DICT_PUT, BYTES_OF(op->other_key), value_of(op->number), 0},
                                  {WF_DICT_EXPECT, key, value_of(op->number), 0},
                                  {WF_DICT_EXPECT_ABSENT, BYTES_OF(op->other_key), {NULL, 0}, 0}};
    wf_status status = WF_OK;
    size_t size = 0;
    int64_t sum = 0;
    bool yes = false;
    if (op->verb == PUT)
        status = wf_dict_put(dict, key, value_of(op->number), 0);
    else if (op->verb == REMOVE)
        status = wf_dict_remove(dict, key, &yes);
    else if (op->verb == INCREMENT)
        status = wf_dict_increment(dict, BYTES_OF((uint32_t){KEYS}), 1, 0, &sum);
    else if (op->verb == MOVE)
        status = wf_dict_transact(dict, steps, LENGTH(steps), (wf_mode)random_below(3), &yes);
    else if (wf_dict_get(dict, key, bytes, sizeof bytes, &size))
        sum = number_of((wf_bytes){bytes, size});
    *answer = (uint32_t)sum + yes;
    return status;
}

static void view_dict(const subject *tested)
{
    model seen = {{0}, 0};
    const size_t number = lin_begin_read(tested->history);
    wf_dict_view view = wf_dict_view_open(tested->dict);
    for (wf_bytes key, value; wf_dict_next(&view, &key, &value);) {
        const uint32_t index = *(const uint32_t *)key.data;
        seen.numbers[index] =
            index == KEYS ? (uint32_t) * (const int64_t *)value.data : number_of(value);
    }
    wf_dict_view_close(&view);
    lin_end_read(tested->history, number, &seen);
}

static size_t message_size(const subject *tested)
{
    return tested->has_large_messages ? LARGE : 12;
}

static wf_status call_queue(const subject *tested, const call *op, uint32_t *answer)
{
    uint32_t message[LARGE / sizeof(uint32_t)] = {op->verb == PUSH ? op->number : 0};
    const wf_bytes pushed = {message, message_size(tested)};
    const uint64_t timeout = random_below(2) * 20000;
    wf_status status = WF_OK;
    if (op->verb == CLOSE)
        status = wf_queue_close(tested->queue);
    else if (op->verb == PUSH)
        status = random_below(3) ? wf_queue_push(tested->queue, pushed, timeout)
                                 : wf_queue_push_now(tested->queue, pushed);
    else
        status = random_below(3) ? wf_queue_pop(tested->queue, message, LARGE, NULL, timeout)
                                 : wf_queue_pop_now(tested->queue, message, LARGE, NULL);
    expect(status != WF_NO_MEMORY, "every message fits");
    *answer = op->verb == POP ? message[0] : 0;
    if (status != WF_OK)
        *answer = status == WF_BUSY ? IS_BUSY : IS_CLOSED;
    return WF_OK;
}

static void make_calls(void *context, size_t index)
{
    const subject *const tested = context;
    for (uint32_t turn = 0; turn != CALLS; turn++) {
        call op = {PUT, (uint32_t)random_below(KEYS), (uint32_t)random_below(KEYS),
                   1 + (uint32_t)random_below(2)};
        if (tested->queue) {
            op.verb = index == 0 && turn == CALLS - 3 ? CLOSE : PUSH + random_below(2);
            op.number = 1 + turn * THREADS + (uint32_t)index;
        } else if (random_below(6) == 0) {
            view_dict(tested);
            continue;
        } else {
            op.verb = random_below(4) ? random_below(MOVE + 1) : MOVE;
        }
        uint32_t answer = 0;
        const size_t number = lin_begin_update(tested->history, &op);
        const wf_status status = tested->queue ? call_queue(tested, &op, &answer)
                                               : call_dict(tested->dict, &op, &answer);
        lin_end_update(tested->history, number, status, &answer);
        expect(status == WF_OK || (status == WF_BUSY && op.verb == MOVE), "only a try fails");
    }
}

/* Calls are far shorter than a time slice, and would hardly ever overlap without this. */
static void yield_now_and_then(void)
{
    if (random_below(64) == 0)
        (void)sched_yield();
}

static void record_and_judge(subject *tested)
{
    const wf_type type = {.state_size = sizeof(model),
                          .op_size = sizeof(call),
                          .result_size = sizeof(uint32_t),
                          .apply = apply_to_model};
    tested->history = lin_create(&type, &(model){{0}, 0}, NULL, (size_t)THREADS * CALLS);
    (void)pattern(0, 0);
    on_access = yield_now_and_then;
    run_together(THREADS, NULL, make_calls, tested);
    on_access = NULL;
    if (!lin_is_linearizable(tested->history)) {
        lin_print(tested->history, stderr);
        fail_msg("this history is not linearizable");
    }
    assert_string_equal(broken_expectation(), "");
    lin_destroy(tested->history);
}

static wf_options options_of(size_t round)
{
    return (wf_options){.standby_copies = round / 2 % 2 * 2, .journal_bytes = 16 * KIB};
}

static void the_dictionary_is_linearizable(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != repetitions(4); round++) {
        subject tested = {0};
        const wf_options options = options_of(round);
        assert_int_equal(
            wf_dict_create(&tested.dict, &(wf_dict_shape){64 * KIB, 0, round % 2, false}, &options),
            WF_OK);
        record_and_judge(&tested);
        assert_string_equal(dict_fault(tested.dict), "");
        wf_dict_destroy(tested.dict);
    }
}

static void the_queue_is_linearizable(void **unused)
{
    (void)unused;
    for (size_t round = 0; round != repetitions(4); round++) {
        subject tested = {.has_large_messages = round % 2};
        const wf_options options = options_of(round);
        const wf_queue_shape shape = {SLOTS * (message_size(&tested) + 4), message_size(&tested)};
        assert_int_equal(wf_queue_create(&tested.queue, &shape, &options), WF_OK);
        record_and_judge(&tested);
        wf_queue_destroy(tested.queue);
    }
}

int test_histories(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_dictionary_is_linearizable),
        TEST(the_queue_is_linearizable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
