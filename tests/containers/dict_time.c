/* A dictionary under a clock that runs, and jumps. Each call must judge all its keys by one time,
 * which lies within the call. */
#include "rig.h"

#include <sched.h>

#include "../check/linearize.h"
#include "../support/crowd.h"

static const wf_bytes nothing = {NULL, 0};
static const wf_bytes keys[2] = {{"a{tag}", 6}, {"b{tag}", 6}};
static wf_dict *dict;

static void put_pair(wf_bytes value, uint64_t ttl)
{
    const wf_dict_step steps[] = {{WF_DICT_PUT, keys[0], value, ttl},
                                  {WF_DICT_PUT, keys[1], value, ttl}};
    expect(wf_dict_transact(dict, steps, 2, WF_PATIENT, NULL) == WF_OK, "a pair is put");
}

static bool has_only(size_t key)
{
    const wf_dict_step steps[] = {{WF_DICT_EXPECT, keys[key], nothing, 0},
                                  {WF_DICT_EXPECT_ABSENT, keys[1 - key], nothing, 0}};
    bool held = false;
    expect(wf_dict_transact(dict, steps, 2, WF_PATIENT, &held) == WF_OK, "a transaction succeeds");
    return held;
}

/* A bit for each key that is there. */
static uint32_t view_pair(void)
{
    wf_dict_view view = wf_dict_view_open(dict);
    uint32_t found = wf_dict_find(&view, keys[0], NULL);
    found += 2U * wf_dict_find(&view, keys[1], NULL);
    wf_dict_view_close(&view);
    return found;
}

static size_t accesses_left;
static size_t first;

static void expire_the_first_meanwhile(void)
{
    if (accesses_left-- != 0)
        return;
    on_access = NULL;
    advance_time(10);
    assert_int_equal(wf_dict_remove(dict, keys[first], NULL), WF_OK);
}

static void a_call_that_is_delayed_anywhere_sees_both_or_neither(void **unused)
{
    (void)unused;
    /* The removal also drops one group of expired items, which may be the other key's. */
    for (size_t round = 0; round != 16; round++) {
        const bool is_view = round % 2;
        first = round / 2 % 2;
        for (size_t delay = 0; !on_access; delay++) {
            dict = must_create_dict(256 * KIB, 0, false);
            put_pair(nothing, 10);
            accesses_left = delay;
            on_access = expire_the_first_meanwhile;
            assert_true(is_view ? view_pair() % 3 == 0 : !has_only(1 - first));
            void (*const unspent)(void) = on_access;
            on_access = NULL;
            wf_dict_destroy(dict);
            on_access = unspent;
        }
        on_access = NULL;
    }
    assert_string_equal(broken_expectation(), "");
}

static void a_clock_that_jumps_forward_and_back_leaves_no_trace(void **unused)
{
    (void)unused;
    const uint64_t years = UINT64_C(1) << 60;
    dict = must_create_dict(4 * KIB, 0, false);
    assert_int_equal(wf_dict_put(dict, wf_text("stays"), nothing, 2 * years), WF_OK);
    set_time(years);
    put_pair(nothing, 10);
    advance_time(10);
    assert_int_equal(wf_dict_clear(dict, keys[0], NULL), WF_OK);
    assert_true(dict_header(dict).expired_until == years + 10);
    set_time(2000);
    uint64_t ttl = 0;
    assert_true(wf_dict_ttl(dict, wf_text("stays"), &ttl) && ttl == 2 * years - 1000);
    put_pair(nothing, 10);
    assert_int_equal(view_pair(), 3);
    bool added = true;
    assert_true(wf_dict_add(dict, keys[1], nothing, 0, &added) == WF_OK && !added);
    assert_int_equal(dict_header(dict).expired_until, 2000);
    advance_time(10);
    assert_int_equal(view_pair(), 0);
    wf_dict_destroy(dict);
}

enum { THREADS = 4, CALLS = 30 };

/* The checker's operation is the index of one of these, which is filled in afterwards. */
static struct call {
    enum { PUT_PAIR, HAS_ONLY, VIEW, GET, ADD, TOUCH, REMOVE } verb;
    uint32_t answer;
    size_t key;
    uint64_t began, ended, expiry;
} calls[THREADS * CALLS];

static lin_history *history;

static uint32_t answer_at(const uint64_t *expiries, const struct call *op, uint64_t now)
{
    const uint32_t live = (now < expiries[0]) + 2U * (now < expiries[1]);
    if (op->verb == PUT_PAIR || op->verb == VIEW)
        return op->verb == VIEW ? live : 1;
    if (op->verb == HAS_ONLY)
        return live == 1U << op->key;
    return (live >> op->key & 1U) != (op->verb == ADD);
}

/* The result is whether some time within the call explains its answer. */
static bool apply_to_model(void *state, const void *index, void *result)
{
    uint64_t *const expiries = state;
    const struct call *const op = &calls[*(const size_t *)index];
    bool *const is_explained = result;
    *is_explained = false;
    for (uint64_t now = op->began; now <= op->ended; now++)
        *is_explained |= answer_at(expiries, op, now) == op->answer;
    if (op->verb == PUT_PAIR)
        expiries[0] = expiries[1] = op->expiry;
    else if (op->verb == REMOVE || (op->verb >= ADD && op->answer))
        expiries[op->key] = op->verb == REMOVE ? 0 : op->expiry;
    return true;
}

static uint32_t make_call(const struct call *op, uint64_t ttl)
{
    const wf_bytes key = keys[op->key];
    bool yes = true;
    wf_status status = WF_OK;
    if (op->verb == PUT_PAIR)
        put_pair(nothing, ttl);
    else if (op->verb == HAS_ONLY)
        yes = has_only(op->key);
    else if (op->verb == VIEW)
        return view_pair();
    else if (op->verb == GET)
        yes =
            random_below(2) ? wf_dict_get(dict, key, NULL, 0, NULL) : wf_dict_ttl(dict, key, NULL);
    else if (op->verb == ADD)
        status = wf_dict_add(dict, key, nothing, ttl, &yes);
    else
        status = op->verb == TOUCH ? wf_dict_touch(dict, key, ttl, &yes)
                                   : wf_dict_remove(dict, key, &yes);
    expect(status == WF_OK, "a call succeeds");
    return yes;
}

static void make_calls(void *unused, size_t thread)
{
    (void)unused;
    for (size_t index = thread * CALLS; index != (thread + 1) * CALLS; index++) {
        struct call *const op = &calls[index];
        const uint64_t ttl = 1 + random_below(12);
        op->verb = random_below(random_below(2) ? REMOVE + 1 : VIEW + 1);
        op->key = random_below(2);
        const size_t number = lin_begin_update(history, &index);
        op->began = test_time();
        op->answer = make_call(op, ttl);
        op->expiry = last_time_read() + ttl;
        op->ended = test_time();
        lin_end_update(history, number, WF_OK, &(bool){true});
    }
}

static void let_time_pass(void)
{
    if (random_below(16) != 0)
        return;
    advance_time(1);
    if (random_below(2) == 0)
        (void)sched_yield();
}

static void histories_are_linearizable_while_the_clock_runs(void **unused)
{
    (void)unused;
    const wf_type type = {.state_size = 2 * sizeof(uint64_t),
                          .op_size = sizeof(size_t),
                          .result_size = sizeof(bool),
                          .apply = apply_to_model};
    for (size_t round = 0; round != repetitions(20); round++) {
        dict =
            round % 2 ? must_create_shards(3, 8 * KIB, true) : must_create_dict(64 * KIB, 0, false);
        history = lin_create(&type, (uint64_t[2]){0}, NULL, LENGTH(calls));
        on_access = let_time_pass;
        run_together(THREADS, NULL, make_calls, NULL);
        on_access = NULL;
        assert_true(lin_is_linearizable(history));
        assert_string_equal(broken_expectation(), "");
        assert_string_equal(dict_fault(dict), "");
        lin_destroy(history);
        wf_dict_destroy(dict);
    }
}

int test_dict_time(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_call_that_is_delayed_anywhere_sees_both_or_neither),
        TEST(a_clock_that_jumps_forward_and_back_leaves_no_trace),
        TEST(histories_are_linearizable_while_the_clock_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
