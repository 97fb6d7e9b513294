/* wf_queue against an array of messages; its edges; and threads that sleep on it. */
#include "rig.h"

#ifdef __linux__
#include <sys/resource.h>
#endif

#include "../support/crowd.h"

#define MILLISECOND UINT64_C(1000000)

typedef struct trial {
    uint64_t seed;
    wfi_shape shape;
    wf_queue *queue;
    wf_bytes messages[4096]; /* a ring, with more room than the queue */
    size_t pushed, popped, bytes;
    bool is_closed;
} trial;

static void push(trial *run)
{
    const size_t most = (size_t)run->shape.request_limit >> draw(&run->seed, 6);
    const wf_bytes message = pattern(run->seed, draw(&run->seed, most + 2));
    const wf_status status = draw(&run->seed, 2) ? wf_queue_push(run->queue, message, 0)
                                                 : wf_queue_push_now(run->queue, message);
    if (run->is_closed || message.size > run->shape.request_limit) {
        assert_int_equal(status, WF_INVALID);
    } else if (run->bytes + message.size > run->shape.capacity) {
        assert_int_equal(status, WF_BUSY);
    } else {
        assert_int_equal(status, WF_OK);
        run->messages[run->pushed++ % LENGTH(run->messages)] = message;
        run->bytes += message.size + 4;
    }
}

static void pop(trial *run)
{
    static unsigned char bytes[16 * KIB];
    const wf_bytes oldest = run->messages[run->popped % LENGTH(run->messages)];
    const size_t room = draw(&run->seed, 2) ? sizeof bytes - 1 : draw(&run->seed, oldest.size + 2);
    size_t size = 1;
    bytes[0] = bytes[oldest.size] = 0x5A;
    const wf_status status = draw(&run->seed, 2) ? wf_queue_pop(run->queue, bytes, room, &size, 0)
                                                 : wf_queue_pop_now(run->queue, bytes, room, &size);
    assert_int_equal(size, run->popped == run->pushed ? 0 : oldest.size);
    assert_int_equal(bytes[status == WF_OK ? size : 0], 0x5A);
    if (run->popped == run->pushed) {
        assert_int_equal(status, run->is_closed ? WF_INVALID : WF_BUSY);
    } else if (oldest.size > room) {
        assert_int_equal(status, WF_NO_MEMORY);
    } else {
        assert_int_equal(status, WF_OK);
        assert_memory_equal(bytes, oldest.data, size);
        run->popped++;
        run->bytes -= size + 4;
    }
}

static void move(trial *run)
{
    const wfi_container container = wfi_queue_container();
    wf_queue *const old = run->queue;
    assert_int_equal(wfi_queue_adopt(&run->queue,
                                     moved(wf_queue_object(old), &container, run->shape),
                                     &container),
                     WF_OK);
    wf_queue_destroy(old);
}

static void check_header(const trial *run)
{
    wf_view view = wf_view_open(wf_queue_object(run->queue));
    const wfi_queue_state header = *(const wfi_queue_state *)view.state;
    wf_view_close(&view);
    assert_true(wfi_queue_agrees(&header, (size_t)wfi_queue_state_size(&run->shape)));
    assert_int_equal(header.count, run->pushed - run->popped);
    assert_int_equal(header.used, run->bytes);
    assert_true(header.count != 0 || wfi_queue_extent(&header) == sizeof header);
}

static void it_follows_the_model(void **unused)
{
    (void)unused;
    static trial run;
    const wfi_shape shapes[] = {wfi_shape_of(4, 1), wfi_shape_of(61, 61),
                                wfi_shape_of(15001, 12000)};
    for (uint64_t seed = 0; seed != by_depth(3, 150); seed++) {
        run = (trial){.seed = seed, .shape = shapes[seed % LENGTH(shapes)]};
        run.queue = must_create_queue((size_t)run.shape.capacity, (size_t)run.shape.request_limit);
        for (size_t step = 0; step != 1200; step++) {
            (draw(&run.seed, 10) < (step / 100 % 2 ? 3U : 6U) ? push : pop)(&run);
            if (step == 1100 || step == 1110) {
                assert_int_equal(wf_queue_close(run.queue), WF_OK);
                run.is_closed = true;
            }
            if (draw(&run.seed, 40) == 0)
                move(&run);
            check_header(&run);
        }
        wf_queue_destroy(run.queue);
    }
}

static void bad_arguments_are_refused(void **unused)
{
    (void)unused;
    const wf_queue_shape shapes[] = {{0, 0}, {3, 0}, {100, 101}, {64 * MIB, 16 * MIB + 1}};
    wf_queue *queue = NULL;
    for (size_t i = 0; i != LENGTH(shapes); i++)
        assert_int_equal(wf_queue_create(&queue, &shapes[i], NULL), WF_INVALID);
    assert_int_equal(wf_queue_create(&queue, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_queue_push(NULL, wf_text(""), WF_FOREVER), WF_INVALID);
    assert_int_equal(wf_queue_pop(NULL, NULL, 0, NULL, WF_FOREVER), WF_INVALID);
    assert_int_equal(wf_queue_close(NULL), WF_INVALID);
    assert_null(wf_queue_object(NULL));
    wf_queue_destroy(NULL);

    queue = must_create_queue(40000, 0);
    assert_int_equal(wf_queue_push(queue, (wf_bytes){NULL, 1}, WF_FOREVER), WF_INVALID);
    assert_int_equal(wf_queue_push(queue, pattern(0, 10001), WF_FOREVER), WF_INVALID);
    assert_int_equal(wf_queue_push(queue, (wf_bytes){NULL, 0}, 0), WF_OK);
    assert_int_equal(wf_queue_push(queue, pattern(0, 10000), 0), WF_OK);
    assert_int_equal(wf_queue_pop(queue, NULL, 0, NULL, 0), WF_OK);
    assert_int_equal(wf_queue_pop(queue, NULL, 0, NULL, 0), WF_NO_MEMORY);
    assert_int_equal(wf_queue_pop(queue, NULL, SIZE_MAX, NULL, 0), WF_OK);
    wf_queue_destroy(queue);
}

static void a_timeout_is_waited_out(void **unused)
{
    (void)unused;
    wf_queue *const queue = must_create_queue(4, 4);
    const uint64_t began = wfi_clock_ns();
    assert_int_equal(wf_queue_pop(queue, NULL, 0, NULL, 3 * MILLISECOND), WF_BUSY);
    assert_int_equal(wf_queue_push(queue, wf_text("full"), 3 * MILLISECOND), WF_OK);
    assert_int_equal(wf_queue_push(queue, wf_text(""), 3 * MILLISECOND), WF_BUSY);
    assert_true(wfi_clock_ns() - began >= 6 * MILLISECOND);
    wf_queue_destroy(queue);
}

enum { PRODUCERS = 3, CONSUMERS = 5, EACH = 300 };

typedef struct traffic {
    wf_queue *queue;
    atomic_size_t producers_done;
    atomic_size_t times_popped[PRODUCERS * EACH];
} traffic;

static void produce_or_consume(void *context, size_t index)
{
    traffic *const shared = context;
    if (index < PRODUCERS) {
        for (size_t number = index * EACH; number != (index + 1) * EACH; number++)
            expect(wf_queue_push(shared->queue, BYTES_OF(number), WF_FOREVER) == WF_OK,
                   "a push waits for room");
        if (atomic_fetch_add(&shared->producers_done, 1) == PRODUCERS - 1)
            expect(wf_queue_close(shared->queue) == WF_OK, "closing succeeds");
        return;
    }
    size_t least[PRODUCERS] = {0};
    size_t number = 0;
    wf_status status = WF_OK;
    while ((status = wf_queue_pop(shared->queue, &number, sizeof number, NULL, WF_FOREVER)) ==
           WF_OK) {
        expect(number >= least[number / EACH], "a producer's messages come in order");
        least[number / EACH] = number + 1;
        atomic_fetch_add(&shared->times_popped[number], 1);
    }
    expect(status == WF_INVALID, "only closing ends a pop that waits for ever");
}

static void sleepers_get_every_message_once(void **unused)
{
    (void)unused;
    static traffic shared;
    for (size_t round = 0; round != repetitions(2); round++) {
        shared = (traffic){.queue = must_create_queue(round % 2 ? 40 : 4 * KIB, 8)};
        run_together(PRODUCERS + CONSUMERS, NULL, produce_or_consume, &shared);
        for (size_t number = 0; number != LENGTH(shared.times_popped); number++)
            assert_int_equal(shared.times_popped[number], 1);
        assert_string_equal(broken_expectation(), "");
        wf_queue_destroy(shared.queue);
    }
}

static void push_until_closed(void *queue, size_t index)
{
    if (index != 0) {
        expect(wf_queue_push(queue, wf_text("more"), WF_FOREVER) == WF_INVALID,
               "closing ends a push that waits");
        return;
    }
    expect(wf_queue_push(queue, wf_text("more"), 5 * MILLISECOND) == WF_BUSY, "it is full");
    expect(wf_queue_close(queue) == WF_OK, "closing succeeds");
}

static void closing_wakes_the_producers(void **unused)
{
    (void)unused;
    wf_queue *const queue = must_create_queue(4, 4);
    assert_int_equal(wf_queue_push(queue, wf_text("full"), 0), WF_OK);
    run_together(4, NULL, push_until_closed, queue);
    assert_string_equal(broken_expectation(), "");
    wf_queue_destroy(queue);
}

static void a_wait_reports_as_a_pop_would_and_takes_nothing(void **unused)
{
    (void)unused;
    wf_queue *const queue = must_create_queue(100, 0);
    assert_int_equal(wf_queue_wait(queue, MILLISECOND), WF_BUSY);
    for (size_t count = 0; count != 3; count++) {
        assert_int_equal(wf_queue_length(queue), count);
        assert_int_equal(wf_queue_push(queue, wf_text("message"), 0), WF_OK);
    }
    assert_int_equal(wf_queue_close(queue), WF_OK);
    for (size_t count = 3; count != 0; count--) {
        assert_int_equal(wf_queue_wait(queue, WF_FOREVER), WF_OK);
        assert_int_equal(wf_queue_length(queue), count);
        assert_int_equal(wf_queue_pop(queue, NULL, 7, NULL, 0), WF_OK);
    }
    assert_int_equal(wf_queue_wait(queue, WF_FOREVER), WF_INVALID);
    wf_queue_destroy(queue);
    assert_true(wf_queue_wait(NULL, 0) == WF_INVALID && wf_queue_length(NULL) == 0);
    wf_queue_interrupt(NULL);
}

static void sleep_or_interrupt(void *queue, size_t index)
{
    if (index == 0) {
        wfi_nap(5 * MILLISECOND);
        wf_queue_interrupt(queue);
    } else if (wf_queue_length(queue) != 0) {
        expect(wf_queue_push(queue, wf_text("more"), WF_FOREVER) == WF_BUSY, "a push gives up");
    } else {
        expect((index % 2 ? wf_queue_pop(queue, NULL, 4, NULL, WF_FOREVER)
                          : wf_queue_wait(queue, WF_FOREVER)) == WF_BUSY,
               "a pop gives up");
    }
}

static void an_interrupt_ends_waits_and_nothing_else(void **unused)
{
    (void)unused;
    for (size_t is_full = 0; is_full != 2; is_full++) {
        wf_queue *const queue = must_create_queue(4, 4);
        assert_true(!is_full || wf_queue_push(queue, wf_text("full"), 0) == WF_OK);
        run_together(5, NULL, sleep_or_interrupt, queue);
        assert_string_equal(broken_expectation(), "");
        assert_int_equal(wf_queue_push(queue, wf_text("full"), WF_FOREVER),
                         is_full ? WF_BUSY : WF_OK);
        assert_int_equal(wf_queue_pop(queue, NULL, 4, NULL, WF_FOREVER), WF_OK);
        assert_int_equal(wf_queue_pop(queue, NULL, 4, NULL, WF_FOREVER), WF_BUSY);
        wf_queue_destroy(queue);
    }
}

#ifdef __linux__

enum { IDLE_CONSUMERS = 48, TRICKLE = 40 };
static atomic_size_t consumer_sleeps;

static void trickle_or_consume(void *queue, size_t index)
{
    struct rusage before;
    struct rusage after;
    if (index == 0) {
        for (size_t number = 0; number != TRICKLE; number++) {
            wfi_nap(2 * MILLISECOND);
            expect(wf_queue_push(queue, BYTES_OF(number), WF_FOREVER) == WF_OK, "a push succeeds");
        }
        expect(wf_queue_close(queue) == WF_OK, "closing succeeds");
        return;
    }
    (void)getrusage(RUSAGE_THREAD, &before);
    while (wf_queue_pop(queue, NULL, SIZE_MAX, NULL, WF_FOREVER) == WF_OK) {
    }
    (void)getrusage(RUSAGE_THREAD, &after);
    atomic_fetch_add(&consumer_sleeps, (size_t)(after.ru_nvcsw - before.ru_nvcsw));
}

/* Each sleeper also wakes by itself four times a second, and a few times to start and to leave. */
static void a_message_wakes_only_a_few_of_many_sleepers(void **unused)
{
    (void)unused;
    wf_queue *const queue = must_create_queue(4 * KIB, 0);
    const uint64_t began = wfi_clock_ns();
    run_together(1 + IDLE_CONSUMERS, NULL, trickle_or_consume, queue);
    const uint64_t unprompted =
        IDLE_CONSUMERS * (5 + (wfi_clock_ns() - began) / (100 * MILLISECOND));
    print_message("%zu sleeps for %d messages\n", (size_t)consumer_sleeps, TRICKLE);
    assert_in_range(consumer_sleeps, 0, unprompted + 10 * TRICKLE);
    assert_string_equal(broken_expectation(), "");
    wf_queue_destroy(queue);
}

#endif

int test_queue(void)
{
    const struct CMUnitTest tests[] = {
        TEST(it_follows_the_model),
        TEST(bad_arguments_are_refused),
        TEST(a_timeout_is_waited_out),
        TEST(sleepers_get_every_message_once),
        TEST(closing_wakes_the_producers),
        TEST(a_wait_reports_as_a_pop_would_and_takes_nothing),
        TEST(an_interrupt_ends_waits_and_nothing_else),
#ifdef __linux__
        TEST(a_message_wakes_only_a_few_of_many_sleepers),
#endif
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
