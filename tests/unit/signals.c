/* wf_object interrupted at any instruction, by a signal handler that freezes the thread or that
 * calls the same object. The library has no probes here. ThreadSanitizer holds a signal back until
 * the next atomic access, so only other builds reach the instructions in between. */
#define _POSIX_C_SOURCE 200809L
#undef WF_COMPILED_ONCE /* it builds the library in its own way */
/* Every pause is single-stepped, and interrupting one is like interrupting the next. */
#define WFI_SPIN 2U

#include <signal.h>

#include "../support/stepper.h"
#include "rig.h"

enum { WORKERS = 3 };

static const uint64_t one = 1;

/* Static, for the handlers. Each call adds one, so the results must be 0, 1, 2, and so on. */
static struct workshop {
    wf_object *object;
    ledger books;
    pthread_t threads[WORKERS];
    latch started;
    latch handled;
    latch thawed;
    _Atomic(uint32_t) round;
    atomic_bool closing;
    _Atomic(uint64_t) updates;
    _Atomic(uint64_t) checksum;
} shop;

static void increment_and_look(update_call *update)
{
    uint64_t before = 0;
    if (!expect(update(shop.object, &one, &before) == WF_OK, "a call succeeds"))
        return;
    relaxed_add(&shop.updates, 1);
    relaxed_add(&shop.checksum, scramble(before));
    wf_view view = wf_view_open(shop.object);
    expect(*(const uint64_t *)view.state > before, "a view sees an update that has returned");
    wf_view_close(&view);
}

static void *work(void *argument)
{
    nap(); /* ThreadSanitizer can lose a signal to a thread that has never blocked. */
    latch_raise(&shop.started);
    while (!relaxed_load(&shop.closing))
        increment_and_look(random_below(8) == 0 ? wf_apply : wf_apply_now);
    return argument;
}

/* A thread can be stopped inside malloc, so the reserve covers every caller. */
static size_t open_shop(void (*handler)(int), size_t callers)
{
    const struct sigaction action = {.sa_handler = handler};
    assert_int_equal(sigaction(SIGUSR1, &action, NULL), 0);
    memset(&shop, 0, sizeof shop);
    const uint64_t zero = 0;
    const wf_options options = {ledger_allocator(&shop.books), .reserve_callers = callers};
    assert_ok(wf_object_create(&shop.object, &counter_type, &zero, &options));
    const size_t traffic = ledger_traffic(&shop.books);
    for (size_t i = 0; i < WORKERS; i++)
        shop.threads[i] = spawn(work, NULL);
    latch_await(&shop.started, WORKERS);
    return traffic;
}

static void interrupt_workers(uint32_t round)
{
    relaxed_store(&shop.round, round);
    unseen_fence();
    nap();
    for (size_t i = 0; i < WORKERS; i++)
        assert_int_equal(pthread_kill(shop.threads[i], SIGUSR1), 0);
    latch_await(&shop.handled, WORKERS * round);
}

static void close_shop(size_t traffic_at_opening)
{
    relaxed_store(&shop.closing, true);
    for (size_t i = 0; i < WORKERS; i++)
        join(shop.threads[i]);
    uint64_t total = 0;
    uint64_t checksum = 0;
    assert_ok(wf_try_apply(shop.object, &one, &total));
    assert_int_equal(total, relaxed_load(&shop.updates));
    for (uint64_t result = 0; result < total; result++)
        checksum += scramble(result);
    assert_int_equal(checksum, relaxed_load(&shop.checksum));
    assert_int_equal(ledger_traffic(&shop.books), traffic_at_opening);
    wf_object_destroy(shop.object);
    assert_true(ledger_is_settled(&shop.books));
}

static void freeze(int number)
{
    (void)number;
    const uint32_t round = relaxed_load(&shop.round);
    latch_raise(&shop.handled);
    latch_await(&shop.thawed, round);
}

TEST(calls_finish_while_all_other_threads_are_frozen)
{
    const size_t traffic = open_shop(freeze, WORKERS + 1);
    for (uint32_t round = 1; round <= repetitions(60); round++) {
        interrupt_workers(round);
        for (size_t i = 0; i < 4; i++)
            increment_and_look((round + i) % 2 ? wf_apply : wf_apply_now);
        latch_raise(&shop.thawed);
    }
    close_shop(traffic);
}

static void call_from_handler(int number)
{
    (void)number;
    increment_and_look(wf_apply_now);
    increment_and_look(wf_apply_now);
    latch_raise(&shop.handled);
}

TEST(handlers_call_the_object_that_their_threads_were_calling)
{
    const size_t traffic = open_shop(call_from_handler, 2 * WORKERS);
    for (uint32_t round = 1; round <= repetitions(60); round++)
        interrupt_workers(round);
    close_shop(traffic);
}

/* A call that is single-stepped, and interrupted after steps `first` to `last`. */
typedef struct stepped_call {
    rig on;
    call_kind kind;
    uint64_t first;
    uint64_t last;
} stepped_call;

static void make_call(void *context)
{
    stepped_call *const call = context;
    if (call->kind == VIEW) {
        wf_view view = rig_open(&call->on);
        wf_view_close(&view);
        return;
    }
    const wf_status status = rig_update(&call->on, call->kind == APPLY ? wf_apply : wf_apply_now);
    expect(status == WF_OK, "the interrupted call succeeds");
}

static bool interrupt_call(void *context, uint64_t step)
{
    stepped_call *const call = context;
    if (step < call->first)
        return true;
    for (uint64_t i = 0; i < (call->first == call->last ? 3 : 1); i++) {
        expect(rig_update(&call->on, wf_apply_now) == WF_OK, "the handler's call succeeds");
        (void)rig_call(&call->on, VIEW);
    }
    return step < call->last;
}

/* A view of the spare sends the call through a seat and a take-over. Returns the steps taken. */
static uint64_t run_stepped(call_kind kind, bool spare_is_viewed, uint64_t first, uint64_t last)
{
    stepped_call call = {
        {.options.reserve_callers = 3, .most_calls = 2 * (size_t)(last - first) + 20},
        kind,
        first,
        last};
    rig_start(&call.on);
    const size_t traffic = ledger_traffic(&call.on.books);
    wf_view view = spare_is_viewed ? rig_open(&call.on) : (wf_view){0};
    assert_ok(rig_call(&call.on, APPLY));
    const uint64_t steps = single_step(make_call, interrupt_call, &call);
    wf_view_close(&view);
    assert_int_equal(ledger_traffic(&call.on.books), traffic);
    rig_finish(&call.on, 3);
    return steps;
}

static void interrupt_each_instruction(call_kind kind, bool spare_is_viewed, uint64_t stride)
{
    uint64_t step = 1;
    while (run_stepped(kind, spare_is_viewed, step, step) == step)
        step += stride;
    assert_at_least(step, 30);
}

TEST(a_handler_may_call_after_any_one_instruction)
{
    if (!stepper_is_available())
        skip();
    interrupt_each_instruction(VIEW, false, 1);
    interrupt_each_instruction(APPLY, false, 1);
    interrupt_each_instruction(APPLY_NOW, true, by_depth(17, 1));
}

TEST(a_call_finishes_although_a_handler_commits_after_every_instruction)
{
    if (!stepper_is_available())
        skip();
    const uint64_t most = 50000;
    assert_at_most(run_stepped(APPLY, false, 1, most), most - 1);
    assert_at_most(run_stepped(APPLY_NOW, false, 1, most), most - 1);
    assert_at_most(run_stepped(VIEW, false, 1, most), most - 1);
}

int test_signals(void)
{
    const struct CMUnitTest signals[] = {
        cmocka_unit_test(calls_finish_while_all_other_threads_are_frozen),
        cmocka_unit_test(handlers_call_the_object_that_their_threads_were_calling),
        cmocka_unit_test(a_handler_may_call_after_any_one_instruction),
        cmocka_unit_test(a_call_finishes_although_a_handler_commits_after_every_instruction),
    };
    return cmocka_run_group_tests(signals, NULL, NULL);
}
