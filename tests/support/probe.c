#define _POSIX_C_SOURCE 200809L

#include "probe.h"

#include <errno.h>
#include <time.h>

#include "random.h"

enum { SITE_COUNT = 9 };

typedef struct thread_probes {
    probe_plan plan;
    uint32_t planned_sites;
    uint64_t counts[SITE_COUNT];
    uint64_t failures;
    bool interrupted;
} thread_probes;

static _Thread_local thread_probes own;

void probe_begin(const probe_plan *plan)
{
    own = (thread_probes){0};
    if (plan) {
        own.plan = *plan;
        own.planned_sites = plan->fail.sites | plan->nap.sites | plan->interrupt.sites;
    }
}

uint64_t probe_count(uint32_t sites)
{
    uint64_t count = 0;
    for (; sites != 0; sites &= sites - 1)
        count += own.counts[__builtin_ctz(sites)];
    return count;
}

uint64_t probe_failures(void)
{
    return own.failures;
}

#ifdef _WIN32
__declspec(dllimport) long __stdcall NtDelayExecution(unsigned char alertable, int64_t *time);

/* MinGW's nanosleep only yields below a millisecond, and calls would then seldom overlap. */
void nap(void)
{
    int64_t fifty_microseconds_from_now = -500;
    (void)NtDelayExecution(0, &fifty_microseconds_from_now);
}
#else
void nap(void)
{
    const int saved = errno;
    const struct timespec moment = {0, 1000};
    (void)nanosleep(&moment, NULL);
    errno = saved;
}
#endif

static bool fires(const probe_trigger *trigger, uint32_t site)
{
    if (!(trigger->sites & site))
        return false;
    if (trigger->one_in != 0 && random_below(trigger->one_in) == 0)
        return true;
    if (trigger->nth == 0)
        return false;
    const uint64_t count = probe_count(trigger->sites);
    return count == trigger->nth || (trigger->onward && count > trigger->nth);
}

bool probe(enum probe_site site)
{
    if (own.interrupted)
        return true;
    own.counts[__builtin_ctz(site)]++;
    if (!(own.planned_sites & site))
        return true;
    if (fires(&own.plan.nap, site))
        nap();
    if (fires(&own.plan.interrupt, site)) {
        own.interrupted = true;
        own.plan.action(own.plan.context);
        own.interrupted = false;
    }
    if (!fires(&own.plan.fail, site))
        return true;
    own.failures++;
    return false;
}
