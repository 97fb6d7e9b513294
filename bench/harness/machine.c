#include "machine.h"

#include <errno.h>
#include <malloc.h>
#include <sched.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void die(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fflush(NULL);
    fputs("bench: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
    _exit(2);
}

void *allocate(size_t size)
{
    size = (size + APART - 1) / APART * APART;
    void *const block = aligned_alloc(APART, size);
    if (!block)
        die("cannot allocate %zu bytes", size);
    explicit_bzero(block, size);
    return block;
}

void *allocate_shared(size_t size)
{
    void *const block =
        mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (block == MAP_FAILED)
        die("cannot map %zu bytes: %s", size, strerror(errno));
    return block;
}

uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000 * MS + (uint64_t)now.tv_nsec;
}

void sleep_ns(uint64_t ns)
{
    struct timespec left = {(time_t)(ns / (1000 * MS)), (long)(ns % (1000 * MS))};
    while (nanosleep(&left, &left) != 0 && errno == EINTR) {
    }
}

/* Each call goes on from the last, or the processor would overlap consecutive calls. */
__attribute__((noinline)) void think(uint64_t rounds)
{
    static __thread uint64_t chain = 3;
    uint64_t value = chain;
    for (; rounds != 0; rounds--) {
        value = value * value + rounds;
        __asm__ volatile("" : "+r"(value));
    }
    chain = value;
}

uint64_t think_rounds_for(uint64_t ns)
{
    enum { ROUNDS = 100000, TRIES = 100 };
    static uint64_t fastest_ns = UINT64_MAX;
    if (fastest_ns == UINT64_MAX) {
        for (uint32_t i = 0; i < TRIES; i++) {
            const uint64_t start_ns = now_ns();
            think(ROUNDS);
            const uint64_t took_ns = now_ns() - start_ns;
            fastest_ns = took_ns < fastest_ns ? took_ns : fastest_ns;
        }
    }
    return (ns * ROUNDS + fastest_ns / 2) / fastest_ns;
}

/* As they were at the first call, before the main thread could be pinned. */
static const cpu_set_t *allowed_cores(void)
{
    static cpu_set_t cores;
    if (CPU_COUNT(&cores) == 0 && sched_getaffinity(0, sizeof cores, &cores) != 0)
        die("sched_getaffinity: %s", strerror(errno));
    return &cores;
}

uint32_t core_count(void)
{
    return (uint32_t)CPU_COUNT(allowed_cores());
}

static cpu_set_t core_from_last(uint32_t index)
{
    cpu_set_t chosen;
    CPU_ZERO(&chosen);
    index %= core_count();
    for (size_t core = CPU_SETSIZE; core-- > 0;) {
        if (CPU_ISSET(core, allowed_cores()) && index-- == 0)
            CPU_SET(core, &chosen);
    }
    return chosen;
}

void pin_to_core(pthread_attr_t *attributes, uint32_t index)
{
    const cpu_set_t core = core_from_last(index);
    if ((attributes ? pthread_attr_setaffinity_np(attributes, sizeof core, &core)
                    : sched_setaffinity(0, sizeof core, &core)) != 0)
        die("cannot pin a thread");
}

pthread_t start_thread(const pthread_attr_t *attributes, void *(*body)(void *), void *argument)
{
    pthread_attr_t small;
    pthread_attr_init(&small);
    pthread_attr_setstacksize(&small, (size_t)256 << 10);
    pthread_t thread;
    const int error = pthread_create(&thread, attributes ? attributes : &small, body, argument);
    pthread_attr_destroy(&small);
    if (error != 0)
        die("cannot start a thread: %s", strerror(error));
    return thread;
}

pthread_t start_on_core(uint32_t index, void *(*body)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pin_to_core(&attributes, index);
    const pthread_t thread = start_thread(&attributes, body, argument);
    pthread_attr_destroy(&attributes);
    return thread;
}

static void *do_nothing(void *argument)
{
    return argument;
}

void become_threaded(void)
{
    pthread_join(start_thread(NULL, do_nothing, NULL), NULL);
}

size_t peak_resident_bytes(void)
{
    static const char field[] = "VmHWM:";
    FILE *const status = fopen("/proc/self/status", "r");
    if (!status)
        die("/proc/self/status: %s", strerror(errno));
    size_t kibibytes = 0;
    for (char line[256]; kibibytes == 0 && fgets(line, sizeof line, status);) {
        if (strncmp(line, field, strlen(field)) == 0)
            kibibytes = strtoul(line + strlen(field), NULL, 10);
    }
    fclose(status);
    return kibibytes << 10;
}

size_t heap_bytes(void)
{
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}
