/* Everyone leaves or dies, and who takes back what. */
#include "refusal.h"

static void the_state_outlasts_everyone_who_leaves(void **unused)
{
    (void)unused;
    const size_t descriptors = open_descriptors();
    for (int64_t round = 0; round != 3; round++) {
        wf_object *const object = open_tally(NULL);
        assert_int_equal(add(object, 1), round);
        wf_object_destroy(object);
    }
    assert_int_equal(open_descriptors(), descriptors);
}

static void the_state_outlasts_everyone_who_dies(void **unused)
{
    (void)unused;
    const wf_shared_options options = {.callers = 1};
    for (int64_t round = 0; round != 5; round++) {
        wf_object *const object = open_tally(&options);
        assert_int_equal(things_held(object), 0);
        assert_int_equal(add(object, 1), round);
        wf_object_destroy(object);
        assert_true(was_killed(start_doomed_child(SIGKILL)));
    }
}

static void real_time_callers_leave_recovery_to_a_refresh(void **unused)
{
    (void)unused;
    const int64_t one = 1;
    wf_object *const object = open_tally(&(wf_shared_options){.callers = 1});
    assert_true(was_killed(start_doomed_child(SIGKILL)));
    assert_int_equal(wf_apply_now(object, &one, NULL), WF_OK);
    assert_int_equal(wf_apply_now(object, &one, NULL), WF_BUSY);
    assert_int_equal(wf_try_apply(object, &one, NULL), WF_BUSY);
    assert_int_equal(things_held(object), 2);
    wf_object_refresh(object);
    assert_int_equal(things_held(object), 0);
    assert_int_equal(wf_apply_now(object, &one, NULL), WF_OK);
    assert_int_equal(total_of(object), 2);
    wf_object_destroy(object);
}

static void a_patient_caller_recovers_as_soon_as_it_is_held_up(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    assert_true(was_killed(start_doomed_child(SIGKILL)));
    assert_int_equal(add(object, 1), 0);
    assert_int_equal(things_held(object), 0);
    wf_object_destroy(object);
}

static void no_one_goes_on_waiting_for_a_copier_who_died(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    wfi_word *const copying = &object->core->hints.copying;
    const pid_t copier = start_doomed_child(SIGSTOP);
    assert_true(has_stopped(copier));
    wfi_set_hint(copying, wfi_copying(wfi_head(object), 1));
    wf_object_refresh(object);
    assert_int_equal(wfi_copiers(wfi_hint(copying), wfi_head(object)), 1);
    assert_int_equal(kill(copier, SIGKILL), 0);
    assert_true(was_killed(copier));
    wf_object_refresh(object);
    assert_int_equal(wfi_copiers(wfi_hint(copying), wfi_head(object)), 0);
    wf_object_destroy(object);
}

static void a_stopped_process_keeps_what_it_holds(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(NULL);
    const pid_t child = start_doomed_child(SIGSTOP);
    assert_true(has_stopped(child));
    for (int64_t i = 0; i != 10; i++) {
        assert_int_equal(add(object, 1), i);
        wf_object_refresh(object);
        assert_int_equal(things_held(object), 2);
    }
    assert_int_equal(kill(child, SIGCONT), 0);
    assert_true(exited_well(child));
    assert_int_equal(total_of(object), FATEFUL_AMOUNT + 10);
    wf_object_destroy(object);
}

/* With a standby the first victim has a slot, a copy, a seat and a decided agenda. */
static void a_death_at_each_step_of_opening_and_recovery_loses_nothing(void **unused)
{
    (void)unused;
    const wf_shared_options options = {.callers = 1, .standby_copies = 1, .journal_bytes = 256};
    wf_object_destroy(open_tally(&options));
    const uint64_t stride = by_depth_and_build(11, 1);
    bool is_through = false;
    for (uint64_t round = 0; !is_through; round++) {
        assert_true(was_killed(start_doomed_child(SIGKILL)));
        const pid_t opener = start_child();
        if (opener == 0) {
            signal_at_access(SIGKILL, "", 1 + round * stride);
            (void)open_tally(NULL);
            _exit(0);
        }
        int status = 0;
        assert_int_equal(waitpid(opener, &status, 0), opener);
        is_through = status == 0;
        assert_true(is_through ? round * stride > 64 : WTERMSIG(status) == SIGKILL);
        wf_object *const object = open_tally(NULL);
        assert_int_equal(things_held(object), 0);
        assert_int_equal(add(object, 1), round);
        wf_object_destroy(object);
    }
}

static void a_refresh_mends_the_standbys_that_the_dead_held(void **unused)
{
    (void)unused;
    const int64_t one = 1;
    wf_object *const object = open_tally(&(wf_shared_options){.callers = 3, .standby_copies = 2});
    for (int round = 0; round != 4; round++) {
        assert_true(was_killed(start_doomed_child(SIGKILL)));
        for (int i = 0; i != 40; i++)
            assert_int_equal(wf_apply_now(object, &one, NULL), WF_OK);
        /* The only whole copies are those of the refreshes. */
        assert_int_equal(wf_object_stats(object).takeovers, round);
        wf_object_refresh(object);
    }
    /* Their agendas were decided, so the living committed them. */
    assert_int_equal(total_of(object), 4 * (FATEFUL_AMOUNT + 40));
    wf_object_destroy(object);
}

static void so_does_a_patient_caller_who_finds_the_dead_in_its_way(void **unused)
{
    (void)unused;
    wf_object *const object = open_tally(&(wf_shared_options){.callers = 3, .standby_copies = 2});
    assert_true(was_killed(start_doomed_child(SIGKILL)));
    assert_int_equal(add(object, 1), 0);
    for (uint32_t name = 0; name != 4; name++)
        assert_false(wfi_get(wfi_copy_named(object, name)->position) & WFI_POSITION_SPOILED);
    wf_object_destroy(object);
}

static void numbers_that_wrap_pass_over_the_living_and_the_dead(void **unused)
{
    (void)unused;
    const uint64_t arrivals = WFI_OWNERS - 1;
    wf_object *const first = open_tally(NULL);
    assert_true(was_killed(start_doomed_child(SIGKILL)));
    patch_file(path, offsetof(wfi_front, presence.arrivals), &(uint64_t){WFI_OWNERS}, 8);
    wf_object *const third = open_tally(NULL);
    assert_int_equal(wfi_owner(third), 3);
    assert_int_equal(things_held(third), 0);
    patch_file(path, offsetof(wfi_front, presence.arrivals), &arrivals, 8);
    wf_object *const last = open_tally(NULL);
    assert_int_equal(wfi_owner(last), WFI_OWNERS);
    wf_view view = wf_view_open(last);
    wf_object_refresh(first);
    assert_int_equal(things_held(first), 1);
    wf_view_close(&view);
    wf_object_destroy(last);
    wf_object_destroy(third);
    wf_object_destroy(first);
}

static void *open_and_destroy_while_cancelled(void *has_returned)
{
    wf_shared_info info;
    require(pthread_cancel(pthread_self()) == 0, "a cancellation is pending");
    wf_object_destroy(open_tally(NULL));
    *(bool *)has_returned = wf_shared_inspect(path, &info, NULL) == WF_OK;
    int before = 0;
    require(pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before) == 0 &&
                before == PTHREAD_CANCEL_ENABLE,
            "the thread can be cancelled again");
    return NULL;
}

static void no_call_is_a_cancellation_point(void **unused)
{
    (void)unused;
    pthread_t thread;
    bool has_returned = false;
    assert_int_equal(pthread_create(&thread, NULL, open_and_destroy_while_cancelled, &has_returned),
                     0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_true(has_returned);
}

int test_leaving(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(the_state_outlasts_everyone_who_leaves),
        IN_SCRATCH(the_state_outlasts_everyone_who_dies),
        IN_SCRATCH(real_time_callers_leave_recovery_to_a_refresh),
        IN_SCRATCH(a_patient_caller_recovers_as_soon_as_it_is_held_up),
        IN_SCRATCH(no_one_goes_on_waiting_for_a_copier_who_died),
        IN_SCRATCH(a_stopped_process_keeps_what_it_holds),
        IN_SCRATCH(a_death_at_each_step_of_opening_and_recovery_loses_nothing),
        IN_SCRATCH(a_refresh_mends_the_standbys_that_the_dead_held),
        IN_SCRATCH(so_does_a_patient_caller_who_finds_the_dead_in_its_way),
        IN_SCRATCH(numbers_that_wrap_pass_over_the_living_and_the_dead),
        IN_SCRATCH(no_call_is_a_cancellation_point),
    };
    return cmocka_run_group_tests_name("leaving", tests, NULL, NULL);
}
