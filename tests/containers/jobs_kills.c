/* Producers and workers use jobs until a timer kills them, at whichever instruction. Afterwards
 * every job that was acknowledged has been finished exactly once, or has failed. */
#include "files.h"

enum { PROCESSES = 4, PUTS_IN_A_LIFE = 24, LONGEST_LIFE_NS = 1500000, LONGEST_BODY = 1300 };

/* In common memory, for each job that may be put. A death can come between a finish and its note,
 * so a worker first notes the attempt that it is about to finish. */
typedef struct fate {
    atomic_bool is_acknowledged;
    atomic_uint finishes, failures, latest_attempt, finishing_attempt;
} fate;

static fate *fates;
static wf_jobs *jobs;

/* A body is its number over and over. Some are too large for the stack. */
static size_t words_in(uint32_t number)
{
    return number % 16 == 0 ? LONGEST_BODY : 1 + number % 25;
}

static fate *fate_of(const uint32_t *body, const wf_job *job)
{
    require(job->size == words_in(*body) * sizeof *body &&
                memcmp(body, body + 1, job->size - sizeof *body) == 0,
            "a body is whole");
    return &fates[*body];
}

static void produce(uint32_t number)
{
    uint32_t body[LONGEST_BODY];
    for (size_t i = 0; i != words_in(number); i++)
        body[i] = number;
    const wf_bytes bytes = {body, words_in(number) * sizeof *body};
    fates[number].is_acknowledged =
        wf_jobs_put(jobs, bytes, number % 5 ? 0 : 100000, 0, NULL) == WF_OK;
}

/* Leases never run out, so that only deaths bring jobs back. False: there was no job. */
static bool work(uint64_t timeout_ns)
{
    uint32_t body[LONGEST_BODY];
    wf_job job;
    if (wf_jobs_take(jobs, body, sizeof body, &job, WF_FOREVER, timeout_ns) != WF_OK)
        return false;
    fate *const of = fate_of(body, &job);
    require(atomic_exchange(&of->latest_attempt, job.attempt) < job.attempt && of->finishes == 0,
            "each attempt is made once, and none after the finish");
    if (*body % 7 == 0 && (job.attempt == 1 || *body % 49 == 0)) {
        require(wf_jobs_retry(jobs, &job, *body % 2 * 50000) == WF_OK, "a retry succeeds");
        return true;
    }
    require(wf_jobs_extend(jobs, &job, WF_FOREVER) == WF_OK, "a living worker keeps its job");
    of->finishing_attempt = job.attempt;
    require(wf_jobs_finish(jobs, &job) == WF_OK, "a living worker finishes its job");
    of->finishes++;
    return true;
}

static pid_t start_life(uint32_t life)
{
    const pid_t child = start_child();
    if (child != 0)
        return child;
    if (life % 3 == 0) {
        wf_jobs_destroy(jobs);
        jobs = must_open_jobs(0, 0);
    }
    for (uint32_t round = 0;; round++) {
        /* Most get through some rounds first, even on a slow machine. */
        if (round == life % 5)
            signal_after(SIGKILL, scramble(life) % LONGEST_LIFE_NS);
        if (round < PUTS_IN_A_LIFE && life % 2 == 0)
            produce(life * PUTS_IN_A_LIFE + round);
        if (life % 4 != 0)
            (void)work(100000);
    }
}

static void pop_the_failed(void)
{
    uint32_t body[LONGEST_BODY];
    for (wf_job job; wf_jobs_pop_failed(jobs, body, sizeof body, &job) == WF_OK;) {
        assert_int_equal(job.attempt, 3);
        fate_of(body, &job)->failures++;
    }
}

static void every_acknowledged_job_is_finished_once_or_fails(void **unused)
{
    (void)unused;
    const uint32_t lives = (uint32_t)by_depth_and_build(200, 10000);
    pid_t running[PROCESSES];
    fates = common_memory((size_t)lives * PUTS_IN_A_LIFE * sizeof *fates);
    jobs = must_open_jobs(128 * KIB, 3);
    for (uint32_t life = 0; life != lives + PROCESSES; life++) {
        if (life >= PROCESSES)
            assert_true(was_killed(running[life % PROCESSES]));
        if (life < lives)
            running[life % PROCESSES] = start_life(life);
        if (life % 64 == 0)
            pop_the_failed();
    }
    while (work(0) || wf_jobs_stats(jobs).delayed + wf_jobs_stats(jobs).ready != 0) {
    }
    pop_the_failed();
    assert_int_equal(wf_jobs_stats(jobs).taken, 0);
    assert_string_equal(jobs_fault(jobs), "");
    size_t acknowledged = 0;
    size_t unnoted = 0;
    size_t failed = 0;
    for (const fate *each = fates; each != fates + (size_t)lives * PUTS_IN_A_LIFE; each++) {
        const unsigned ends = each->finishes + each->failures;
        const bool was_finishing =
            each->finishing_attempt != 0 && each->finishing_attempt == each->latest_attempt;
        assert_in_range(ends, each->is_acknowledged && !was_finishing, 1);
        acknowledged += each->is_acknowledged;
        unnoted += ends == 0 && was_finishing;
        failed += each->failures;
    }
    print_message(
        "%u kills: %zu jobs, of which %zu failed, and %zu were finished by a worker as it died\n",
        lives, acknowledged, failed, unnoted);
    assert_true(acknowledged > lives / 2 && failed != 0);
    wf_jobs_destroy(jobs);
}

int test_jobs_kills(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(every_acknowledged_job_is_finished_once_or_fails)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
