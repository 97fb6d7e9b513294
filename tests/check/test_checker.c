/* The checker itself: on histories whose verdict is known, and against trying every order. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "../support/depth.h"
#include "../support/expect.h"
#include "../support/random.h"
#include "models.h"

/* One event of a thread from 1 to 3. */
typedef struct event {
    size_t thread;
    enum { BEGINS, RETURNS, RETURNS_BLIND, FAILS, LOSES_RESULT, OPENS, SEES } kind;
    lin_op op;
    uint64_t value;
} event;

/* clang-format off */
#define PUT(t, key, value) {t, BEGINS, {LIN_PUT, key, value}, 0}
#define TAKE(t, key, value) {t, BEGINS, {LIN_TAKE, key, value}, 0}
#define GET(t, key) {t, BEGINS, {LIN_GET, key, 1}, 0}
#define GIVES(t, value) {t, RETURNS, {0, 0, 0}, value}
#define SAW(t, value) {t, SEES, {0, 0, 0}, value}
#define DOES(t, kind) {t, kind, {0, 0, 0}, 0}
/* clang-format on */
#define VERDICT(model, ...) verdict(&(model), (const event[]){__VA_ARGS__, DOES(0, BEGINS)})

static bool verdict(const lin_model *model, const event *events)
{
    lin_history *const history = lin_create_for(model, 16);
    size_t calls[4] = {0};
    for (const event *next = events; next->thread != 0; next++) {
        size_t *const call = &calls[next->thread];
        if (next->kind == BEGINS)
            *call = lin_begin_update(history, &next->op);
        else if (next->kind == OPENS)
            *call = lin_begin_read(history);
        else if (next->kind == SEES)
            lin_end_read(history, *call, &next->value);
        else if (next->kind == RETURNS || next->kind == RETURNS_BLIND)
            lin_end_update(history, *call, WF_OK, next->kind == RETURNS ? &next->value : NULL);
        else
            lin_end_update(history, *call, next->kind == FAILS ? WF_BUSY : WF_RESULT_LOST, NULL);
    }
    const bool linearizable = lin_is_linearizable(history);
    lin_destroy(history);
    return linearizable;
}

static void overlapping_calls_take_either_order(void **unused)
{
    (void)unused;
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), PUT(2, 0, 2), GIVES(1, 0), GIVES(2, 1)));
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), PUT(2, 0, 2), GIVES(1, 2), GIVES(2, 0)));
    assert_false(VERDICT(lin_counter, PUT(1, 0, 1), PUT(2, 0, 2), GIVES(1, 0), GIVES(2, 0)));
    assert_false(VERDICT(lin_counter, PUT(1, 0, 1), GIVES(1, 2), PUT(2, 0, 2), GIVES(2, 0)));
}

static void each_type_rejects_its_classic_fault(void **unused)
{
    (void)unused;
#define TWO_IN PUT(1, 0, 1), GIVES(1, 1), PUT(1, 0, 2), GIVES(1, 2), TAKE(2, 0, 1)
    assert_true(VERDICT(lin_queue, TWO_IN, GIVES(2, 1)));
    assert_false(VERDICT(lin_queue, TWO_IN, GIVES(2, 2)));
    assert_false(VERDICT(lin_queue, TWO_IN, GIVES(2, 0)));
    assert_true(VERDICT(lin_stack, TWO_IN, GIVES(2, 2)));
    assert_false(VERDICT(lin_stack, TWO_IN, TAKE(3, 0, 1), GIVES(2, 2), GIVES(3, 2)));
    assert_true(VERDICT(lin_register, TAKE(1, 0, 1), TAKE(2, 0, 2), GIVES(1, 2), GIVES(2, 0)));
    assert_false(VERDICT(lin_register, TAKE(1, 0, 1), TAKE(2, 0, 2), GIVES(1, 0), GIVES(2, 0)));
#define REMOVED PUT(1, 2, 3), GIVES(1, 0), TAKE(1, 2, 1), GIVES(1, 3), GET(2, 2)
    assert_true(VERDICT(lin_map, REMOVED, GIVES(2, 0)));
    assert_false(VERDICT(lin_map, REMOVED, GIVES(2, 3)));
    assert_true(VERDICT(lin_handles, PUT(1, 0, 3), GIVES(1, 1), GET(1, 1), GIVES(1, 3)));
    assert_false(VERDICT(lin_handles, PUT(1, 0, 3), PUT(2, 0, 2), GIVES(1, 1), GIVES(2, 1)));
    assert_string_equal(broken_expectation(), "");
    assert_false(VERDICT(lin_handles, GET(1, 1), GIVES(1, 3)));
    assert_string_not_equal(broken_expectation(), "");
}

static void a_pending_call_takes_effect_at_most_once(void **unused)
{
    (void)unused;
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), GET(2, 0), GIVES(2, 0)));
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), GET(2, 0), GIVES(2, 1)));
    assert_false(VERDICT(lin_counter, PUT(1, 0, 1), GET(2, 0), GIVES(2, 2)));
    assert_false(VERDICT(lin_counter, GET(2, 0), GIVES(2, 1), PUT(1, 0, 1)));
    assert_false(
        VERDICT(lin_counter, PUT(1, 0, 1), GET(2, 0), GIVES(2, 1), GET(3, 0), GIVES(3, 0)));
}

static void the_status_says_whether_a_call_counts(void **unused)
{
    (void)unused;
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), DOES(1, FAILS), GET(2, 0), GIVES(2, 0)));
    assert_false(VERDICT(lin_counter, PUT(1, 0, 1), GET(2, 0), GIVES(2, 1), DOES(1, FAILS)));
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), DOES(1, RETURNS_BLIND), GET(2, 0), GIVES(2, 1)));
    assert_false(
        VERDICT(lin_counter, PUT(1, 0, 1), DOES(1, RETURNS_BLIND), GET(2, 0), GIVES(2, 0)));
    assert_true(VERDICT(lin_counter, PUT(1, 0, 1), DOES(1, LOSES_RESULT), GET(2, 0), GIVES(2, 0),
                        GET(2, 0), GIVES(2, 1)));
}

static void a_view_is_a_read(void **unused)
{
    (void)unused;
    assert_true(VERDICT(lin_counter, DOES(2, OPENS), PUT(1, 0, 1), GIVES(1, 0), SAW(2, 0)));
    assert_true(VERDICT(lin_counter, DOES(2, OPENS), PUT(1, 0, 1), GIVES(1, 0), SAW(2, 1)));
    assert_false(VERDICT(lin_counter, PUT(1, 0, 1), GIVES(1, 0), DOES(2, OPENS), SAW(2, 0)));
    assert_false(VERDICT(lin_counter, DOES(2, OPENS), SAW(2, 1), PUT(1, 0, 1), GIVES(1, 0)));
    assert_true(VERDICT(lin_counter, DOES(2, OPENS)));
}

/* A batch adds 1 and then 2, of which `done` take effect, while a view sees `seen`. */
static bool batch_verdict(size_t done, uint64_t second_result, uint64_t seen)
{
    const lin_op ops[] = {{LIN_PUT, 0, 1}, {LIN_PUT, 0, 2}};
    const void *const results[] = {NULL, &second_result};
    lin_history *const history = lin_create_for(&lin_counter, 2);
    const size_t batch = lin_begin_batch(history, ops, 2);
    lin_end_read(history, lin_begin_read(history), &seen);
    lin_end_batch(history, batch, done, results);
    const bool linearizable = lin_is_linearizable(history);
    lin_destroy(history);
    return linearizable;
}

static void a_batch_takes_effect_at_one_instant(void **unused)
{
    (void)unused;
    assert_true(batch_verdict(2, 1, 0));
    assert_true(batch_verdict(2, 1, 3));
    assert_false(batch_verdict(2, 1, 1));
    assert_false(batch_verdict(2, 0, 3));
    assert_true(batch_verdict(1, 0, 1));
    assert_false(batch_verdict(1, 1, 3));
    assert_false(batch_verdict(0, 0, 1));
}

enum { CALLS = 5 };

typedef struct timed_call {
    lin_op op;
    uint64_t result;
    size_t began;
    size_t ended; /* SIZE_MAX: pending */
} timed_call;

/* The definition, for the order of calls that `code` numbers. Pending calls may be left out, which
 * is the same as putting them last. */
static bool order_explains(const timed_call *calls, size_t code)
{
    size_t left[CALLS] = {0, 1, 2, 3, 4};
    uint64_t state = 0;
    for (size_t count = CALLS; count != 0; code /= count--) {
        const timed_call *const call = &calls[left[code % count]];
        left[code % count] = left[count - 1];
        for (size_t i = 0; i + 1 < count; i++) {
            if (calls[left[i]].ended < call->began)
                return false;
        }
        uint64_t result = 0;
        lin_register.type.apply(&state, &call->op, &result);
        if (call->ended != SIZE_MAX && result != call->result)
            return false;
    }
    return true;
}

static void it_agrees_with_trying_every_order(void **unused)
{
    (void)unused;
    size_t verdicts[2] = {0, 0};
    uint64_t seed = 0;
    for (size_t round = 0; round < repetitions(3000); round++) {
        lin_history *const history = lin_create_for(&lin_register, CALLS);
        timed_call calls[CALLS];
        size_t begun = 0;
        for (size_t now = 0; begun < CALLS || scramble(++seed) % 8 != 0; now++) {
            const size_t call = (size_t)(scramble(++seed) % CALLS);
            if (call >= begun) {
                const lin_op op = lin_draw(&lin_register, scramble(++seed), (lin_op){0, 0, 0}, 0);
                calls[begun++] = (timed_call){op, scramble(++seed) % 3, now, SIZE_MAX};
                lin_begin_update(history, &op);
            } else if (calls[call].ended == SIZE_MAX) {
                calls[call].ended = now;
                lin_end_update(history, call, WF_OK, &calls[call].result);
            }
        }
        bool explained = false;
        for (size_t code = 0; code < 120 && !explained; code++)
            explained = order_explains(calls, code);
        assert_int_equal(lin_is_linearizable(history), explained);
        verdicts[explained]++;
        lin_destroy(history);
    }
    assert_true(verdicts[false] > 100 && verdicts[true] > 100);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(overlapping_calls_take_either_order),
        cmocka_unit_test(each_type_rejects_its_classic_fault),
        cmocka_unit_test(a_pending_call_takes_effect_at_most_once),
        cmocka_unit_test(the_status_says_whether_a_call_counts),
        cmocka_unit_test(a_view_is_a_read),
        cmocka_unit_test(a_batch_takes_effect_at_one_instant),
        cmocka_unit_test(it_agrees_with_trying_every_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
