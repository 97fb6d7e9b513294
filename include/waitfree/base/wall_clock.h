/* Internal: the time of day, which unlike the clock of platform.h means the same after a reboot. A
 * test may define WFI_WALL_CLOCK_NS() first. */
#ifndef WFI_BASE_WALL_CLOCK_H
#define WFI_BASE_WALL_CLOCK_H

#include "compiler.h"

#ifndef WFI_WALL_CLOCK_NS
#define WFI_WALL_CLOCK_NS() wfi_wall_clock_ns()
#endif

#ifdef _WIN32

/* Declared exactly as <windows.h> does; see platform.h. */
#ifdef __cplusplus
extern "C" {
#endif
struct _FILETIME;
__declspec(dllimport) void __stdcall GetSystemTimeAsFileTime(struct _FILETIME *);
#ifdef __cplusplus
}
#endif

/* Windows counts in tenths of a microsecond, from 1601. */
static inline uint64_t wfi_wall_clock_ns(void)
{
    uint64_t ticks = 0;
    GetSystemTimeAsFileTime((struct _FILETIME *)(void *)&ticks);
    return (ticks - UINT64_C(116444736000000000)) * 100U;
}

#else

#include <time.h>

/* Nanoseconds since 1970. */
static inline uint64_t wfi_wall_clock_ns(void)
{
    struct timespec now = {0, 0};
    (void)timespec_get(&now, TIME_UTC);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

#endif

#endif
