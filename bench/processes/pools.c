/* Jobs of 100 bytes between processes. Each begins with its number, and the workers check the
 * order. */
#include "trial.h"

#include <signal.h>

typedef union body {
    uint64_t number;
    unsigned char bytes[BODY_SIZE];
} body;

/* One producer and the workers, as fast as they can. It counts the jobs that are finished. */
void run_pool(const broker *subject, const trial *given)
{
    tally *const finished = allocate_shared(given->workers * sizeof *finished);
    pid_t processes[MOST_WORKERS + 1];
    const pid_t server = subject->start(given->path);
    for (size_t index = 0; index <= given->workers; index++) {
        if ((processes[index] = fork_child()) != 0)
            continue;
        subject->connect(given->path);
        for (body next = {1}; index == given->workers; next.number++)
            subject->put(&next);
        for (body last = {0}, next;; last = next, finished[index].calls++) {
            subject->take(&next);
            require(next.number > last.number, "jobs come in order");
            subject->finish();
        }
    }
    uint64_t counts[2] = {0, 0};
    uint64_t times[2] = {0, 0};
    for (size_t look = 0; look != 2; look++) {
        sleep_ns(look == 0 ? given->ns / 4 : given->ns);
        times[look] = now_ns();
        for (size_t index = 0; index != given->workers; index++)
            counts[look] += finished[index].calls;
    }
    printf("{\"rate\": %.0f}\n",
           (double)(counts[1] - counts[0]) * 1e9 / (double)(times[1] - times[0]));
    if (server != 0)
        (void)kill(server, SIGSTOP); /* or it would complain of its clients */
    for (size_t index = 0; index <= given->workers; index++)
        end_worker(processes[index]);
    if (server != 0)
        end_worker(server);
}

typedef struct death {
    volatile bool is_taken;
    volatile uint64_t at_ns;
} death;

/* A worker dies with the only job, at a different point of our sleep each time. */
void run_deaths(const broker *subject, const trial *given)
{
    death *const seen = allocate_shared(sizeof *seen);
    const pid_t server = subject->start(given->path);
    uint64_t total_ns = 0;
    uint64_t longest_ns = 0;
    body job = {0};
    subject->connect(given->path);
    for (size_t round = 0; round != given->workers; round++) {
        seen->is_taken = false;
        subject->put(&job);
        const pid_t worker = fork_child();
        if (worker == 0) {
            subject->connect(given->path);
            subject->take(&job);
            seen->is_taken = true;
            sleep_ns(given->ns * (round + 1) / given->workers);
            seen->at_ns = now_ns();
            _exit(0);
        }
        while (!seen->is_taken)
            sleep_ns(MS);
        subject->take(&job);
        const uint64_t ns = now_ns() - seen->at_ns;
        total_ns += ns;
        longest_ns = ns > longest_ns ? ns : longest_ns;
        subject->finish();
        require(wait_for_child(worker) == 0, "the worker took the job");
    }
    printf("{\"mean_ms\": %.2f, \"longest_ms\": %.2f}\n",
           (double)total_ns / (double)given->workers / 1e6, (double)longest_ns / 1e6);
    if (server != 0)
        end_worker(server);
}
