/* Callers who update without pause take turns. All is on one thread: the other writer runs inside
 * the pauses of the first. */
#include <stdbool.h>
#include <stdint.h>

static void let_the_other_run(void);

#define WFI_VIRTUAL_PLATFORM
#define wfi_clock_ns() UINT64_C(0)
#define wfi_pause() let_the_other_run()
#define wfi_nap(ns) ((void)(ns))
#define wfi_sleep_on(word, value, ns, is_shared) ((void)(value))
#define wfi_wake_all(word, is_shared) ((void)0)
#define wfi_caller_hint() 0U

#include <waitfree.h>

#include "unit.h"

/* In pauses. A writer who makes one commit in a round is busy, and one who makes four is flat out.
 */
enum { BUSY = WFI_SPIN, FLAT_OUT = WFI_SPIN / 4, PART = WFI_TURN_ROUNDS * WFI_SPIN };

static wf_object *object;
static wf_view obstacle;

static struct {
    wf_mode mode;
    uint64_t period; /* pauses between its calls; 0: it is not running */
    bool is_in_a_call;
    uint64_t pauses;  /* its own */
    uint64_t awaited; /* pauses of the first writer */
} other;

static void add(wf_mode mode)
{
    const uint64_t one = 1;
    assert_ok((mode == WF_PATIENT ? wf_apply : wf_apply_now)(object, &one, NULL));
}

/* The first two pauses have a commit each, or the first writer would just try again. */
static void let_the_other_run(void)
{
    wf_view_close(&obstacle);
    if (other.is_in_a_call) {
        other.pauses++;
    } else if (other.period != 0 && (++other.awaited <= 2 || other.awaited % other.period == 0)) {
        other.is_in_a_call = true;
        add(other.mode);
        other.is_in_a_call = false;
    }
}

static void create(size_t state_size)
{
    wf_type type = counter_type;
    type.state_size = state_size;
    const uint64_t zeros[8] = {0};
    assert_ok(wf_object_create(&object, &type, zeros, NULL));
    other.period = 0;
}

/* Returns the pauses in a call that finds a view on the spare, and then that other writer. */
static uint64_t meet(wf_mode mode, wf_mode others_mode, uint64_t period)
{
    obstacle = wf_view_open(object);
    add(WF_NOW);
    other.mode = others_mode;
    other.period = period;
    other.awaited = other.pauses = 0;
    add(mode);
    other.period = 0;
    return other.awaited;
}

TEST(only_a_patient_caller_who_keeps_meeting_a_busy_writer_waits_for_a_turn)
{
    create(64);
    assert_at_most(meet(WF_PATIENT, WF_NOW, FLAT_OUT), PART);
    assert_at_most(meet(WF_NOW, WF_NOW, FLAT_OUT), PART);
    assert_at_least(meet(WF_PATIENT, WF_NOW, FLAT_OUT), 2 * PART);
    assert_at_most(meet(WF_PATIENT, WF_NOW, FLAT_OUT), PART);
    for (size_t i = 0; i < 400; i++)
        add(WF_PATIENT);
    assert_at_most(meet(WF_PATIENT, WF_NOW, FLAT_OUT), PART);
    wf_object_destroy(object);
}

TEST(a_turn_is_short_unless_the_writer_is_flat_out)
{
    const uint64_t periods[] = {BUSY / 2, FLAT_OUT};
    const uint64_t turns[] = {WFI_SHORT_TURN, WFI_LONG_TURN};
    for (size_t i = 0; i < LENGTH(periods); i++) {
        create(64);
        (void)meet(WF_PATIENT, WF_NOW, periods[i]);
        const uint64_t turn = periods[i] * turns[i];
        assert_in_range(meet(WF_PATIENT, WF_PATIENT, periods[i]), turn, turn + 4 * PART);
        wf_object_destroy(object);
    }
}

TEST(a_patient_writer_gives_way_but_does_not_wait_long_for_one_who_makes_no_use_of_it)
{
    create(64);
    (void)meet(WF_PATIENT, WF_NOW, BUSY / 2);
    (void)meet(WF_PATIENT, WF_PATIENT, BUSY / 2);
    assert_in_range(other.pauses, PART, 2 * PART);
    wf_object_destroy(object);
}

TEST(a_real_time_writer_is_never_made_to_give_way)
{
    create(64);
    (void)meet(WF_PATIENT, WF_NOW, BUSY / 2);
    assert_at_least(meet(WF_PATIENT, WF_NOW, BUSY / 2), 2 * PART);
    assert_at_most(other.pauses, PART - 1);
    other.is_in_a_call = true;
    other.pauses = 0;
    for (size_t i = 0; i < 2 * (size_t)WFI_UPKEEP_PERIOD; i++)
        add(WF_PATIENT);
    other.is_in_a_call = false;
    assert_int_equal(other.pauses, 0);
    wf_object_destroy(object);
}

int test_turns(void)
{
    const struct CMUnitTest turns[] = {
        cmocka_unit_test(only_a_patient_caller_who_keeps_meeting_a_busy_writer_waits_for_a_turn),
        cmocka_unit_test(a_turn_is_short_unless_the_writer_is_flat_out),
        cmocka_unit_test(
            a_patient_writer_gives_way_but_does_not_wait_long_for_one_who_makes_no_use_of_it),
        cmocka_unit_test(a_real_time_writer_is_never_made_to_give_way),
    };
    return cmocka_run_group_tests(turns, NULL, NULL);
}
