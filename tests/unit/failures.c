/* An update on a wf_object takes effect exactly once, or fails and never does. Finishing each rig
 * checks that the final state is that of the calls that returned WF_OK, and that it still works. */
#include "rig.h"

#define REAL_STATE (JOURNAL_DEEP | JOURNAL_RANDOM)

/* A lone caller fails only because of a failure in that same call. */
static void call_truthfully(rig *it, call_kind kind)
{
    const uint64_t failures = probe_failures();
    const wf_status status = rig_call(it, kind);
    if (status != WF_OK && !(status == WF_BUSY && kind == TRY_APPLY)) {
        assert_int_equal(status, WF_NO_MEMORY);
        assert_at_least(probe_failures(), failures + 1);
    }
}

/* Creation, both paths through the spare, and enough take-overs to add copies' headers. Returns
 * whether the failure was reached. */
static bool fail_alone(uint32_t traits, size_t reserve, probe_trigger fail)
{
    rig it = {.traits = traits, .options.reserve_callers = reserve};
    const wf_status created = rig_try_start(&it, &(probe_plan){.fail = fail});
    const bool does_without = created == WF_OK && reserve != 0 && it.object->journal_words == 0;
    assert_int_equal(created, probe_failures() != 0 && !does_without ? WF_NO_MEMORY : WF_OK);
    if (created != WF_OK)
        return true;
    wf_view views[6];
    for (size_t i = 0; i < LENGTH(views); i++) {
        call_truthfully(&it, (call_kind)(i % 3));
        call_truthfully(&it, (call_kind)((i + 1) % 3));
        views[i] = rig_open(&it);
    }
    for (size_t i = 0; i < LENGTH(views); i++) {
        wf_view_close(&views[i]);
        call_truthfully(&it, i % 2 ? TRIM : TRY_APPLY);
    }
    const bool reached = probe_failures() != 0;
    rig_finish(&it, LENGTH(views) + 1);
    return reached;
}

TEST(each_allocation_and_callback_fails_in_turn)
{
    for (uint32_t variant = 0; variant < 8; variant++) {
        probe_trigger fail = {AT_FALLIBLE, .nth = 1, .onward = variant & 4};
        while (fail_alone(variant % 4, variant % 3 == 2 ? 2 : 0, fail))
            fail.nth++;
        assert_at_least(fail.nth, 30);
    }
}

/* The main thread serves more parked callers than a new list has room for, and then replays them.
 * Counts those who are told of a failure that was not their own. */
static bool fail_while_helping(probe_trigger fail, size_t *told)
{
    rig it = {.traits = REAL_STATE};
    rig_start(&it);
    caller parked[7] = {0};
    park_all_in_apply(parked, LENGTH(parked), &it);
    probe_begin(&(probe_plan){.fail = fail});
    for (size_t i = 0; i < 3; i++)
        call_truthfully(&it, APPLY_NOW);
    const uint64_t failures = probe_failures();
    size_t failed = 0;
    for (size_t i = 0; i < LENGTH(parked); i++) {
        const wf_status status = caller_finish(&parked[i]);
        assert_true(status == WF_OK || status == WF_NO_MEMORY);
        failed += status != WF_OK;
    }
    assert_at_most(failed, failures);
    *told += failed;
    rig_finish(&it, LENGTH(parked) + 1);
    return failures != 0;
}

TEST(each_step_of_a_helper_fails_in_turn)
{
    size_t told = 0;
    for (int onward = 0; onward < 2; onward++) {
        probe_trigger fail = {AT_FALLIBLE, .nth = 1, .onward = onward};
        while (fail_while_helping(fail, &told))
            fail.nth++;
    }
    assert_at_least(told, 6);
}

/* The owner of a request fails in `copy`, after announcing, while a helper is taking over. Each
 * parks at its trigger, and the owner goes on first. Returns whether each reached its trigger. */
static bool withdraw_beside_a_helper(probe_trigger owner_stop, probe_trigger helper_stop,
                                     size_t *outcomes)
{
    rig it = {.traits = REAL_STATE};
    rig_start(&it);
    caller claimer = {0};
    caller owner = {.thread.fail = {AT_COPY, .nth = 1, .onward = true}};
    caller helper = {0};
    park_in_apply(&claimer, &it);
    const bool owner_parked = caller_start(&owner, &it, APPLY_NOW, owner_stop);
    const bool helper_parked = caller_start(&helper, &it, APPLY_NOW, helper_stop);
    const wf_status status = caller_finish(&owner);
    assert_true(status == WF_OK || status == WF_NO_MEMORY);
    outcomes[status != WF_OK]++;
    /* The seat has a new tenant by the time that the helper wakes. */
    caller tenant = {0};
    park_in_apply(&tenant, &it);
    assert_ok(caller_finish(&helper));
    assert_ok(caller_finish(&tenant));
    assert_ok(caller_finish(&claimer));
    rig_finish(&it, 3);
    return owner_parked && (helper_parked || helper_stop.sites == 0);
}

/* Raises `*step`, in one of the triggers, through the whole call. Both outcomes must occur, since
 * it is too late to withdraw once the helper has committed. */
static void withdraw_at_each(uint64_t *step, const probe_trigger *owner,
                             const probe_trigger *helper)
{
    size_t outcomes[2] = {0};
    while (withdraw_beside_a_helper(*owner, *helper, outcomes))
        ++*step;
    assert_at_least(outcomes[0], 2);
    assert_at_least(outcomes[1], 2);
}

TEST(a_caller_runs_out_of_memory_at_each_step_of_its_helper)
{
    probe_trigger helper = {AT_ANY, .nth = 1};
    withdraw_at_each(&helper.nth, &(probe_trigger){AT_COPY, .nth = 1}, &helper);
}

TEST(a_helper_commits_at_each_step_of_a_caller_who_runs_out_of_memory)
{
    probe_trigger owner = {AT_ANY, .nth = 1};
    withdraw_at_each(&owner.nth, &owner, &(probe_trigger){0});
}

typedef struct storm {
    rig on;
    atomic_size_t outcomes[WF_RESULT_LOST + 1];
} storm;

static void call_through_storm(void *context, size_t index)
{
    (void)index;
    storm *const weather = context;
    for (size_t i = 0; i < MIXED_CALLS; i++) {
        const call_kind kind = (call_kind)random_below(CALL_KINDS);
        const wf_status status = rig_call(&weather->on, kind);
        if (kind <= TRY_APPLY && expect(status <= WF_RESULT_LOST, "a status is a wf_status"))
            relaxed_add(&weather->outcomes[status], 1);
    }
}

TEST(everything_fails_at_random_under_contention)
{
    enum { THREADS = 6 };
    const uint32_t rarities[] = {3, 10, 40};
    for (size_t round = 0; round < repetitions(12); round++) {
        storm weather = {.on = {.traits = (uint32_t)round % 4,
                                .most_calls = THREADS * MIXED_CALLS + 2,
                                .options.max_copies = round % 5 == 4 ? 3 : 0}};
        rig_start(&weather.on);
        probe_plan plan = drowsy;
        plan.fail = (probe_trigger){AT_FALLIBLE, .one_in = rarities[round % LENGTH(rarities)]};
        run_together(THREADS, &plan, call_through_storm, &weather);
        assert_at_least(relaxed_load(&weather.outcomes[WF_OK]), 1);
        assert_at_least(relaxed_load(&weather.outcomes[WF_NO_MEMORY]), 1);
        assert_int_equal(relaxed_load(&weather.outcomes[WF_INVALID]), 0);
        assert_int_equal(relaxed_load(&weather.outcomes[WF_RESULT_LOST]), 0);
        rig_finish(&weather.on, THREADS);
    }
}

TEST(views_work_without_memory_and_updates_resume_when_it_returns)
{
    rig it = {0};
    rig_start(&it);
    caller claimer = {0};
    park_in_apply(&claimer, &it);
    probe_begin(&(probe_plan){.fail = {AT_ALLOCATE, .nth = 1, .onward = true}});
    wf_view views[40];
    for (size_t i = 0; i < LENGTH(views); i++) {
        assert_int_equal(rig_call(&it, i % 8 ? APPLY_NOW : APPLY), WF_NO_MEMORY);
        views[i] = rig_open(&it);
    }
    probe_begin(NULL);
    assert_ok(rig_call(&it, APPLY));
    close_views(views, LENGTH(views));
    assert_ok(caller_finish(&claimer));
    rig_finish(&it, LENGTH(views) + 2);
}

static void commit_a_hundred_times(void *on)
{
    if (probe_count(AT_ATOMIC) <= 100)
        expect(rig_call(on, TRY_APPLY) == WF_OK, "a try finds an idle copy");
}

/* The views leave idle copies for the rival, and a parked caller keeps the only seat. */
TEST(a_view_that_keeps_losing_and_cannot_get_a_seat_still_opens)
{
    rig it = {0};
    rig_start(&it);
    wf_view views[5];
    rig_view_successive_versions(&it, views, LENGTH(views));
    close_views(views, LENGTH(views));
    caller parked[2] = {0};
    park_all_in_apply(parked, LENGTH(parked), &it);
    probe_begin(&(probe_plan){.fail = {AT_ALLOCATE, .nth = 1, .onward = true},
                              .interrupt = {AT_ATOMIC, .nth = 1, .onward = true},
                              .action = commit_a_hundred_times,
                              .context = &it});
    assert_ok(rig_call(&it, VIEW));
    assert_at_least(probe_failures(), 1);
    finish_all(parked, LENGTH(parked));
    rig_finish(&it, LENGTH(views) + 1);
}

int test_failures(void)
{
    const struct CMUnitTest failures[] = {
        cmocka_unit_test(each_allocation_and_callback_fails_in_turn),
        cmocka_unit_test(each_step_of_a_helper_fails_in_turn),
        cmocka_unit_test(a_caller_runs_out_of_memory_at_each_step_of_its_helper),
        cmocka_unit_test(a_helper_commits_at_each_step_of_a_caller_who_runs_out_of_memory),
        cmocka_unit_test(everything_fails_at_random_under_contention),
        cmocka_unit_test(views_work_without_memory_and_updates_resume_when_it_returns),
        cmocka_unit_test(a_view_that_keeps_losing_and_cannot_get_a_seat_still_opens),
    };
    return cmocka_run_group_tests(failures, NULL, NULL);
}
