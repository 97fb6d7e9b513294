/* Within its reserve a wf_object leaves the allocator alone, and wf_apply_now leaves the operating
 * system alone. In this file the platform is a fake that counts; children.c asks the kernel. */
#define _POSIX_C_SOURCE 200809L
#undef WF_COMPILED_ONCE /* it builds the library in its own way */

#include <signal.h>

#include "../support/probe.h"

static _Thread_local uint64_t clock_ns;
static _Thread_local uint64_t clock_tick_ns;

#define WFI_VIRTUAL_PLATFORM

static inline uint64_t wfi_clock_ns(void)
{
    (void)probe(AT_PLATFORM);
    return clock_ns += clock_tick_ns;
}

static inline void wfi_nap(uint64_t ns)
{
    (void)ns;
    (void)probe(AT_PLATFORM);
}

static inline void wfi_sleep_on(const void *word, uint32_t value, uint64_t ns, bool is_shared)
{
    (void)word, (void)value, (void)is_shared;
    wfi_nap(ns);
}

static inline void wfi_wake_all(const void *word, bool is_shared)
{
    (void)word, (void)is_shared;
}

static inline void wfi_wake_one(const void *word, bool is_shared)
{
    wfi_wake_all(word, is_shared);
}

static inline void wfi_pause(void)
{
    (void)probe(AT_PAUSE);
}

/* The worst case: all readers want the same slot. */
static inline uint32_t wfi_caller_hint(void)
{
    return 0;
}

#include "../support/probed.h"

#include "rig.h"

static void call_in_real_time(void *on, size_t index)
{
    (void)index;
    rig *const it = on;
    for (size_t i = 0; i < MIXED_CALLS; i++) {
        expect(rig_update(it, wf_apply_now) == WF_OK, "a call succeeds");
        expect(rig_update(it, wf_try_apply) != WF_NO_MEMORY, "a try succeeds or is busy");
        wf_view view = wf_view_open(it->object);
        (void)probe(AT_ATOMIC);
        wf_view_close(&view);
    }
    expect(probe_count(AT_PLATFORM) == 0, "real-time calls never sleep or read the clock");
}

TEST(real_time_calls_neither_wait_nor_allocate_under_contention)
{
    uint64_t takeovers = 0;
    for (size_t round = 0; round < repetitions(4); round++) {
        const size_t threads = 2 + round % 4 * 2;
        /* With a longer journal, they would read the clock to time a long replay. */
        rig it = {.traits = (uint32_t)round % 2,
                  .most_calls = 2 * threads * MIXED_CALLS + 2,
                  .options = {.reserve_callers = threads, .journal_bytes = round % 2 * 512}};
        rig_start(&it);
        const size_t traffic = ledger_traffic(&it.books);
        run_together(threads, &drowsy, call_in_real_time, &it);
        takeovers += wf_object_stats(it.object).takeovers;
        assert_int_equal(ledger_traffic(&it.books), traffic);
        rig_finish(&it, threads);
    }
    assert_at_least(takeovers, 1);
}

TEST(no_kind_of_call_allocates_or_frees_within_the_reserve)
{
    for (size_t round = 0; round < repetitions(6); round++) {
        const size_t threads = 1 + round % 6;
        rig it = {.traits = JOURNAL_DEEP,
                  .most_calls = threads * MIXED_CALLS + 2,
                  .options.reserve_callers = threads};
        rig_start(&it);
        const size_t traffic = ledger_traffic(&it.books);
        run_together(threads, &drowsy, make_mixed_calls, &it);
        assert_int_equal(ledger_traffic(&it.books), traffic);
        rig_finish(&it, threads);
    }
}

/* Every seat is taken, and one commit serves them all. */
TEST(the_reserve_is_enough_when_every_caller_is_parked)
{
    caller parked[19] = {0};
    rig it = {.options.reserve_callers = LENGTH(parked) + 1};
    rig_start(&it);
    const size_t traffic = ledger_traffic(&it.books);
    wf_view view = rig_open(&it);
    assert_ok(rig_call(&it, APPLY));
    park_all_in_apply(parked, LENGTH(parked), &it);
    wf_view_close(&view);
    assert_ok(rig_update(&it, wf_apply_now));
    assert_int_equal(wf_object_stats(it.object).helped, LENGTH(parked));
    finish_all(parked, LENGTH(parked));
    assert_int_equal(ledger_traffic(&it.books), traffic);
    rig_finish(&it, LENGTH(parked) + 1);
}

/* It also shows that the fake platform is the one in use. */
TEST(wf_apply_waits_a_bounded_time_whatever_the_clock_does)
{
    const uint64_t ticks[] = {0, 1, 1000, UINT64_MAX, UINT64_MAX / 2};
    for (size_t i = 0; i < LENGTH(ticks); i++) {
        rig it = {0};
        rig_start(&it);
        caller claimer = {0};
        park_in_apply(&claimer, &it);
        clock_tick_ns = ticks[i];
        probe_begin(NULL);
        assert_ok(rig_update(&it, wf_apply));
        assert_in_range(probe_count(AT_PLATFORM), 1, 100000);
        assert_ok(caller_finish(&claimer));
        rig_finish(&it, 2);
    }
}

typedef struct obstacle {
    rig on;
    wf_view view;
    size_t commits;
} obstacle;

static void clear_the_way(void *context)
{
    obstacle *const it = context;
    wf_view_close(&it->view);
    for (size_t i = 0; i < it->commits; i++)
        expect(rig_update(&it->on, wf_try_apply) == WF_OK, "the other writer commits");
}

/* wf_apply finds a view on the spare. At pause `nth` the view ends, and another writer commits.
 * Returns whether the caller announced. */
static bool announces(uint64_t nth, size_t commits, uint64_t *pauses)
{
    obstacle it = {.commits = commits};
    rig_start(&it.on);
    it.view = rig_open(&it.on);
    assert_ok(rig_call(&it.on, APPLY));
    probe_begin(&(probe_plan){
        .interrupt = {AT_PAUSE, .nth = nth}, .action = clear_the_way, .context = &it});
    assert_ok(rig_update(&it.on, wf_apply));
    *pauses = probe_count(AT_PAUSE);
    probe_begin(NULL);
    const size_t seats = wf_object_stats(it.on.object).seats;
    rig_finish(&it.on, 2);
    return seats != 0;
}

TEST(wf_apply_outwaits_one_call_but_leaves_a_busy_writer_alone)
{
    uint64_t pauses = 0;
    for (uint64_t nth = 1; nth <= 14 * (uint64_t)WFI_SPIN / 4; nth++) {
        assert_false(announces(nth, nth % WFI_LOST_RACES, &pauses));
        assert_at_most(pauses, nth + nth / 4 + 2);
    }
    assert_true(announces(1, WFI_LOST_RACES, &pauses));
    assert_at_least(pauses, (WFI_QUIET_ROUNDS + WFI_QUIET_ROUNDS / 2) * WFI_SPIN);
}

#ifndef _WIN32
static _Atomic(rig *) interrupted;

#ifdef __i386__
/* qemu-i386 7.2 enters a handler on a stack that lacks the alignment that the ABI promises. */
__attribute__((force_align_arg_pointer))
#endif
static void
call_from_handler(int number)
{
    (void)number;
    rig *const it = relaxed_load(&interrupted);
    for (size_t i = 0; i < 3; i++) {
        expect(rig_update(it, wf_apply_now) == WF_OK, "the handler's call succeeds");
        (void)rig_call(it, VIEW);
    }
}

static void raise_signal(void *context)
{
    (void)context;
    require(raise(SIGUSR1) == 0, "a signal can be raised");
}

/* Returns whether the call had so many steps. */
static bool interrupt_at_step(call_kind kind, bool spare_is_viewed, uint64_t step)
{
    rig it = {.options.reserve_callers = spare_is_viewed ? 3 : 2};
    rig_start(&it);
    relaxed_store(&interrupted, &it);
    const size_t traffic = ledger_traffic(&it.books);
    wf_view view = spare_is_viewed ? rig_open(&it) : (wf_view){0};
    assert_ok(rig_call(&it, APPLY));
    probe_begin(&(probe_plan){.interrupt = {AT_ANY, .nth = step}, .action = raise_signal});
    assert_ok(rig_call(&it, kind));
    const bool reached = probe_count(AT_ANY) >= step;
    probe_begin(NULL);
    wf_view_close(&view);
    assert_int_equal(ledger_traffic(&it.books), traffic);
    assert_at_least(relaxed_load(&it.calls.count), reached ? 8 : 2);
    relaxed_store(&interrupted, NULL);
    rig_finish(&it, 2);
    return reached;
}

TEST(a_signal_handler_may_call_at_any_step_of_a_call_on_the_same_object)
{
    const struct sigaction action = {.sa_handler = call_from_handler};
    assert_int_equal(sigaction(SIGUSR1, &action, NULL), 0);
    const call_kind kinds[] = {APPLY, APPLY_NOW, VIEW};
    for (size_t variant = 0; variant < 2 * LENGTH(kinds); variant++) {
        uint64_t step = 1;
        while (interrupt_at_step(kinds[variant / 2], variant % 2, step))
            step++;
        assert_at_least(step, 5);
    }
}
#endif

int test_real_time(void)
{
    const struct CMUnitTest real_time[] = {
#ifndef _WIN32
        /* Before any thread exists, for the sake of qemu-i386: see portability/run-i686. */
        cmocka_unit_test(a_signal_handler_may_call_at_any_step_of_a_call_on_the_same_object),
#endif
        cmocka_unit_test(real_time_calls_neither_wait_nor_allocate_under_contention),
        cmocka_unit_test(no_kind_of_call_allocates_or_frees_within_the_reserve),
        cmocka_unit_test(the_reserve_is_enough_when_every_caller_is_parked),
        cmocka_unit_test(wf_apply_waits_a_bounded_time_whatever_the_clock_does),
        cmocka_unit_test(wf_apply_outwaits_one_call_but_leaves_a_busy_writer_alone),
    };
    return cmocka_run_group_tests(real_time, NULL, NULL);
}
