/* Jobs in a file: how they come back from workers that leave, die or fork. */
#include "files.h"

static wf_jobs *jobs;

static void put_some(size_t count)
{
    for (size_t number = 0; number != count; number++)
        require(wf_jobs_put(jobs, BYTES_OF(number), 0, 0, NULL) == WF_OK, "a put succeeds");
}

static wf_job take(wf_jobs *from, uint64_t timeout_ns)
{
    wf_job job;
    require(wf_jobs_take(from, NULL, 8, &job, WF_FOREVER, timeout_ns) == WF_OK, "there is a job");
    return job;
}

/* It uses the handle that it inherits. */
static pid_t start_holder(size_t count)
{
    const pid_t child = start_child();
    if (child == 0) {
        while (count-- != 0)
            (void)take(jobs, 0);
        (void)raise(SIGSTOP);
    }
    require(has_stopped(child), "it holds its jobs");
    return child;
}

static void end(pid_t child)
{
    require(kill(child, SIGKILL) == 0 && was_killed(child), "it is killed");
}

/* Without asking who is dead. */
static uint64_t stored_taken(void)
{
    wf_view view = wf_view_open(wf_jobs_object(jobs));
    const uint64_t taken = ((const wfi_jobs_state *)view.state)->taken;
    wf_view_close(&view);
    return taken;
}

static void only_the_jobs_of_the_dead_come_back(void **unused)
{
    (void)unused;
    pid_t holders[6];
    jobs = must_open_jobs(4 * KIB, 0);
    put_some(LENGTH(holders));
    for (size_t i = 0; i != LENGTH(holders); i++)
        holders[i] = start_holder(1);
    for (size_t i = 0; i != LENGTH(holders); i++) {
        assert_int_equal(wf_jobs_wait(jobs, 0), WF_BUSY);
        end(holders[i]);
        const wf_job job = take(jobs, 0);
        assert_true(job.id == i + 1 && job.attempt == 2);
    }
    wf_jobs_destroy(jobs);
}

/* No one commits meanwhile, and the sleeper has no timeout. */
static void a_sleeper_gets_all_that_a_dead_worker_held(void **unused)
{
    (void)unused;
    jobs = must_open_jobs(64 * KIB, 0);
    put_some(200);
    const pid_t holder = start_child();
    if (holder == 0) {
        for (size_t i = 0; i != 200; i++)
            (void)take(jobs, 0);
        (void)raise(SIGSTOP);
        signal_after(SIGKILL, 20 * MILLISECOND);
        for (;;)
            pause_briefly();
    }
    assert_true(has_stopped(holder) && kill(holder, SIGCONT) == 0);
    (void)alarm(60);
    assert_int_equal(take(jobs, WF_FOREVER).attempt, 2);
    (void)alarm(0);
    for (size_t i = 1; i != 200; i++)
        assert_int_equal(take(jobs, 0).attempt, 2);
    assert_true(was_killed(holder));
    wf_jobs_destroy(jobs);
}

static void busy_workers_notice_a_death_too(void **unused)
{
    (void)unused;
    jobs = must_open_jobs(4 * KIB, 0);
    put_some(3);
    end(start_holder(1));
    wfi_nap(WFI_JOBS_OWNER_PERIOD_NS);
    assert_int_equal(take(jobs, 0).id, 2);
    assert_int_equal(take(jobs, 0).id, 1);
    wf_jobs_destroy(jobs);
}

static void a_job_that_kills_its_workers_fails(void **unused)
{
    (void)unused;
    wf_job job;
    jobs = must_open_jobs(4 * KIB, 3);
    put_some(1);
    for (size_t attempt = 0; attempt != 3; attempt++) {
        assert_int_equal(wf_jobs_pop_failed(jobs, NULL, 8, &job), WF_BUSY);
        end(start_holder(1));
    }
    assert_int_equal(wf_jobs_pop_failed(jobs, NULL, 8, &job), WF_OK);
    assert_true(job.id == 1 && job.attempt == 3);
    wf_jobs_destroy(jobs);
}

static void a_handle_returns_its_own_jobs_and_a_child_none_of_its_parents(void **unused)
{
    (void)unused;
    jobs = must_open_jobs(64 * KIB, 0);
    put_some(102);
    const wf_job own = take(jobs, 0);
    wf_jobs *const other = must_open_jobs(0, 0);
    for (size_t i = 0; i != 100; i++)
        (void)take(other, 0);
    wf_jobs_destroy(other);
    assert_int_equal(stored_taken(), 1);
    for (size_t takes = 0; takes != 2; takes++) {
        const pid_t child = start_child();
        if (child == 0) {
            if (takes != 0)
                (void)take(jobs, 0);
            wf_jobs_destroy(jobs);
            _exit(0);
        }
        assert_true(exited_well(child));
        assert_int_equal(stored_taken(), 1);
    }
    assert_int_equal(wf_jobs_finish(jobs, &own), WF_OK);
    wf_jobs_destroy(jobs);
}

static void sleepers_wake_for_a_delay_and_for_a_lease(void **unused)
{
    (void)unused;
    wf_job job;
    jobs = must_open_jobs(4 * KIB, 0);
    const uint64_t began = wfi_wall_clock_ns();
    assert_int_equal(wf_jobs_put(jobs, wf_text("body"), 10 * MILLISECOND, 0, NULL), WF_OK);
    assert_int_equal(wf_jobs_take(jobs, NULL, 8, &job, 10 * MILLISECOND, WF_FOREVER), WF_OK);
    assert_int_equal(wf_jobs_wait(jobs, WF_FOREVER), WF_OK);
    assert_true(wfi_wall_clock_ns() - began >= 20 * MILLISECOND);
    assert_int_equal(take(jobs, 0).attempt, 2);
    assert_int_equal(wf_jobs_finish(jobs, &job), WF_INVALID);
    wf_jobs_destroy(jobs);
}

/* The grower gets the number that the dead holder had. */
static void no_lease_outlasts_the_growth_of_its_file(void **unused)
{
    (void)unused;
    const pid_t holder = start_child();
    if (holder == 0) {
        jobs = must_open_jobs(KIB, 7);
        put_some(10);
        (void)take(jobs, 0);
        (void)raise(SIGKILL);
    }
    assert_true(was_killed(holder));
    jobs = must_open_jobs(64 * KIB, 0);
    put_some(500);
    const wf_jobs_info info = wf_jobs_stats(jobs);
    assert_true(info.ready == 510 && info.shape.capacity == 64 * KIB &&
                info.shape.max_attempts == 7);
    assert_int_equal(take(jobs, 0).attempt, 2);
    assert_int_equal(take(jobs, 0).id, 2);
    assert_string_equal(jobs_fault(jobs), "");
    wf_jobs_destroy(jobs);
    const char *cause = NULL;
    assert_int_equal(wf_queue_open(&(wf_queue *){NULL}, path, NULL, NULL, &cause), WF_INVALID);
    assert_int_equal(wf_jobs_open(NULL, path, NULL, NULL, &cause), WF_INVALID);
}

int test_jobs_files(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(only_the_jobs_of_the_dead_come_back),
        IN_SCRATCH(a_sleeper_gets_all_that_a_dead_worker_held),
        IN_SCRATCH(busy_workers_notice_a_death_too),
        IN_SCRATCH(a_job_that_kills_its_workers_fails),
        IN_SCRATCH(a_handle_returns_its_own_jobs_and_a_child_none_of_its_parents),
        IN_SCRATCH(sleepers_wake_for_a_delay_and_for_a_lease),
        IN_SCRATCH(no_lease_outlasts_the_growth_of_its_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
