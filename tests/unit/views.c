/* Views on a wf_object cannot deadlock it, and what `max_copies` changes about that. */
#include "rig.h"

static uint64_t length_in(wf_view view)
{
    return journal_read(view.state).length;
}

TEST(a_view_sees_what_has_returned_and_closes_once)
{
    rig it = {0};
    rig_start(&it);
    for (uint64_t length = 0; length < 12; length += 2) {
        wf_view view = rig_open(&it);
        assert_int_equal(length_in(view), length);
        wf_view_close(&view);
        assert_null(view.state);

        /* A second close must not end the next view, which may have the same slot. */
        wf_view next = rig_open(&it);
        wf_view_close(&view);
        assert_ok(rig_call(&it, APPLY));
        assert_ok(rig_call(&it, APPLY));
        assert_int_equal(length_in(next), length);
        wf_view_close(&next);
    }
    rig_finish(&it, 2);
}

/* More views than there are slots for readers, closed in a scattered order. */
TEST(a_thread_updates_under_a_hundred_nested_views)
{
    rig it = {.traits = JOURNAL_DEEP};
    rig_start(&it);
    wf_view views[100];
    for (size_t i = 0; i < LENGTH(views); i++) {
        views[i] = rig_open(&it);
        assert_ok(rig_call(&it, i % 10 ? APPLY_NOW : APPLY));
    }
    assert_at_most(wf_object_stats(it.object).copies, LENGTH(views) + 2);
    for (size_t i = 0; i < LENGTH(views); i++) {
        const size_t chosen = i * 37 % LENGTH(views);
        assert_int_equal(length_in(views[chosen]), chosen);
        wf_view_close(&views[chosen]);
        assert_ok(rig_call(&it, APPLY_NOW));
    }
    rig_finish(&it, LENGTH(views) + 1);
}

TEST(views_of_one_version_share_one_copy)
{
    rig it = {0};
    rig_start(&it);
    wf_view views[100];
    for (size_t i = 0; i < LENGTH(views); i++)
        views[i] = rig_open(&it);
    for (size_t i = 0; i < LENGTH(views); i++) {
        assert_ok(rig_call(&it, APPLY_NOW));
        assert_int_equal(length_in(views[i]), 0);
        wf_view_close(&views[i]);
    }
    assert_int_equal(wf_object_stats(it.object).copies, 3);
    rig_finish(&it, LENGTH(views) + 1);
}

typedef struct relay {
    rig on;
    wf_view views[40];
} relay;

static void open_view(void *context, size_t index)
{
    relay *const run = context;
    run->views[index] = rig_open(&run->on);
    expect(rig_call(&run->on, APPLY_NOW) == WF_OK, "a call succeeds");
}

static void close_view(void *context, size_t index)
{
    relay *const run = context;
    expect(length_in(run->views[index]) == index, "a view outlives the thread that opened it");
    wf_view_close(&run->views[index]);
    expect(rig_call(&run->on, APPLY_NOW) == WF_OK, "a call succeeds");
}

TEST(views_are_closed_on_other_threads)
{
    relay run = {.on.traits = JOURNAL_DEEP};
    rig_start(&run.on);
    run_waves(LENGTH(run.views), 1, NULL, open_view, &run);
    run_waves(LENGTH(run.views), 4, &drowsy, close_view, &run);
    rig_finish(&run.on, LENGTH(run.views) + 4);
}

TEST(a_cap_of_two_and_one_for_each_view_never_waits)
{
    for (size_t count = 0; count <= 5; count++) {
        rig it = {.traits = JOURNAL_DEEP, .options.max_copies = 2 + count};
        rig_start(&it);
        wf_view views[5];
        for (size_t i = 0; i < 30; i++) {
            if (count != 0 && i >= count)
                wf_view_close(&views[i % count]);
            if (count != 0)
                views[i % count] = rig_open(&it);
            assert_ok(rig_call(&it, APPLY_NOW));
            assert_ok(rig_call(&it, APPLY_NOW));
        }
        for (size_t i = 0; i < count; i++)
            wf_view_close(&views[i]);
        rig_finish(&it, count + 1);
    }
}

/* Leaves a wf_apply that has taken more steps than any that did not have to wait. */
static void assert_at_the_cap(rig *it, caller *waiter)
{
    assert_int_equal(rig_call(it, APPLY_NOW), WF_BUSY);
    assert_int_equal(rig_call(it, TRY_APPLY), WF_BUSY);
    assert_ok(rig_call(it, VIEW));
    assert_true(caller_start(waiter, it, APPLY, (probe_trigger){AT_ATOMIC, .nth = 2000}));
    assert_int_equal(wf_object_stats(it->object).copies, it->options.max_copies);
}

TEST(at_the_cap_wf_apply_waits_for_a_view_and_the_others_are_busy)
{
    rig it = {.options.max_copies = 3};
    rig_start(&it);
    wf_view views[2];
    for (size_t i = 0; i < LENGTH(views); i++) {
        views[i] = rig_open(&it);
        assert_ok(rig_call(&it, APPLY));
    }
    caller waiter = {0};
    assert_at_the_cap(&it, &waiter);
    wf_view_close(&views[0]);
    assert_ok(caller_finish(&waiter));
    assert_int_equal(length_in(views[1]), 1);
    wf_view_close(&views[1]);
    rig_finish(&it, 3);
}

TEST(at_the_cap_wf_apply_waits_for_a_parked_caller)
{
    rig it = {.options.max_copies = 2};
    rig_start(&it);
    caller claimer = {0};
    caller waiter = {0};
    park_in_apply(&claimer, &it);
    assert_at_the_cap(&it, &waiter);
    assert_ok(caller_finish(&claimer));
    assert_ok(caller_finish(&waiter));
    assert_int_equal(wf_object_stats(it.object).copies, 2);
    rig_finish(&it, 3);
}

TEST(contended_callers_all_get_through_a_small_cap)
{
    enum { THREADS = 5 };
    for (size_t round = 0; round < repetitions(3); round++) {
        rig it = {.traits = JOURNAL_DEEP,
                  .most_calls = THREADS * MIXED_CALLS + 2,
                  .options.max_copies = 2 + round % 4};
        rig_start(&it);
        run_together(THREADS, &drowsy, make_mixed_calls, &it);
        rig_finish(&it, THREADS);
    }
}

int test_views(void)
{
    const struct CMUnitTest views[] = {
        cmocka_unit_test(a_view_sees_what_has_returned_and_closes_once),
        cmocka_unit_test(a_thread_updates_under_a_hundred_nested_views),
        cmocka_unit_test(views_of_one_version_share_one_copy),
        cmocka_unit_test(views_are_closed_on_other_threads),
        cmocka_unit_test(a_cap_of_two_and_one_for_each_view_never_waits),
        cmocka_unit_test(at_the_cap_wf_apply_waits_for_a_view_and_the_others_are_busy),
        cmocka_unit_test(at_the_cap_wf_apply_waits_for_a_parked_caller),
        cmocka_unit_test(contended_callers_all_get_through_a_small_cap),
    };
    return cmocka_run_group_tests(views, NULL, NULL);
}
