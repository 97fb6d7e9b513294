/* wf_wait_until on real threads and the system's own way of sleeping. */
#include "rig.h"

static const uint64_t one = 1;

static bool has_reached(const void *state, void *goal)
{
    return *(const uint64_t *)state >= *(const uint64_t *)goal;
}

static wf_object *new_counter(const wf_options *options)
{
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &counter_type, &(uint64_t){0}, options));
    return object;
}

TEST(a_wait_ends_at_once_or_times_out_or_is_refused)
{
    wf_object *const object = new_counter(NULL);
    assert_ok(wf_wait_until(object, has_reached, &(uint64_t){0}, 0));
    assert_int_equal(wf_wait_until(object, has_reached, &(uint64_t){1}, 2000000), WF_BUSY);
    assert_int_equal(wf_wait_until(object, NULL, NULL, WF_FOREVER), WF_INVALID);
    assert_int_equal(wf_wait_until(NULL, has_reached, NULL, WF_FOREVER), WF_INVALID);
    wf_object_refresh(NULL);
    wf_object_destroy(object);
}

enum { PLAYERS = 3 };

static void take_turns(void *object, size_t index)
{
    update_call *const updates[] = {wf_apply, wf_apply_now};
    for (uint64_t turn = index; turn < PLAYERS * repetitions(100); turn += PLAYERS) {
        uint64_t before = 0;
        expect(wf_wait_until(object, has_reached, &turn, WF_FOREVER) == WF_OK, "a wait succeeds");
        expect(updates[turn % 2](object, &one, &before) == WF_OK, "a call succeeds");
        expect(before == turn, "no one wakes before its turn");
    }
}

TEST(threads_take_turns_by_sleeping)
{
    for (size_t standbys = 0; standbys < 2; standbys++) {
        wf_object *const object = new_counter(&(wf_options){.standby_copies = standbys});
        run_together(PLAYERS, NULL, take_turns, object);
        assert_ok(wf_wait_until(object, has_reached, &(uint64_t){PLAYERS * repetitions(100)}, 0));
        wf_object_destroy(object);
    }
}

/* At a cap of two, a sleeper who kept a copy would stop the writer for ever. */
static void sleep_or_count(void *object, size_t index)
{
    if (index == 0)
        expect(wf_wait_until(object, has_reached, &(uint64_t){100}, WF_FOREVER) == WF_OK,
               "it wakes");
    for (size_t i = 0; index == 1 && i < 100; i++) {
        nap();
        expect(wf_apply(object, &one, NULL) == WF_OK, "a call succeeds");
    }
}

TEST(a_sleeper_holds_no_copy)
{
    wf_object *const object = new_counter(&(wf_options){.max_copies = 2});
    run_together(2, NULL, sleep_or_count, object);
    assert_ok(wf_wait_until(object, has_reached, &(uint64_t){100}, 0));
    wf_object_destroy(object);
}

int test_sleeping(void)
{
    const struct CMUnitTest sleeping[] = {
        cmocka_unit_test(a_wait_ends_at_once_or_times_out_or_is_refused),
        cmocka_unit_test(threads_take_turns_by_sleeping),
        cmocka_unit_test(a_sleeper_holds_no_copy),
    };
    return cmocka_run_group_tests(sleeping, NULL, NULL);
}
