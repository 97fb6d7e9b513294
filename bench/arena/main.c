/* Options, and the timing of threads. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "harness/machine.h"
#include "measure.h"

void require(bool condition, const char *failure)
{
    if (condition)
        return;
    (void)fprintf(stderr, "bench/arena: %s\n", failure);
    _Exit(EXIT_FAILURE);
}

wf_arena *new_arena(size_t size)
{
    wf_arena *const arena = malloc(sizeof *arena + size);
    require(arena && wf_arena_init(arena, arena + 1, size) == WF_OK, "no memory for an arena");
    return arena;
}

static int compare(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare);
    return values[count / 2];
}

typedef struct worker {
    batch *run;
    void *context;
    size_t index;
    uint64_t until_ns;
    uint64_t operations;
    pthread_t thread;
} worker;

static void *work(void *argument)
{
    worker *const self = argument;
    uint64_t random = self->until_ns + self->index;
    uint64_t operations = 0;
    do
        operations += self->run(self->context, self->index, &random);
    while (now_ns() < self->until_ns);
    self->operations = operations;
    return NULL;
}

double measure_rate(const effort *plan, size_t threads, batch *run, void *context)
{
    worker workers[MOST_THREADS];
    const uint64_t began_ns = now_ns();
    for (size_t i = 0; i < threads; i++) {
        workers[i] = (worker){run, context, i, .until_ns = began_ns + plan->trial_ns};
        require(pthread_create(&workers[i].thread, NULL, work, &workers[i]) == 0, "no thread");
    }
    uint64_t operations = 0;
    for (size_t i = 0; i < threads; i++) {
        require(pthread_join(workers[i].thread, NULL) == 0, "cannot join a thread");
        operations += workers[i].operations;
    }
    return (double)operations * 1e9 / (double)(now_ns() - began_ns);
}

int main(int argc, char **argv)
{
    const bool is_smoke = argc == 2 && strcmp(argv[1], "--smoke") == 0;
    require(argc == 1 || is_smoke, "the only option is --smoke");
    const effort plan =
        is_smoke ? (effort){10000, 1, 5000000} : (effort){1000000, MOST_TRIALS, 200000000};
    report_churn(&plan);
    report_table(&plan);
    return 0;
}
