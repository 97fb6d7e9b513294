/* Messages of 64 bytes between processes. Each has its number, and the consumers check the order.
 */
#include "trial.h"

#include <time.h>

typedef uint64_t message[MESSAGE_SIZE / sizeof(uint64_t)];

/* One producer and one consumer, as fast as they can. */
void run_stream(const channel *subject, const trial *given)
{
    tally *const popped = allocate_shared(sizeof *popped);
    pid_t workers[2];
    subject->open(given->path);
    if ((workers[0] = start_worker(0, 2)) == 0) {
        for (message next = {0};; next[0]++)
            subject->push(next);
    }
    if ((workers[1] = start_worker(1, 2)) == 0) {
        for (message next;;) {
            subject->pop(next);
            require(next[0] == popped->calls++, "every message arrives, in order");
        }
    }
    sleep_ns(given->ns / 4);
    const uint64_t before = popped->calls;
    const uint64_t began = now_ns();
    sleep_ns(given->ns);
    printf("{\"rate\": %.0f}\n",
           (double)(popped->calls - before) * 1e9 / (double)(now_ns() - began));
    end_worker(workers[0]);
    end_worker(workers[1]);
}

static double processor_us(const pid_t *processes, size_t count)
{
    double us = 0;
    for (size_t i = 0; i != count; i++) {
        clockid_t clock = 0;
        struct timespec used = {0, 0};
        require(clock_getcpuclockid(processes[i], &clock) == 0 && clock_gettime(clock, &used) == 0,
                "a process's time can be read");
        us += (double)used.tv_sec * 1e6 + (double)used.tv_nsec / 1e3;
    }
    return us;
}

/* One message each half millisecond, to many idle consumers. The producer's naps count too. */
void run_trickle(const channel *subject, const trial *given)
{
    tally *const popped = allocate_shared(given->workers * sizeof *popped);
    pid_t processes[MOST_WORKERS + 1] = {getpid()};
    subject->open(given->path);
    for (size_t index = 0; index != given->workers; index++) {
        if ((processes[index + 1] = start_worker(index, SIZE_MAX)) != 0)
            continue;
        for (message next;; popped[index].calls++)
            subject->pop(next);
    }
    sleep_ns(50 * MS);
    const double before = processor_us(processes, given->workers + 1);
    message next = {0};
    for (const uint64_t began = now_ns(); now_ns() - began < given->ns; next[0]++) {
        subject->push(next);
        sleep_ns(MS / 2);
    }
    printf("{\"us\": %.2f}\n",
           (processor_us(processes, given->workers + 1) - before) / (double)next[0]);
    for (uint64_t arrived = 0, waits = 0; arrived != next[0]; waits++) {
        require(waits != 5000, "every message arrives, once");
        sleep_ns(MS);
        arrived = 0;
        for (size_t index = 0; index != given->workers; index++)
            arrived += popped[index].calls;
    }
    for (size_t index = 0; index != given->workers; index++)
        end_worker(processes[index + 1]);
}
