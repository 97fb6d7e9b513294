#include "trial.h"

#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "process.h"

void record(sample *into, const char *name, double value)
{
    if (into->count == MAX_METRICS)
        die("no room for the metric %s", name);
    into->names[into->count] = name;
    into->values[into->count++] = value;
}

shift shift_of(const trial *plan)
{
    const shift made = {.threads = plan->threads,
                        .think_rounds = think_rounds_for(plan->think_ns),
                        .duration_ns = plan->duration_ns,
                        .grace_ns = plan->grace_ns};
    return made;
}

static ending ending_of(int status)
{
    if (WIFSIGNALED(status))
        return WTERMSIG(status) == SIGALRM ? CUT_OFF : CRASHED;
    if (WEXITSTATUS(status) == EXIT_WRONG)
        return WRONG;
    return WEXITSTATUS(status) == 0 ? COMPLETED : CRASHED;
}

sample trial_run(measurement *measure, const trial *plan)
{
    sample *const shared = allocate_shared(sizeof *shared);
    /* Both are done once, here, so that every trial inherits the same. */
    (void)think_rounds_for(0);
    if (plan->load->kind == MAP)
        prepare_map();
    scratch_prepare();

    const pid_t child = fork_child();
    if (child == 0) {
        /* A last resort, far beyond what any section needs. */
        alarm((unsigned)(60 + plan->duration_ns / MS));
        become_threaded();
        measure(plan, shared);
        _exit(0);
    }
    const int status = wait_for_child(child);
    unlink(scratch_file());
    sample taken = *shared;
    munmap(shared, sizeof *shared);
    taken.end = ending_of(status);
    if (taken.end != COMPLETED)
        taken.count = 0;
    return taken;
}

static int ascending(const void *left, const void *right)
{
    const double a = *(const double *)left;
    const double b = *(const double *)right;
    return (a > b) - (a < b);
}

double median_of(double *values, size_t count)
{
    qsort(values, count, sizeof *values, ascending);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
