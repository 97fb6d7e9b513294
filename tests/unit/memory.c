/* wf_object has no thread limit, and its memory follows the peak number of callers alone. */
#include "rig.h"

static size_t live_bytes(const rig *it)
{
    return relaxed_load(&it->books.live_bytes) + relaxed_load(&it->heap.live_bytes);
}

TEST(crowds_of_threads_park_inside_calls_and_trim_gives_their_copies_back)
{
    const size_t count = by_depth_and_build(300, 1000);
    rig it = {.traits = JOURNAL_DEEP, .most_calls = count + 20};
    rig_start(&it);
    caller *const parked = zeroed(count, sizeof *parked);
    for (size_t i = 0; i < count; i++) {
        const probe_trigger place = {i % 2 ? AT_COPY : AT_APPLY, .nth = 1};
        assert_true(caller_start(&parked[i], &it, i % 10 == 9 ? APPLY : APPLY_NOW, place));
    }
    assert_ok(rig_call(&it, APPLY));
    assert_ok(rig_call(&it, VIEW));
    assert_int_equal(wf_object_stats(it.object).helped, count - 1);
    assert_rig_memory_bound(&it, count + 1);

    /* None of the copies is idle yet. */
    const size_t copies = wf_object_stats(it.object).copies;
    assert_at_least(copies, count);
    wf_object_trim(it.object);
    assert_int_equal(wf_object_stats(it.object).copies, copies);

    for (size_t i = 0; i < count; i++)
        assert_ok(caller_finish(&parked[i]));
    free(parked);
    const size_t before = live_bytes(&it);
    wf_object_trim(it.object);
    assert_int_equal(wf_object_stats(it.object).copies, 2);
    assert_at_most(live_bytes(&it), before - (copies - 2) * sizeof(journal));
    assert_int_equal(relaxed_load(&it.heap.live_bytes), 2 * sizeof(uint64_t));
    rig_finish(&it, count + 1);
}

static void call_once(void *on, size_t index)
{
    expect(rig_call(on, index % 2 ? APPLY : APPLY_NOW) == WF_OK, "a call succeeds");
}

TEST(a_million_short_lived_callers_leave_nothing_behind)
{
    const size_t count = by_depth_and_build(4000, 1000000);
    const size_t width = 8;
    const probe_plan now_and_then = {.nap = {AT_ANY, .one_in = 200}};
    rig it = {.most_calls = count + 2};
    rig_start(&it);
    run_waves(count, width, &now_and_then, call_once, &it);
    rig_finish(&it, width);
}

static void assert_updates_add_nothing(rig *it, size_t updates, size_t callers)
{
    for (size_t i = 0; i < 4; i++)
        assert_ok(rig_call(it, APPLY));
    const size_t bytes = live_bytes(it);
    const size_t traffic = ledger_traffic(&it->books);
    const uint64_t takeovers = wf_object_stats(it->object).takeovers;
    for (size_t i = 0; i < updates; i++)
        assert_ok(rig_call(it, (call_kind)(i % (TRY_APPLY + 1))));
    assert_int_equal(live_bytes(it), bytes);
    assert_int_equal(ledger_traffic(&it->books), traffic);
    assert_int_equal(wf_object_stats(it->object).takeovers, takeovers);
    assert_rig_memory_bound(it, callers);
}

static size_t a_million(void)
{
    return by_depth_and_build(10000, 1000000);
}

TEST(a_thread_parked_in_apply_costs_a_million_updates_nothing)
{
    rig it = {.traits = JOURNAL_DEEP, .most_calls = a_million() + 10};
    rig_start(&it);
    caller sleeper = {0};
    park_in_apply(&sleeper, &it);
    assert_updates_add_nothing(&it, a_million(), 2);
    assert_ok(caller_finish(&sleeper));
    rig_finish(&it, 2);
}

TEST(an_open_view_costs_a_million_updates_nothing)
{
    rig it = {.traits = JOURNAL_DEEP, .most_calls = a_million() + 10};
    rig_start(&it);
    wf_view view = rig_open(&it);
    assert_updates_add_nothing(&it, a_million(), 2);
    assert_int_equal(journal_read(view.state).length, 0);
    wf_view_close(&view);
    rig_finish(&it, 2);
}

/* The worst case: a thread parked in `copy` keeps its own draft and the state that it reads. */
TEST(threads_parked_in_copy_come_close_to_the_bound)
{
    caller parked[10] = {0};
    rig it = {.traits = JOURNAL_DEEP | JOURNAL_ALIGNED};
    rig_start(&it);
    for (size_t i = 0; i < LENGTH(parked); i++) {
        wf_view view = rig_open(&it);
        assert_ok(rig_call(&it, APPLY_NOW));
        assert_true(caller_start(&parked[i], &it, APPLY_NOW, (probe_trigger){AT_COPY, .nth = 1}));
        wf_view_close(&view);
        assert_updates_add_nothing(&it, 10, i + 2);
    }
    assert_at_least(wf_object_stats(it.object).copies, 2 * LENGTH(parked) + 2);
    finish_all(parked, LENGTH(parked));
    rig_finish(&it, LENGTH(parked) + 1);
}

TEST(bursts_that_come_and_go_reuse_the_same_memory)
{
    rig it = {.traits = JOURNAL_DEEP};
    rig_start(&it);
    for (size_t burst = 0; burst < 20; burst++) {
        caller parked[8] = {0};
        park_all_in_apply(parked, LENGTH(parked), &it);
        for (size_t i = LENGTH(parked); i-- > 0;)
            assert_ok(caller_finish(&parked[i]));
        assert_at_most(wf_object_stats(it.object).seats, LENGTH(parked));
        assert_rig_memory_bound(&it, LENGTH(parked));
        if (burst % 3 == 2)
            wf_object_trim(it.object);
    }
    rig_finish(&it, 8);
}

TEST(trim_spares_what_is_viewed_and_the_reserve)
{
    rig it = {.traits = JOURNAL_DEEP, .options.reserve_callers = 2};
    rig_start(&it);
    wf_view views[10];
    rig_view_successive_versions(&it, views, LENGTH(views));
    for (size_t closed = 0; closed < LENGTH(views); closed++) {
        wf_object_trim(it.object);
        const size_t needed = 2 + LENGTH(views) - closed;
        assert_int_equal(wf_object_stats(it.object).copies, needed > 5 ? needed : 5);
        assert_int_equal(journal_read(views[closed].state).length, closed);
        wf_view_close(&views[closed]);
    }
    rig_finish(&it, LENGTH(views) + 1);
}

TEST(two_trims_at_once_never_cut_into_the_reserve)
{
    bool parked = true;
    for (uint64_t step = 1; parked; step++) {
        rig it = {.traits = JOURNAL_DEEP, .options.reserve_callers = 2};
        rig_start(&it);
        wf_view views[4];
        rig_view_successive_versions(&it, views, LENGTH(views));
        close_views(views, LENGTH(views));
        caller trimmer = {0};
        parked = caller_start(&trimmer, &it, TRIM, (probe_trigger){AT_ANY, .nth = step});
        wf_object_trim(it.object);
        assert_ok(caller_finish(&trimmer));
        assert_int_equal(wf_object_stats(it.object).copies, 5);
        rig_finish(&it, LENGTH(views) + 1);
    }
}

static size_t bytes_of_a_counter(size_t reserve)
{
    ledger books = {0};
    const wf_options options = {ledger_allocator(&books), .reserve_callers = reserve};
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &counter_type, &(uint64_t){0}, &options));
    for (size_t i = 0; i < 100; i++) {
        assert_ok(wf_apply(object, &(uint64_t){1}, NULL));
        wf_view view = wf_view_open(object);
        wf_view_close(&view);
    }
    const size_t bytes = relaxed_load(&books.live_bytes);
    wf_object_destroy(object);
    return bytes;
}

TEST(a_counter_takes_under_a_kibibyte_and_its_reserve_grows_in_proportion)
{
    assert_at_most(bytes_of_a_counter(0), 960);
    assert_at_most(bytes_of_a_counter(1000), 8000000);
    assert_at_most(bytes_of_a_counter(10000), 11 * bytes_of_a_counter(1000));
}

int test_memory(void)
{
    const struct CMUnitTest memory[] = {
        cmocka_unit_test(crowds_of_threads_park_inside_calls_and_trim_gives_their_copies_back),
        cmocka_unit_test(a_million_short_lived_callers_leave_nothing_behind),
        cmocka_unit_test(a_thread_parked_in_apply_costs_a_million_updates_nothing),
        cmocka_unit_test(an_open_view_costs_a_million_updates_nothing),
        cmocka_unit_test(threads_parked_in_copy_come_close_to_the_bound),
        cmocka_unit_test(bursts_that_come_and_go_reuse_the_same_memory),
        cmocka_unit_test(trim_spares_what_is_viewed_and_the_reserve),
        cmocka_unit_test(two_trims_at_once_never_cut_into_the_reserve),
        cmocka_unit_test(a_counter_takes_under_a_kibibyte_and_its_reserve_grows_in_proportion),
    };
    return cmocka_run_group_tests(memory, NULL, NULL);
}
