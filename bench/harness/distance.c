#include "distance.h"

#include <stdatomic.h>

#include "machine.h"

/* The fastest of several rallies counts, since an interrupt can only lengthen one. */
#define RALLIES 5U
#define STROKES 200U

static _Alignas(APART) atomic_uint ball;

static void await_ball(uint32_t stroke)
{
    while (atomic_load(&ball) != stroke) {
    }
}

static void *return_ball(void *unused)
{
    for (uint32_t stroke = 1; stroke < RALLIES * STROKES; stroke += 2) {
        await_ball(stroke);
        atomic_store(&ball, stroke + 1);
    }
    return unused;
}

static void *serve_ball(void *argument)
{
    uint64_t *const fastest_ns = argument;
    for (uint32_t rally = 0; rally < RALLIES; rally++) {
        const uint64_t start_ns = now_ns();
        for (uint32_t stroke = rally * STROKES; stroke < (rally + 1) * STROKES; stroke += 2) {
            atomic_store(&ball, stroke + 1);
            await_ball(stroke + 2);
        }
        const uint64_t took_ns = now_ns() - start_ns;
        *fastest_ns = took_ns < *fastest_ns ? took_ns : *fastest_ns;
    }
    return NULL;
}

double core_distance_ns(void)
{
    if (core_count() < 2)
        return 0;
    uint64_t fastest_ns = UINT64_MAX;
    atomic_store(&ball, 0);
    const pthread_t receiver = start_on_core(1, return_ball, NULL);
    pthread_join(start_on_core(0, serve_ball, &fastest_ns), NULL);
    pthread_join(receiver, NULL);
    return (double)fastest_ns / STROKES;
}
