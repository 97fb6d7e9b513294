/* wf_object is wait-free and linearizable: beside threads that are parked at any atomic access,
 * that are gone for good, or that win every race. signals.c does the same at any instruction. */
#include "../support/probed.h"

#include "rig.h"

/* Atomic accesses in one call, among up to five callers and waiting aside. It is some three times
 * the longest path, and far below what a starved call would reach. */
enum { MOST_STEPS = 600 };

static void assert_calls_finish(rig *it)
{
    const call_kind kinds[] = {VIEW, APPLY_NOW, VIEW, APPLY_NOW, TRIM, APPLY_NOW, APPLY, VIEW};
    const size_t first = (size_t)random_below(LENGTH(kinds));
    for (size_t i = 0; i < LENGTH(kinds); i++) {
        const call_kind kind = kinds[(first + i) % LENGTH(kinds)];
        probe_begin(NULL);
        assert_ok(rig_call(it, kind));
        assert_at_most(probe_count(AT_COPY), 1);
        if (kind != APPLY)
            assert_at_most(probe_count(AT_ATOMIC), MOST_STEPS);
    }
}

static void finish_sleeper(caller *sleeper)
{
    const wf_status status = caller_finish(sleeper);
    assert_true(status == WF_OK || (status == WF_BUSY && sleeper->kind == TRY_APPLY));
}

typedef enum scene { FRESH, WARM, SPARE_VIEWED, SPARE_CLAIMED, SCENES } scene;

/* Returns whether the call had so many steps. */
static bool park_at_step(scene before, call_kind kind, uint64_t step)
{
    rig it = {.traits = JOURNAL_DEEP | JOURNAL_RANDOM};
    rig_start(&it);
    wf_view view = {0};
    caller claimer = {0};
    if (before == SPARE_VIEWED)
        view = rig_open(&it);
    if (before != FRESH)
        assert_ok(rig_call(&it, APPLY));
    if (before == SPARE_CLAIMED)
        park_in_apply(&claimer, &it);

    caller sleeper = {0};
    const bool parked = caller_start(&sleeper, &it, kind, (probe_trigger){AT_ANY, .nth = step});
    assert_calls_finish(&it);
    finish_sleeper(&sleeper);

    if (before == SPARE_CLAIMED)
        finish_sleeper(&claimer);
    wf_view_close(&view);
    rig_finish(&it, 3);
    return parked;
}

TEST(a_caller_parked_at_any_step_holds_up_no_one)
{
    for (scene before = FRESH; before < SCENES; before++) {
        for (call_kind kind = APPLY; kind < CALL_KINDS; kind++) {
            uint64_t step = 1;
            while (park_at_step(before, kind, step))
                step++;
            assert_at_least(step, 2);
        }
    }
}

TEST(nor_do_four_parked_at_random_steps)
{
    for (size_t round = 0; round < repetitions(120); round++) {
        rig it = {.traits = (uint32_t)round % 4};
        rig_start(&it);
        caller sleepers[4] = {0};
        for (size_t i = 0; i < LENGTH(sleepers); i++) {
            const call_kind kind =
                random_below(2) ? APPLY_NOW : (call_kind)random_below(CALL_KINDS);
            const uint64_t step = 1 + random_below(30 * (i + 1));
            (void)caller_start(&sleepers[i], &it, kind, (probe_trigger){AT_ANY, .nth = step});
        }
        const size_t first = (size_t)random_below(LENGTH(sleepers));
        for (size_t i = 0; i < LENGTH(sleepers); i++) {
            if (random_below(2))
                assert_calls_finish(&it);
            finish_sleeper(&sleepers[(first + i) % LENGTH(sleepers)]);
        }
        rig_finish(&it, LENGTH(sleepers) + 1);
    }
}

static void vanish(void *context)
{
    (void)context;
    pthread_exit(NULL);
}

/* The departed add to the counter's high half, and the survivor to its low half. */
static void call_until_gone(void *object, size_t index)
{
    (void)index;
    const uint64_t high = UINT64_C(1) << 32;
    wf_view view = wf_view_open(object);
    expect(wf_apply_now(object, &high, NULL) == WF_OK, "a call succeeds");
    expect(wf_apply_now(object, &high, NULL) == WF_OK, "a call succeeds");
    wf_view_close(&view);
    wf_object_trim(object);
}

/* Such an object cannot be destroyed, so it lives in an arena. */
TEST(threads_that_are_gone_for_good_hold_up_no_one)
{
    const uint64_t departures = 200;
    const size_t size = (size_t)1 << 20;
    void *const memory = zeroed(1, size);
    wf_arena arena;
    require(wf_arena_init(&arena, memory, size) == WF_OK, "an arena");
    const wf_options options = {.allocator = wf_arena_allocator(&arena)};
    const uint64_t one = 1;
    uint64_t before = 0;
    wf_object *object = NULL;
    assert_ok(wf_object_create(&object, &counter_type, &before, &options));
    for (uint64_t gone = 1; gone <= departures; gone++) {
        const probe_plan doom = {.interrupt = {AT_ANY, .nth = gone}, .action = vanish};
        run_waves(1, 1, &doom, call_until_gone, object);
        assert_ok(gone % 2 ? wf_apply_now(object, &one, &before) : wf_apply(object, &one, &before));
        assert_int_equal((uint32_t)before, gone - 1);
        assert_at_most(before >> 32, 2 * gone);
        wf_view view = wf_view_open(object);
        assert_int_equal((uint32_t) * (const uint64_t *)view.state, gone);
        wf_view_close(&view);
    }
    assert_at_least(wf_object_stats(object).takeovers, 10);
    free(memory);
}

/* Stands for newcomers without end, who commit after every `period` steps of the victim. */
typedef struct rival {
    rig *on;
    uint64_t period;
    uint64_t commits;
} rival;

static void overtake(void *context)
{
    const rival *const self = context;
    const uint64_t step = probe_count(AT_ANY);
    for (uint64_t i = 0; i < self->commits && step % self->period == 0 && step < 2 * MOST_STEPS;
         i++)
        expect(rig_call(self->on, APPLY_NOW) == WF_OK, "a call succeeds");
}

static wf_stats run_against_a_rival(call_kind kind, uint64_t period, uint64_t commits)
{
    /* Replaying a journal would add its length to the bound. */
    rig it = {
        .traits = JOURNAL_DEEP, .most_calls = 6 * MOST_STEPS + 10, .options.journal_bytes = 1};
    rig_start(&it);
    rival other = {&it, period, commits};
    probe_begin(&(probe_plan){
        .interrupt = {AT_ANY, .nth = 1, .onward = true}, .action = overtake, .context = &other});
    const wf_status status = rig_call(&it, kind);
    assert_at_most(probe_count(AT_ATOMIC), MOST_STEPS);
    assert_at_most(probe_count(AT_COPY), 2);
    assert_true(status == WF_OK || (status == WF_BUSY && kind == TRY_APPLY));
    const wf_stats stats = wf_object_stats(it.object);
    rig_finish(&it, 2);
    return stats;
}

TEST(a_caller_who_loses_every_race_still_finishes)
{
    for (call_kind kind = APPLY; kind < CALL_KINDS; kind++) {
        for (uint64_t period = 1; period <= 24; period++) {
            for (uint64_t commits = 1; commits <= 3; commits++)
                (void)run_against_a_rival(kind, period, commits);
        }
    }
    /* The rival is strong enough to leave no way but help. */
    assert_int_equal(run_against_a_rival(APPLY, 1, 1).helped, 1);
    assert_int_equal(run_against_a_rival(APPLY_NOW, 1, 1).helped, 1);
}

/* An operation is a count that its caller has seen the state reach. */
static bool count_on_from(void *state, const void *op, void *result)
{
    (void)probe(AT_APPLY);
    expect(*(uint64_t *)state >= *(const uint64_t *)op,
           "apply never sees a state older than its call");
    *(uint64_t *)result = ++*(uint64_t *)state;
    return true;
}

static void count_on(void *object)
{
    wf_view view = wf_view_open(object);
    uint64_t seen = *(const uint64_t *)view.state;
    wf_view_close(&view);
    expect(wf_apply_now(object, &seen, &seen) == WF_OK, "a call succeeds");
}

/* A helper wakes with an old draft, and finds requests that were made after it fell asleep. */
TEST(an_operation_may_rely_on_what_earlier_calls_established)
{
    wf_type type = counter_type;
    type.apply = count_on_from;
    bool parked = true;
    for (uint64_t step = 1; parked; step++) {
        const uint64_t zero = 0;
        wf_object *object = NULL;
        assert_ok(wf_object_create(&object, &type, &zero, &(wf_options){.reserve_callers = 5}));
        const actor in_apply = {count_on, object, .park = {AT_APPLY, .nth = 1}};
        actor early = in_apply;
        actor helper = {count_on, object, .park = {AT_ANY, .nth = step}};
        actor late[] = {in_apply, in_apply};
        assert_true(actor_start(&early));
        parked = actor_start(&helper);
        for (size_t i = 0; i < 3; i++)
            count_on(object);
        assert_true(actor_start(&late[0]));
        assert_true(actor_start(&late[1]));
        actor_finish(&helper);
        actor_finish(&late[0]);
        actor_finish(&late[1]);
        actor_finish(&early);
        wf_object_destroy(object);
    }
}

TEST(contended_calls_of_every_kind_are_linearizable)
{
    enum { THREADS = 6 };
    uint64_t helped = 0;
    for (size_t round = 0; round < repetitions(8); round++) {
        rig it = {.traits = (uint32_t)round % 8, .most_calls = THREADS * MIXED_CALLS + 2};
        rig_start(&it);
        run_together(THREADS, &drowsy, make_mixed_calls, &it);
        helped += wf_object_stats(it.object).helped;
        rig_finish(&it, THREADS);
    }
    assert_at_least(helped, 1);
}

static void mix_for_long(void *on, size_t index)
{
    for (size_t i = 0; i < by_depth_and_build(20, 1000); i++)
        make_mixed_calls(on, index);
}

TEST(so_are_calls_at_full_speed)
{
    enum { THREADS = 4 };
    rig it = {.most_calls = THREADS * MIXED_CALLS * by_depth_and_build(20, 1000) + 2};
    rig_start(&it);
    run_together(THREADS, NULL, mix_for_long, &it);
    rig_finish(&it, THREADS);
}

int test_progress(void)
{
    const struct CMUnitTest progress[] = {
        cmocka_unit_test(a_caller_parked_at_any_step_holds_up_no_one),
        cmocka_unit_test(nor_do_four_parked_at_random_steps),
        cmocka_unit_test(threads_that_are_gone_for_good_hold_up_no_one),
        cmocka_unit_test(a_caller_who_loses_every_race_still_finishes),
        cmocka_unit_test(an_operation_may_rely_on_what_earlier_calls_established),
        cmocka_unit_test(contended_calls_of_every_kind_are_linearizable),
        cmocka_unit_test(so_are_calls_at_full_speed),
    };
    return cmocka_run_group_tests(progress, NULL, NULL);
}
