/* A pool of worker processes on wf_jobs. The parent kills a worker every 20 ms, and job 13 crashes
 * whoever takes it. Every other job is finished exactly once, and 13 is set aside. The workers stop
 * cleanly on SIGTERM, and so does the pool. Start it with `examples/run pool`. */
#define _POSIX_C_SOURCE 200809L

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include <waitfree/shared.h>

#include "scratch.h"

enum { WORKERS = 4, JOBS = 400, POISONED = 13, KILLS = 15, ATTEMPTS = KILLS + 2 };

#define MILLISECOND 1000000L
#define MINUTE UINT64_C(60000000000)

static wf_jobs *jobs;
static volatile sig_atomic_t must_stop;

/* The interrupt wakes a take that is asleep. One that finds a job succeeds, hence the flag. */
static void stop(int signal)
{
    (void)signal;
    must_stop = 1;
    wf_jobs_interrupt(jobs); /* NOLINT(bugprone-signal-handler,cert-sig30-c): it is safe. */
}

static void sleep_ms(long ms)
{
    (void)nanosleep(&(struct timespec){.tv_nsec = ms * MILLISECOND}, NULL);
}

/* The lease is only for a worker that hangs. The job of one that dies comes back at once. */
static void work(void)
{
    int number = 0;
    wf_job job;
    while (!must_stop &&
           wf_jobs_take(jobs, &number, sizeof number, &job, MINUTE, WF_FOREVER) == WF_OK) {
        if (number == POISONED)
            (void)raise(SIGKILL);
        sleep_ms(3);
        require_ok(wf_jobs_finish(jobs, &job));
    }
    wf_jobs_destroy(jobs);
}

/* A worker uses the handle that it inherits. */
static pid_t start_worker(void)
{
    const pid_t parent = getpid();
    const pid_t worker = fork();
    require(worker >= 0, "cannot start a process");
    if (worker != 0)
        return worker;
    require(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent, "the parent has gone");
    work();
    _exit(EXIT_SUCCESS);
}

/* Gives how many had died. */
static int replace_the_dead(pid_t workers[WORKERS])
{
    int deaths = 0;
    for (pid_t *worker = workers; worker != workers + WORKERS; worker++) {
        if (waitpid(*worker, NULL, WNOHANG) == *worker) {
            *worker = start_worker();
            deaths++;
        }
    }
    return deaths;
}

static bool has_work(void)
{
    const wf_jobs_info info = wf_jobs_stats(jobs);
    return info.ready + info.taken != 0;
}

int main(void)
{
    const wf_jobs_shape shape = {.capacity = 1 << 20, .max_attempts = ATTEMPTS};
    const char *cause = NULL;
    const wf_status status = wf_jobs_open(&jobs, make_scratch_path(), &shape, NULL, &cause);
    require(status == WF_OK, cause);
    const struct sigaction on_stop = {.sa_handler = stop, .sa_flags = SA_RESTART};
    require(sigaction(SIGTERM, &on_stop, NULL) == 0 && sigaction(SIGINT, &on_stop, NULL) == 0,
            "cannot handle signals");
    for (int number = 1; number <= JOBS; number++)
        require_ok(wf_jobs_put(jobs, (wf_bytes){&number, sizeof number}, 0, WF_FOREVER, NULL));

    pid_t workers[WORKERS];
    for (size_t i = 0; i != WORKERS; i++)
        workers[i] = start_worker();
    int deaths = 0;
    for (int round = 0; !must_stop && has_work(); round++) {
        sleep_ms(20);
        if (round < KILLS)
            (void)kill(workers[round % WORKERS], SIGKILL);
        deaths += replace_the_dead(workers);
    }
    for (size_t i = 0; i != WORKERS; i++)
        require(kill(workers[i], SIGTERM) == 0 && waitpid(workers[i], NULL, 0) == workers[i],
                "a worker does not stop");

    const wf_jobs_info left = wf_jobs_stats(jobs);
    printf("%d workers died, %d jobs are finished, and %d are waiting\n", deaths,
           JOBS - (int)(left.ready + left.failed), (int)left.ready);
    int number = 0;
    for (wf_job job; wf_jobs_pop_failed(jobs, &number, sizeof number, &job) == WF_OK;)
        printf("job %d failed, after %u attempts\n", number, (unsigned)job.attempt);
    require(must_stop || (left.failed == 1 && number == POISONED), "only one job should fail");
    wf_jobs_destroy(jobs);
    remove_scratch_path();
    return EXIT_SUCCESS;
}
