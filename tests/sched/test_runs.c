/* What a run provides, and what it refuses: steps, waiting, the platform and the heap. */
#include "seam.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#include "../support/expect.h"

static WFI_ATOMIC(uint32_t) word;

/* A scenario whose threads run these functions. */
typedef struct cast {
    sim_function *bodies[2];
} cast;

static void spawn_cast(void *context)
{
    const cast *const threads = context;
    wfi_init(&word, 0);
    for (size_t i = 0; i < 2 && threads->bodies[i]; i++)
        (void)sim_spawn(threads->bodies[i], NULL);
}

#define SCENARIO(...) \
    ((sim_scenario){.name = __func__, .setup = spawn_cast, .context = &(cast){{__VA_ARGS__}}})

static void assert_fails(sim_scenario scenario, const char *message)
{
    scenario.expected_failure = message;
    assert_true(sim_exhaust(&scenario, (sim_bounds){0}).ok);
}

static void spin(void *unused)
{
    (void)unused;
    while (wfi_load(&word, WFI_RELAXED) == 0)
        wfi_pause();
}

static void set_word(void *unused)
{
    (void)unused;
    wfi_store(&word, 1, WFI_RELAXED);
}

static void the_step_limit_fails_or_freezes(void **state)
{
    (void)state;
    sim_scenario scenario = SCENARIO(spin, set_word);
    scenario.step_limit = 7;
    assert_fails(scenario, "thread 0 passed the step limit of 7");
    scenario.limit_freezes = true;
    const sim_result result = sim_exhaust(&scenario, (sim_bounds){0});
    assert_true(result.ok);
    assert_int_equal(result.most_steps, 7);
}

static bool word_is_set(void *unused)
{
    (void)unused;
    return wfi_load(&word, WFI_RELAXED) != 0;
}

static void wait_for_word(void *unused)
{
    sim_await(word_is_set, NULL);
    SIM_REQUIRE(word_is_set(unused));
}

static void all_have_finished(void *unused)
{
    (void)unused;
    SIM_REQUIRE(sim_all_finished());
}

static void waiting_ends_or_is_a_deadlock(void **state)
{
    (void)state;
    sim_scenario scenario = SCENARIO(wait_for_word, set_word);
    scenario.check = all_have_finished;
    const sim_result result = sim_exhaust(&scenario, (sim_bounds){.preemptions = UINT32_MAX});
    assert_true(result.ok);
    assert_int_equal(result.schedules, 2);
    assert_true(sim_sample(&scenario, (sim_bounds){.preemptions = 2, .runs = 50}).ok);
    assert_true(sim_script(&scenario, "").ok);
    assert_fails(SCENARIO(wait_for_word, wait_for_word), "deadlock");
}

static uint32_t calls_begun;

static void make_two_calls(void *unused)
{
    (void)unused;
    for (calls_begun = 0; calls_begun < 2;) {
        sim_between_calls();
        calls_begun++;
        (void)wfi_load(&word, WFI_RELAXED);
        wfi_fetch_add(&word, 1, WFI_RELAXED);
    }
}

static void step_through_the_calls(void *unused)
{
    (void)unused;
    SIM_REQUIRE(sim_step(0, 2) && calls_begun == 1 && wfi_load(&word, WFI_RELAXED) == 1);
    SIM_REQUIRE(sim_step_to(0, "make_two_calls", "add") && sim_steps(0) == 3 && calls_begun == 2);
    sim_freeze(0);
    SIM_REQUIRE(!sim_step(0, 1) && wfi_load(&word, WFI_RELAXED) == 1);
    SIM_REQUIRE(!sim_step_to(1, "elsewhere", NULL) && sim_is_finished(1));
    sim_finish_all();
    SIM_REQUIRE(sim_steps(0) == 4 && sim_total_steps() == 5 && sim_all_finished());
}

static void an_adversary_stops_threads_where_it_says(void **state)
{
    (void)state;
    const sim_scenario scenario = SCENARIO(make_two_calls, set_word);
    assert_true(sim_drive(&scenario, step_through_the_calls, (sim_bounds){0}).ok);
}

static int64_t tick_ns;

static void use_the_platform(void *unused)
{
    (void)unused;
    sim_point("first");
    const uint64_t start_ns = wfi_clock_ns();
    sim_point("second");
    wfi_pause();
    wfi_yield();
    sim_move_clock(-5);
    SIM_REQUIRE(wfi_clock_ns() - start_ns == (uint64_t)(3 * tick_ns - 5));
    SIM_REQUIRE(wfi_caller_hint() == sim_self());
    sim_set_hint(9);
    SIM_REQUIRE(wfi_caller_hint() == 9);
}

static void the_clock_runs_stands_or_steps_back(void **state)
{
    (void)state;
    sim_scenario scenario = SCENARIO(use_the_platform, use_the_platform);
    for (tick_ns = -100; tick_ns <= 100; tick_ns += 100) {
        scenario.tick_ns = tick_ns;
        assert_true(sim_exhaust(&scenario, (sim_bounds){0}).ok);
    }
}

static void *take(size_t size, size_t align)
{
    return sim_fallible_allocator().allocate(NULL, size, align);
}

static void give(void *block, size_t size, size_t align)
{
    sim_allocator().release(NULL, block, size, align);
}

static void hold_a_block(void *unused)
{
    (void)unused;
    SIM_REQUIRE(sim_live_bytes() == 0 && sim_allocations() == 0);
    void *const block = take(256, 256);
    if (!block)
        return;
    SIM_REQUIRE((uintptr_t)block % 256 == 0 && sim_live_bytes() == 256);
    sim_point("before");
    sim_point("after");
    give(block, 256, 256);
    SIM_REQUIRE(sim_live_bytes() == 0 && sim_peak_bytes() == 256 && sim_allocations() == 1);
}

/* More runs than a sanitizer's record of a stack has room for, should frames pile up in it. */
static void frozen_threads_leave_nothing_behind(void **state)
{
    (void)state;
    const sim_scenario scenario = SCENARIO(hold_a_block);
    const sim_result result = sim_exhaust(&scenario, (sim_bounds){.faults = 1, .freezes = 1});
    assert_true(result.ok);
    assert_int_equal(result.schedules, 3);
    assert_true(sim_sample(&scenario, (sim_bounds){.freezes = 8, .runs = 30000}).ok);
}

static void leak(void *unused)
{
    (void)unused;
    (void)take(32, 16);
}

static void release_twice(void *unused)
{
    (void)unused;
    void *const block = take(32, 16);
    give(block, 32, 16);
    give(block, 32, 16);
}

static void release_another_size(void *unused)
{
    (void)unused;
    give(take(32, 16), 16, 16);
}

static void release_the_middle(void *unused)
{
    (void)unused;
    give((char *)take(32, 16) + 16, 16, 16);
}

static void use_after_release(void *unused)
{
    (void)unused;
    WFI_ATOMIC(uint32_t) *const block = take(32, 16);
    give((void *)block, 32, 16);
    (void)wfi_load(block, WFI_RELAXED);
}

static void misuse_of_the_heap_fails_the_run(void **state)
{
    (void)state;
    assert_fails(SCENARIO(leak), "32 bytes leaked");
    assert_fails(SCENARIO(release_twice), "released twice");
    assert_fails(SCENARIO(release_another_size), "another size");
    assert_fails(SCENARIO(release_the_middle), "no block");
    assert_fails(SCENARIO(use_after_release), "load of block, which is in no live block");
}

static void break_an_expectation(void *unused)
{
    (void)unused;
    expect(false, "pigs fly");
}

static void remember_earlier_runs(void *unused)
{
    static uint32_t runs;
    (void)unused;
    (void)sim_choose(2 + runs++);
}

static void choose_only_once(void *unused)
{
    static uint32_t runs;
    (void)unused;
    (void)sim_choose(runs++ == 0 ? 2 : 1);
}

static void unsound_scenarios_fail(void **state)
{
    (void)state;
    assert_fails(SCENARIO(break_an_expectation), "pigs fly");
    assert_fails(SCENARIO(remember_earlier_runs), "not deterministic");
    assert_fails(SCENARIO(choose_only_once), "not deterministic");
}

static void sleep_until_set(void *unused)
{
    (void)unused;
    while (wfi_load(&word, WFI_RELAXED) == 0)
        wfi_sleep_on(&word, 0, 1000000000U, false);
}

static void set_then_wake(void *unused)
{
    (void)unused;
    wfi_store(&word, 1, WFI_RELAXED);
    wfi_wake_all(&word, false);
}

static void wake_then_set(void *unused)
{
    (void)unused;
    wfi_wake_all(&word, false);
    wfi_store(&word, 1, WFI_RELAXED);
}

static void require_awake(void *unused)
{
    (void)unused;
    SIM_REQUIRE(!sim_is_asleep(0));
}

static void time_out(void *unused)
{
    (void)unused;
    const uint64_t due_ns = sim_clock_ns() + (sim_is_asleep(0) ? 1000000000U : 0);
    sim_time_out(0);
    sim_finish_all();
    SIM_REQUIRE(sim_all_finished() && sim_clock_ns() == due_ns);
}

static void the_futex_shows_a_lost_wake_up(void **state)
{
    (void)state;
    sim_scenario sound = SCENARIO(sleep_until_set, set_then_wake);
    sound.check = require_awake;
    assert_true(sim_exhaust(&sound, (sim_bounds){.preemptions = 4}).ok);
    sim_scenario lossy = SCENARIO(sleep_until_set, wake_then_set);
    lossy.check = time_out;
    assert_true(sim_exhaust(&lossy, (sim_bounds){.preemptions = 4}).ok);
    lossy.check = require_awake;
    lossy.expected_failure = "sim_is_asleep";
    assert_true(sim_exhaust(&lossy, (sim_bounds){.preemptions = 1}).ok);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_step_limit_fails_or_freezes),
        cmocka_unit_test(waiting_ends_or_is_a_deadlock),
        cmocka_unit_test(an_adversary_stops_threads_where_it_says),
        cmocka_unit_test(the_clock_runs_stands_or_steps_back),
        cmocka_unit_test(frozen_threads_leave_nothing_behind),
        cmocka_unit_test(misuse_of_the_heap_fails_the_run),
        cmocka_unit_test(the_futex_shows_a_lost_wake_up),
        cmocka_unit_test(unsound_scenarios_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
