/* wf_object's calls and options, one at a time. */
#include "../support/probed.h"

#include "rig.h"

static const uint64_t zero = 0;
static const uint64_t one = 1;
static update_call *const updates[] = {wf_apply, wf_apply_now, wf_try_apply};

static void assert_stats(const wf_object *object, wf_stats expected)
{
    const wf_stats stats = wf_object_stats(object);
    assert_int_equal(stats.copies, expected.copies);
    assert_int_equal(stats.seats, expected.seats);
    assert_int_equal(stats.takeovers, expected.takeovers);
    assert_int_equal(stats.helped, expected.helped);
}

TEST(a_null_object_or_view_does_no_harm)
{
    for (size_t i = 0; i < LENGTH(updates); i++)
        assert_int_equal(updates[i](NULL, &one, NULL), WF_INVALID);
    wf_view view = wf_view_open(NULL);
    assert_null(view.state);
    wf_view_close(&view);
    wf_view_close(NULL);
    wf_object_trim(NULL);
    assert_stats(NULL, (wf_stats){0});
    wf_object_destroy(NULL);
}

TEST(the_operation_is_required_and_the_result_is_not)
{
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &counter_type, &zero, &(wf_options){0}));
    for (size_t i = 0; i < LENGTH(updates); i++) {
        uint64_t before = 0;
        assert_int_equal(updates[i](object, NULL, &before), WF_INVALID);
        assert_ok(updates[i](object, &one, NULL));
        assert_ok(updates[i](object, &one, &before));
        assert_int_equal(before, 2 * i + 1);
    }
    wf_object_destroy(object);
}

TEST(the_caller_keeps_all_that_it_passed_to_create)
{
    ledger books = {0};
    wf_type type = counter_type;
    uint64_t value = 40;
    wf_options options = {.allocator = ledger_allocator(&books)};
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &type, &value, &options));
    memset(&type, 0xFF, sizeof type);
    memset(&options, 0xFF, sizeof options);
    value = 0;
    wf_view view = wf_view_open(object);
    for (uint64_t i = 0; i < 4; i++) {
        assert_ok(wf_apply(object, &one, &value));
        assert_int_equal(value, 40 + i);
    }
    wf_view_close(&view);
    wf_object_destroy(object);
    assert_true(ledger_is_settled(&books));
}

TEST(options_that_cannot_work_are_refused)
{
    const wf_options refused[] = {{.max_copies = 1},
                                  {.reserve_callers = ((size_t)1 << 20) + 1},
                                  {.reserve_callers = SIZE_MAX / 2 + 1},
                                  {.reserve_callers = SIZE_MAX}};
    for (size_t i = 0; i < LENGTH(refused); i++) {
        rig it = {.options = refused[i]};
        assert_int_equal(rig_try_start(&it, NULL), WF_INVALID);
        assert_int_equal(ledger_traffic(&it.books), 0);
    }
}

TEST(the_reserve_is_made_at_creation_and_kept_under_the_cap)
{
    const struct {
        wf_options options;
        wf_stats stats;
    } cases[] = {
        {{.reserve_callers = 0}, {.copies = 2}},
        {{.max_copies = SIZE_MAX}, {.copies = 2}},
        {{.reserve_callers = 1}, {.copies = 3, .seats = 2}},
        {{.reserve_callers = 20}, {.copies = 41, .seats = 40}},
        {{.reserve_callers = 20, .max_copies = 5}, {.copies = 5, .seats = 40}},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        rig it = {.options = cases[i].options};
        rig_start(&it);
        assert_stats(it.object, cases[i].stats);
        wf_object_trim(it.object);
        assert_stats(it.object, cases[i].stats);
        rig_finish(&it, 1);
    }
}

TEST(stats_count_copies_seats_takeovers_and_help)
{
    rig it = {0};
    rig_start(&it);
    assert_ok(rig_call(&it, APPLY));
    assert_stats(it.object, (wf_stats){.copies = 2});
    caller parked[3] = {0};
    park_all_in_apply(parked, LENGTH(parked), &it);
    assert_stats(it.object, (wf_stats){.copies = 4, .seats = 2, .takeovers = 2});
    /* The first has the spare and never announced. The other two are helped. */
    assert_ok(rig_call(&it, APPLY));
    const wf_stats after = {.copies = 5, .seats = 3, .takeovers = 3, .helped = 2};
    assert_stats(it.object, after);
    finish_all(parked + 1, LENGTH(parked) - 1);
    finish_all(parked, 1);
    assert_stats(it.object, after);
    rig_finish(&it, 4);
}

TEST(try_apply_is_busy_rather_than_allocate)
{
    rig it = {.traits = JOURNAL_DEEP};
    rig_start(&it);
    caller claimer = {0};
    park_in_apply(&claimer, &it);
    const size_t traffic = ledger_traffic(&it.books);
    assert_int_equal(rig_call(&it, TRY_APPLY), WF_BUSY);
    assert_ok(caller_finish(&claimer));

    wf_view view = rig_open(&it);
    assert_ok(rig_call(&it, TRY_APPLY));
    assert_int_equal(rig_call(&it, TRY_APPLY), WF_BUSY);
    wf_view_close(&view);
    assert_ok(rig_call(&it, TRY_APPLY));
    assert_int_equal(ledger_traffic(&it.books), traffic);
    assert_stats(it.object, (wf_stats){.copies = 2});
    rig_finish(&it, 2);
}

TEST(try_apply_takes_over_with_an_idle_copy)
{
    rig it = {.traits = JOURNAL_DEEP, .options.reserve_callers = 2};
    rig_start(&it);
    caller claimer = {0};
    park_in_apply(&claimer, &it);
    assert_ok(rig_call(&it, TRY_APPLY));
    assert_int_equal(wf_object_stats(it.object).takeovers, 1);
    assert_ok(caller_finish(&claimer));
    rig_finish(&it, 2);
}

/* Serving so many would need a longer list than the idle copies have. The first try is under way
 * when the crowd arrives, and the second can see it coming. */
TEST(try_apply_neither_allocates_nor_copies_in_vain_for_a_crowd)
{
    rig it = {.traits = JOURNAL_DEEP, .options.journal_bytes = 1}; /* too short to spare a copy */
    rig_start(&it);
    wf_view views[10];
    rig_view_successive_versions(&it, views, LENGTH(views));
    close_views(views, LENGTH(views));
    caller parked[7] = {0};
    caller trier = {0};
    park_in_apply(&parked[0], &it);
    assert_true(caller_start(&trier, &it, TRY_APPLY, (probe_trigger){AT_COPY, .nth = 1}));
    park_all_in_apply(parked + 1, LENGTH(parked) - 1, &it);
    const size_t traffic = ledger_traffic(&it.books);
    assert_int_equal(caller_finish(&trier), WF_BUSY);
    probe_begin(NULL);
    assert_int_equal(rig_call(&it, TRY_APPLY), WF_BUSY);
    assert_int_equal(probe_count(AT_COPY | AT_APPLY), 0);
    assert_int_equal(ledger_traffic(&it.books), traffic);
    finish_all(parked, LENGTH(parked));
    rig_finish(&it, LENGTH(views) + 1);
}

int test_calls(void)
{
    const struct CMUnitTest calls[] = {
        cmocka_unit_test(a_null_object_or_view_does_no_harm),
        cmocka_unit_test(the_operation_is_required_and_the_result_is_not),
        cmocka_unit_test(the_caller_keeps_all_that_it_passed_to_create),
        cmocka_unit_test(options_that_cannot_work_are_refused),
        cmocka_unit_test(the_reserve_is_made_at_creation_and_kept_under_the_cap),
        cmocka_unit_test(stats_count_copies_seats_takeovers_and_help),
        cmocka_unit_test(try_apply_is_busy_rather_than_allocate),
        cmocka_unit_test(try_apply_takes_over_with_an_idle_copy),
        cmocka_unit_test(try_apply_neither_allocates_nor_copies_in_vain_for_a_crowd),
    };
    return cmocka_run_group_tests(calls, NULL, NULL);
}
