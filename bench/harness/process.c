#include "process.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "machine.h"

static char scratch[64];

pid_t fork_child(void)
{
    fflush(NULL);
    const pid_t parent = getpid();
    const pid_t child = fork();
    if (child < 0)
        die("fork: %s", strerror(errno));
    if (child == 0 && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
        _exit(2);
    return child;
}

int wait_for_child(pid_t child)
{
    int status = 0;
    if (waitpid(child, &status, 0) != child)
        die("waitpid: %s", strerror(errno));
    return status;
}

pid_t start_worker(size_t index, size_t crowd)
{
    const pid_t worker = fork_child();
    if (worker == 0 && crowd <= core_count())
        pin_to_core(NULL, (uint32_t)index);
    return worker;
}

void end_worker(pid_t worker)
{
    const int status = kill(worker, SIGKILL) == 0 ? wait_for_child(worker) : 0;
    if (!WIFSIGNALED(status) || WTERMSIG(status) != SIGKILL)
        die("a worker ended by itself");
}

static void remove_scratch(int signal_number)
{
    unlink(scratch);
    raise(signal_number);
}

void scratch_prepare(void)
{
    snprintf(scratch, sizeof scratch, "/dev/shm/waitfree-bench-%ld", (long)getpid());
    const struct sigaction once = {.sa_handler = remove_scratch, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
}

const char *scratch_file(void)
{
    return scratch;
}
