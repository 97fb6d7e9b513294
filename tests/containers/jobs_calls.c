/* The edges of wf_jobs, the depth of its tries, and threads that sleep on it. */
#include "rig.h"

#include "../support/crowd.h"

static const wf_bytes nothing = {NULL, 0};

static void bad_arguments_are_refused(void **unused)
{
    (void)unused;
    wf_jobs *jobs = NULL;
    const wf_jobs_shape shapes[] = {{0, 0, 0}, {3, 0, 0}, {100, 101, 0}};
    for (size_t i = 0; i != LENGTH(shapes); i++)
        assert_int_equal(wf_jobs_create(&jobs, &shapes[i], NULL), WF_INVALID);
    assert_int_equal(wf_jobs_create(&jobs, NULL, NULL), WF_INVALID);
    assert_int_equal(wf_jobs_create(NULL, shapes, NULL), WF_INVALID);
    wf_job job = {0};
    assert_int_equal(wf_jobs_put(NULL, nothing, 0, 0, NULL), WF_INVALID);
    assert_int_equal(wf_jobs_take(NULL, NULL, 0, NULL, 1, 0), WF_INVALID);
    assert_int_equal(wf_jobs_pop_failed(NULL, NULL, 0, NULL), WF_INVALID);
    assert_int_equal(wf_jobs_finish(NULL, &job), WF_INVALID);
    assert_int_equal(wf_jobs_wait(NULL, 0), WF_INVALID);
    assert_true(!wf_jobs_object(NULL) && wf_jobs_stats(NULL).shape.capacity == 0);
    wf_jobs_interrupt(NULL);
    wf_jobs_destroy(NULL);

    jobs = must_create_jobs(400, 0, 0);
    const wf_jobs_shape shape = wf_jobs_stats(jobs).shape;
    assert_true(shape.capacity == 400 && shape.request_limit == 100 && shape.max_attempts == 5);
    assert_int_equal(wf_jobs_put(jobs, pattern(0, 101), 0, WF_FOREVER, NULL), WF_INVALID);
    assert_int_equal(wf_jobs_put(jobs, (wf_bytes){NULL, 1}, 0, 0, NULL), WF_INVALID);
    assert_int_equal(wf_jobs_put(jobs, pattern(0, 100), 0, 0, NULL), WF_OK);
    assert_int_equal(wf_jobs_take(jobs, NULL, 100, &job, 0, 0), WF_INVALID);
    assert_int_equal(wf_jobs_take(jobs, NULL, 100, &job, 1, 0), WF_OK);
    assert_int_equal(wf_jobs_extend(jobs, &job, 0), WF_INVALID);
    assert_int_equal(wf_jobs_retry(jobs, NULL, 0), WF_INVALID);
    wf_jobs_destroy(jobs);
}

static void a_full_object_can_be_drained_and_then_takes_its_longest_body(void **unused)
{
    (void)unused;
    wf_jobs *const jobs = must_create_jobs(6000, 6000, 2);
    size_t count = 0;
    while (wf_jobs_put(jobs, pattern(0, count % 9), count % 2, 0, NULL) == WF_OK)
        count++;
    assert_in_range(count, 6000 / 80, 6000 / 64);
    advance_time(1);
    for (wf_job job; wf_jobs_take(jobs, NULL, 9, &job, 5, 0) == WF_OK;) {
        assert_int_equal(wf_jobs_extend(jobs, &job, 9), WF_OK);
        assert_int_equal(wf_jobs_retry(jobs, &job, 0), WF_OK);
    }
    while (wf_jobs_pop_failed(jobs, NULL, 9, NULL) == WF_OK)
        count--;
    assert_int_equal(count, 0);
    assert_int_equal(wf_jobs_put(jobs, pattern(0, 6000), 0, 0, NULL), WF_OK);
    wf_jobs_destroy(jobs);
}

/* NOLINTNEXTLINE(misc-no-recursion): it goes at most 64 deep. */
static size_t depth_below(const wfi_jobs_state *state, wfi_jobs_trie trie, uint32_t place)
{
    if (place == 0)
        return 0;
    const uint32_t *const children = wfi_job_at(state, place)->children[trie];
    return 1 +
           wfi_max(depth_below(state, trie, children[0]), depth_below(state, trie, children[1]));
}

/* On the sequential jobs, since only a file has many owners. Only every 16th job stays taken. */
static void the_tries_stay_shallow_and_give_each_owner_once(void **unused)
{
    (void)unused;
    const size_t taken = by_depth(1024, 16384);
    const uint32_t owners = 300;
    const wfi_shape shape = {.capacity = taken * 80, .max_attempts = 5};
    wfi_jobs_state *const state = new_state((size_t)wfi_jobs_state_size(&shape), 0);
    assert_true(wfi_jobs_init(state, &shape));
    for (size_t count = 0; count != 16 * taken; count++) {
        assert_true(wfi_jobs_put(state, nothing, WFI_JOB_FRESH, WFI_JOB_NEVER_DUE) != 0);
        const uint32_t place = wfi_jobs_first_ready(state);
        wfi_job_at(state, place)->attempt = 1;
        wfi_job_at(state, place)->owner = 1 + (uint32_t)(count / 16 % owners);
        wfi_job_move(state, place, WFI_JOB_TAKEN, count);
        if (count % 16 != 0)
            wfi_job_remove(state, place);
    }
    assert_in_range(depth_below(state, WFI_JOBS_BY_ID, state->roots[WFI_JOBS_BY_ID]), 10, 20);
    assert_in_range(depth_below(state, WFI_JOBS_BY_OWNER, state->roots[WFI_JOBS_BY_OWNER]), 8, 12);
    uint32_t sum = 0;
    uint64_t key = 0;
    for (const wfi_job *job = NULL; (job = wfi_trie_next_owner(state, key)) != NULL;) {
        const uint32_t owner = job->owner;
        sum += owner;
        key = wfi_trie_key_for(owner) + 1;
        while (owner % 2 && wfi_jobs_release(state, owner)) {
        }
    }
    assert_int_equal(sum, owners * (owners + 1) / 2);
    assert_true(state->taken == taken / 2 && state->ready == taken / 2);
    wfi_jobs_end_timers(state, UINT64_MAX - 1);
    assert_int_equal(state->taken, taken / 2 - WFI_JOBS_STEP);
    free_state(state);
}

static void the_counts_include_all_that_is_due(void **unused)
{
    (void)unused;
    wf_jobs *const jobs = must_create_jobs(MIB, 0, 1);
    for (size_t count = 0; count != 400; count++) {
        assert_int_equal(wf_jobs_put(jobs, nothing, count % 2 * 10, 0, NULL), WF_OK);
        (void)wf_jobs_take(jobs, NULL, 0, NULL, 20, 0);
    }
    advance_time(20);
    assert_int_equal(wf_jobs_pop_failed(jobs, NULL, 0, NULL), WF_OK);
    const wf_jobs_info info = wf_jobs_stats(jobs);
    assert_true(info.ready == 200 && info.failed == 199 && info.taken == 0 && info.delayed == 0);
    wf_jobs_destroy(jobs);
}

static void sleep_or_interrupt(void *jobs, size_t index)
{
    if (index == 0) {
        wfi_nap(5000000);
        wf_jobs_interrupt(jobs);
        return;
    }
    const wf_status status = index % 3 == 0
                                 ? wf_jobs_put(jobs, pattern(0, 100), 0, WF_FOREVER, NULL)
                             : index % 3 == 1 ? wf_jobs_take(jobs, NULL, 100, NULL, 1, WF_FOREVER)
                                              : wf_jobs_wait(jobs, WF_FOREVER);
    expect(status == WF_BUSY, "an interrupt ends every wait");
}

static void an_interrupt_ends_waits_and_nothing_else(void **unused)
{
    (void)unused;
    wf_jobs *const jobs = must_create_jobs(100, 100, 0);
    assert_int_equal(wf_jobs_put(jobs, pattern(0, 100), 10, 0, NULL), WF_OK);
    run_together(7, NULL, sleep_or_interrupt, jobs);
    assert_string_equal(broken_expectation(), "");
    advance_time(10);
    wf_job job;
    assert_int_equal(wf_jobs_take(jobs, NULL, 100, &job, 1, WF_FOREVER), WF_OK);
    assert_int_equal(wf_jobs_finish(jobs, &job), WF_OK);
    assert_int_equal(wf_jobs_put(jobs, nothing, 0, WF_FOREVER, NULL), WF_OK);
    wf_jobs_destroy(jobs);
}

enum { WORKERS = 3, JOBS = 300 };
static atomic_uint finishes[JOBS];
static atomic_uint finished;

static void produce_or_work(void *jobs, size_t index)
{
    for (size_t number = 0; index == 0 && number != JOBS; number++)
        expect(wf_jobs_put(jobs, BYTES_OF(number), 0, WF_FOREVER, NULL) == WF_OK, "a put succeeds");
    size_t number = 0;
    for (wf_job job; index != 0 && wf_jobs_take(jobs, &number, sizeof number, &job, WF_FOREVER,
                                                WF_FOREVER) == WF_OK;) {
        if (job.attempt == 1 && number % 3 == 0) {
            expect(wf_jobs_retry(jobs, &job, 0) == WF_OK, "a retry succeeds");
        } else if (wf_jobs_finish(jobs, &job) == WF_OK) {
            finishes[number]++;
            if (++finished == JOBS)
                wf_jobs_interrupt(jobs);
        }
    }
}

static void sleepers_on_both_sides_finish_every_job_once(void **unused)
{
    (void)unused;
    wf_jobs *const jobs = must_create_jobs(200, 0, 0);
    run_together(1 + WORKERS, NULL, produce_or_work, jobs);
    assert_string_equal(broken_expectation(), "");
    for (size_t number = 0; number != JOBS; number++)
        assert_int_equal(finishes[number], 1);
    wf_jobs_destroy(jobs);
}

/* It would otherwise look again only after a quarter of a second. */
static void a_sleeper_is_told_of_a_timer_that_ends_soon(void **unused)
{
    (void)unused;
    wf_jobs *const jobs = must_create_jobs(KIB, 0, 0);
    wfi_jobs_watch watch = {false, WFI_JOB_NEVER_DUE, 0, false};
    assert_int_equal(wf_jobs_put(jobs, nothing, WFI_LONGEST_SLEEP_NS + 1, 0, NULL), WF_OK);
    assert_false(wfi_look(wf_jobs_object(jobs), wfi_jobs_need_attention, &watch));
    advance_time(1);
    assert_true(wfi_look(wf_jobs_object(jobs), wfi_jobs_need_attention, &watch));
    assert_true(!watch.has_work && watch.wakes_at - watch.now == WFI_LONGEST_SLEEP_NS);
    assert_false(wfi_look(wf_jobs_object(jobs), wfi_jobs_need_attention, &watch));
    wf_jobs_destroy(jobs);
}

int test_jobs_calls(void)
{
    const struct CMUnitTest tests[] = {
        TEST(bad_arguments_are_refused),
        TEST(a_full_object_can_be_drained_and_then_takes_its_longest_body),
        TEST(the_tries_stay_shallow_and_give_each_owner_once),
        TEST(the_counts_include_all_that_is_due),
        TEST(an_interrupt_ends_waits_and_nothing_else),
        TEST(sleepers_on_both_sides_finish_every_job_once),
        TEST(a_sleeper_is_told_of_a_timer_that_ends_soon),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
