/* Puts the library under the scheduler. It comes before every other header of the library's, and
 * after any constants of the core's. A test's own WFI_ATOMIC variables are scheduled too.
 *
 * The hook runs before an access's arguments are evaluated, so one access nested in another's
 * arguments would share its step. Give each a statement of its own. */
#ifndef SCHED_SEAM_H
#define SCHED_SEAM_H

#if defined(WFI_DETAIL_ATOMIC_H) || defined(WFI_DETAIL_PLATFORM_H)
#error "include seam.h before the library"
#endif

#define WFI_VIRTUAL_PLATFORM
#define WFI_ACCESS(name, object, order) \
    sim_access(name, object, sizeof *(object), #object, __func__, __FILE__, __LINE__)

#include "scheduler.h"

#include <waitfree/base/atomic.h>

/* A test that watches the library's system calls defines this, and these five itself. */
#ifndef SEAM_WITHOUT_SYSTEM_CALLS

static inline uint64_t wfi_clock_ns(void)
{
    return sim_clock_ns();
}

static inline void wfi_nap(uint64_t ns)
{
    (void)ns;
    sim_yield();
}

static inline void wfi_sleep_on(const void *word, uint32_t value, uint64_t ns, bool is_shared)
{
    sim_sleep_on(word, value, ns, is_shared);
}

static inline void wfi_wake_all(const void *word, bool is_shared)
{
    sim_wake_all(word, is_shared);
}

static inline void wfi_wake_one(const void *word, bool is_shared)
{
    sim_wake_one(word, is_shared);
}

#endif

static inline void wfi_yield(void)
{
    sim_yield();
}

static inline void wfi_pause(void)
{
    sim_yield();
}

static inline uint32_t wfi_caller_hint(void)
{
    return sim_hint();
}

#endif
