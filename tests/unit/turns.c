/* Callers who keep meeting take turns, if that is quicker. All is on one thread: the other writer
 * runs inside the pauses of the first, and the clock counts pauses. */
#include <stdbool.h>
#include <stdint.h>

static uint64_t now;
static void let_the_other_run(void);

#define WFI_VIRTUAL_PLATFORM
#define wfi_clock_ns() (now * 20)
#define wfi_pause() let_the_other_run()
#define wfi_nap(ns) ((void)(ns))
#define wfi_sleep_on(word, value, ns, is_shared) ((void)(value))
#define wfi_wake_all(word, is_shared) ((void)0)
#define wfi_caller_hint() 0U

#include <waitfree.h>

#include "unit.h"

/* In pauses: a writer's time for each commit, and the first part of a turn. */
enum { BUSY = WFI_SPIN / 2, FLAT_OUT = WFI_SPIN / 4, SLOW = 4 * WFI_SPIN };
enum { PART = WFI_TURN_ROUNDS * WFI_SPIN };

static wf_object *object;
static wf_view obstacle;

static struct {
    wf_mode mode;
    uint64_t period; /* pauses between its calls; 0: it is not running */
    bool is_in_a_call;
    bool only_nods;   /* it grants a turn without waiting it out, since on one thread none comes */
    uint64_t pauses;  /* its own */
    uint64_t awaited; /* pauses of the first writer */
} other;

static void add(wf_mode mode)
{
    const uint64_t one = 1;
    assert_ok((mode == WF_PATIENT ? wf_apply : wf_apply_now)(object, &one, NULL));
}

static void let_the_other_run(void)
{
    now++;
    wf_view_close(&obstacle);
    if (other.only_nods)
        wfi_store(&object->core->turn_is_wanted, 0, WFI_RELAXED);
    if (other.is_in_a_call) {
        other.pauses++;
    } else if (other.period != 0 && ++other.awaited % other.period == 0) {
        other.is_in_a_call = true;
        add(other.mode);
        other.is_in_a_call = false;
    }
}

static void create(void)
{
    const uint64_t zero = 0;
    assert_ok(wf_object_create(&object, &counter_type, &zero, NULL));
    other.period = 0;
}

/* History goes on for `commits`, each of which takes `together` pauses. */
static void go_on(uint64_t commits, uint64_t together)
{
    for (uint64_t i = 0; i < commits; i++) {
        now += together;
        add(WF_NOW);
    }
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

/* Of so many laps, how many end in a wait for a writer who takes `alone` for each commit. */
static size_t turns_in(size_t laps, uint64_t together, uint64_t alone)
{
    size_t turns = 0;
    other.only_nods = true;
    for (size_t i = 0; i < laps; i++) {
        go_on(WFI_LAP, together);
        turns += meet(WF_PATIENT, WF_PATIENT, alone) >= PART;
    }
    other.only_nods = false;
    return turns;
}

/* The next meeting of a patient caller is the first at which it stands aside. */
static void create_and_keep_meeting(void)
{
    create();
    assert_int_equal(turns_in(1, SLOW, BUSY), 0);
    go_on(WFI_LAP, SLOW);
}

TEST(callers_take_turns_while_one_alone_is_quicker_than_both)
{
    create();
    assert_at_least(turns_in(100, 4 * BUSY, BUSY), 90);
    (void)turns_in(10, BUSY, BUSY);
    assert_at_most(turns_in(100, BUSY, BUSY), 2);
    assert_at_least(turns_in(100, 4 * BUSY, BUSY), 90);
    wf_object_destroy(object);
}

/* Each turn is a long wait for one call, which a small gain does not justify. */
TEST(a_gain_of_a_quarter_is_not_worth_turns)
{
    create();
    (void)turns_in(50, BUSY + BUSY / 4, BUSY);
    assert_at_most(turns_in(1000, BUSY + BUSY / 4, BUSY), 50);
    wf_object_destroy(object);
}

TEST(a_turn_that_did_not_pay_is_tried_again_but_seldom)
{
    create();
    (void)turns_in(50, BUSY, 2 * BUSY);
    assert_in_range(turns_in(1000, BUSY, 2 * BUSY), 1, 20);
    assert_at_least(turns_in(1000, BUSY, FLAT_OUT), 500);
    wf_object_destroy(object);
}

TEST(one_interruption_neither_begins_turns_nor_ends_them)
{
    create();
    (void)turns_in(50, BUSY, 2 * BUSY);
    assert_at_most(turns_in(1, 1000 * BUSY, 2 * BUSY) + turns_in(20, BUSY, 2 * BUSY), 3);
    (void)turns_in(50, SLOW, BUSY);
    assert_int_equal(turns_in(1, SLOW, 100 * PART), 1);
    assert_int_equal(turns_in(10, SLOW, BUSY), 10);
    wf_object_destroy(object);
}

TEST(neither_a_real_time_caller_nor_one_who_seldom_meets_another_waits_for_a_turn)
{
    create_and_keep_meeting();
    assert_at_most(meet(WF_NOW, WF_NOW, FLAT_OUT), PART - 1);
    assert_at_least(meet(WF_PATIENT, WF_NOW, FLAT_OUT), 2 * PART);
    for (size_t i = 0; i < 10; i++) {
        go_on(WFI_SELDOM * WFI_LAP, SLOW);
        assert_at_most(meet(WF_PATIENT, WF_NOW, FLAT_OUT), PART - 1);
    }
    wf_object_destroy(object);
}

TEST(turns_end_if_no_one_uses_them_or_the_writer_never_gives_way)
{
    const uint64_t periods[] = {100 * PART, BUSY};
    for (size_t i = 0; i < LENGTH(periods); i++) {
        create();
        size_t turns = 0;
        for (size_t lap = 0; lap < 500; lap++) {
            go_on(WFI_LAP, 10 * PART);
            turns += meet(WF_PATIENT, WF_NOW, periods[i]) >= PART;
        }
        assert_in_range(turns, 1, 20);
        wf_object_destroy(object);
    }
}

TEST(a_turn_is_short_unless_the_writer_is_flat_out_and_ends_when_it_stops)
{
    const uint64_t periods[] = {BUSY, FLAT_OUT, 100 * PART};
    const uint64_t commits[] = {WFI_SHORT_TURN, WFI_LONG_TURN, 0};
    for (size_t i = 0; i < LENGTH(periods); i++) {
        create_and_keep_meeting();
        const uint64_t turn = periods[i] * commits[i];
        assert_in_range(meet(WF_PATIENT, WF_PATIENT, periods[i]), turn, turn + 4 * PART);
        wf_object_destroy(object);
    }
}

TEST(a_patient_writer_gives_way_but_does_not_wait_long_for_one_who_makes_no_use_of_it)
{
    create_and_keep_meeting();
    (void)meet(WF_PATIENT, WF_PATIENT, BUSY);
    assert_in_range(other.pauses, PART, 2 * PART);
    wf_object_destroy(object);
}

TEST(a_real_time_writer_is_never_made_to_give_way)
{
    create_and_keep_meeting();
    assert_at_least(meet(WF_PATIENT, WF_NOW, BUSY), 2 * PART);
    assert_at_most(other.pauses, PART - 1);
    other.is_in_a_call = true;
    other.pauses = 0;
    for (size_t i = 0; i < 2 * (size_t)WFI_UPKEEP_PERIOD; i++)
        add(WF_PATIENT);
    other.is_in_a_call = false;
    assert_int_equal(other.pauses, 0);
    wf_object_destroy(object);
}

int main(void)
{
    const struct CMUnitTest turns[] = {
        cmocka_unit_test(callers_take_turns_while_one_alone_is_quicker_than_both),
        cmocka_unit_test(a_gain_of_a_quarter_is_not_worth_turns),
        cmocka_unit_test(a_turn_that_did_not_pay_is_tried_again_but_seldom),
        cmocka_unit_test(one_interruption_neither_begins_turns_nor_ends_them),
        cmocka_unit_test(
            neither_a_real_time_caller_nor_one_who_seldom_meets_another_waits_for_a_turn),
        cmocka_unit_test(turns_end_if_no_one_uses_them_or_the_writer_never_gives_way),
        cmocka_unit_test(a_turn_is_short_unless_the_writer_is_flat_out_and_ends_when_it_stops),
        cmocka_unit_test(
            a_patient_writer_gives_way_but_does_not_wait_long_for_one_who_makes_no_use_of_it),
        cmocka_unit_test(a_real_time_writer_is_never_made_to_give_way),
    };
    return cmocka_run_group_tests(turns, NULL, NULL);
}
