#define _GNU_SOURCE

#include "latch.h"

#include <errno.h>
#include <limits.h>
#include <time.h>
#ifdef __linux__
#include <linux/futex.h>
#include <sys/syscall.h>
#include <unistd.h>
#elif defined(_WIN32)
#include <windows.h>
#endif

#include "expect.h"
#include "probe.h"

enum { PATIENCE_SECONDS = 600 };

void latch_raise(latch *gate)
{
    unseen_fence();
    relaxed_add(&gate->count, 1);
#ifdef __linux__
    (void)syscall(SYS_futex, &gate->count, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
#elif defined(_WIN32)
    WakeByAddressAll((void *)&gate->count);
#endif
}

static void doze(latch *gate, uint32_t seen)
{
#ifdef __linux__
    const int saved = errno;
    const struct timespec most = {10, 0};
    (void)syscall(SYS_futex, &gate->count, FUTEX_WAIT_PRIVATE, seen, &most, NULL, 0);
    errno = saved;
#elif defined(_WIN32)
    (void)WaitOnAddress((void *)&gate->count, &seen, sizeof seen, 10000);
#else
    (void)gate;
    (void)seen;
    nap();
#endif
}

static time_t seconds_now(void)
{
    struct timespec now;
    require(clock_gettime(CLOCK_MONOTONIC, &now) == 0, "a monotonic clock");
    return now.tv_sec;
}

void latch_await(latch *gate, uint32_t count)
{
    const time_t start = seconds_now();
    for (uint32_t seen = relaxed_load(&gate->count); seen < count;
         seen = relaxed_load(&gate->count)) {
        require(seconds_now() - start < PATIENCE_SECONDS, "the awaited thread makes progress");
        doze(gate, seen);
    }
    unseen_fence();
}
