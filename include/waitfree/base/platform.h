/* Internal: all that the library asks of the operating system and the processor, memory aside.
 * None of it bears on correctness. A checker defines WFI_VIRTUAL_PLATFORM and supplies the
 * functions itself. */
#ifndef WFI_BASE_PLATFORM_H
#define WFI_BASE_PLATFORM_H

#include "compiler.h"

/* About what the shortest sleep takes, with the slack that timers have. */
#define WFI_SHORTEST_NAP_NS 50000U

/* Where the system has nothing to sleep on, a sleeper looks at the state this often. */
#define WFI_POLL_NS 1000000U

#ifndef WFI_VIRTUAL_PLATFORM

#ifdef _WIN32

/* Declared exactly as <windows.h> does, which may come before or after. Including it would put its
 * thousands of macros into every user's program. */
#ifdef __cplusplus
extern "C" {
#endif
union _LARGE_INTEGER;
__declspec(dllimport) int __stdcall QueryPerformanceCounter(union _LARGE_INTEGER *);
__declspec(dllimport) int __stdcall QueryPerformanceFrequency(union _LARGE_INTEGER *);
__declspec(dllimport) int __stdcall SwitchToThread(void);
__declspec(dllimport) void __stdcall Sleep(unsigned long);
#ifdef __cplusplus
}
#endif

static inline uint64_t wfi_clock_ns(void)
{
    uint64_t ticks = 0;
    uint64_t per_second = 0;
    if (!QueryPerformanceCounter((union _LARGE_INTEGER *)(void *)&ticks) ||
        !QueryPerformanceFrequency((union _LARGE_INTEGER *)(void *)&per_second))
        return 0;
    return ticks / per_second * 1000000000U + ticks % per_second * 1000000000U / per_second;
}

/* Windows sleeps only for whole ticks of its clock. */
static inline void wfi_nap(uint64_t ns)
{
    if (ns >= WFI_POLL_NS)
        Sleep(1);
    else
        (void)SwitchToThread();
}

#else

#include <errno.h>
#include <sched.h>
#include <time.h>
#if defined(__linux__) && defined(__GNUC__) && !(defined(__x86_64__) && defined(__ILP32__))
#include <sys/syscall.h>
#endif

#if defined(SYS_futex) || defined(SYS_futex_time64)
#define WFI_HAS_FUTEX

/* Strict C11 hides these two, and a header cannot ask for a feature macro after the user's first
 * #include. So they are declared under names of our own, with the kernel's classic time. */
typedef struct wfi_kernel_time {
    long seconds;
    long ns;
} wfi_kernel_time;
#ifdef __cplusplus
extern "C" {
#endif
long wfi_syscall(long number, ...) __asm__("syscall");
#ifndef CLOCK_MONOTONIC
int wfi_clock_gettime(int clock, wfi_kernel_time *time) __asm__("clock_gettime");
#endif
#ifdef __cplusplus
}
#endif
#else
#include <sys/select.h>
#endif

/* Nanoseconds from any origin. Without a monotonic clock it may step back. */
static inline uint64_t wfi_clock_ns(void)
{
#if defined(WFI_HAS_FUTEX) && !defined(CLOCK_MONOTONIC)
    wfi_kernel_time now = {0, 0};
    (void)wfi_clock_gettime(1, &now);
    return (uint64_t)now.seconds * 1000000000U + (uint64_t)now.ns;
#else
    struct timespec now = {0, 0};
#ifdef CLOCK_MONOTONIC
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
#else
    (void)timespec_get(&now, TIME_UTC);
#endif
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
#endif
}

#ifdef WFI_HAS_FUTEX

/* Not a cancellation point, and it leaves errno alone for the sake of signal handlers. A 32-bit
 * kernel has the call with 64-bit times, the classic one, or both. */
static inline void wfi_futex(const void *word, long operation, bool is_shared, uint32_t value,
                             uint64_t ns)
{
    const int error = errno;
    bool is_done = false;
    operation |= is_shared ? 0 : 128;
#ifdef SYS_futex_time64
    const int64_t wide[2] = {(int64_t)(ns / 1000000000U), (int64_t)(ns % 1000000000U)};
    is_done =
        wfi_syscall(SYS_futex_time64, word, operation, (unsigned long)value, wide, 0L, 0L) >= 0 ||
        errno == ETIMEDOUT || errno == EAGAIN || errno == EINTR;
#endif
#ifdef SYS_futex
    const wfi_kernel_time timeout = {(long)(ns / 1000000000U), (long)(ns % 1000000000U)};
    if (!is_done)
        (void)wfi_syscall(SYS_futex, word, operation, (unsigned long)value, &timeout, 0L, 0L);
#endif
    (void)is_done;
    errno = error;
}

/* Sleeps for up to `ns`, unless the 32 bits at `word` differ from `value`. It may return early. */
static inline void wfi_sleep_on(const void *word, uint32_t value, uint64_t ns, bool is_shared)
{
    wfi_futex(word, 0, is_shared, value, ns);
}

static inline void wfi_wake_all(const void *word, bool is_shared)
{
    wfi_futex(word, 1, is_shared, INT32_MAX, 0);
}

static inline void wfi_wake_one(const void *word, bool is_shared)
{
    wfi_futex(word, 1, is_shared, 1, 0);
}

static inline void wfi_sleep_for(uint64_t ns)
{
    const uint32_t never_woken = 0;
    wfi_sleep_on(&never_woken, 0, ns, false);
}

#else

static inline void wfi_sleep_for(uint64_t ns)
{
    struct timeval timeout = {0, (int)(ns / 1000)};
    const int error = errno;
    (void)select(0, NULL, NULL, NULL, &timeout);
    errno = error;
}

#endif

/* A nap of no length lets another thread have the processor, if one is waiting for it. */
static inline void wfi_nap(uint64_t ns)
{
    if (ns == 0)
        (void)sched_yield();
    else
        wfi_sleep_for(ns);
}

#endif

#ifndef WFI_HAS_FUTEX

static inline void wfi_sleep_on(const void *word, uint32_t value, uint64_t ns, bool is_shared)
{
    (void)word, (void)value, (void)is_shared;
    wfi_nap(ns < WFI_POLL_NS ? ns : WFI_POLL_NS);
}

static inline void wfi_wake_all(const void *word, bool is_shared)
{
    (void)word, (void)is_shared;
}

static inline void wfi_wake_one(const void *word, bool is_shared)
{
    (void)word, (void)is_shared;
}

#endif

/* Idles for some tens of cycles without a system call. */
static inline void wfi_pause(void)
{
#if defined(__GNUC__) && (defined(__x86_64__) || defined(__i386__))
    __builtin_ia32_pause();
#elif defined(__GNUC__) && defined(__aarch64__)
    __asm__ __volatile__("isb");
#else
    for (volatile uint32_t spin = 0; spin < 16; spin = spin + 1) {
    }
#endif
}

/* A number that tends to differ between threads and stay the same within one: the stack's page. */
static inline uint32_t wfi_caller_hint(void)
{
    char on_stack;
    return (uint32_t)((uintptr_t)&on_stack >> 12);
}

#endif

#endif
