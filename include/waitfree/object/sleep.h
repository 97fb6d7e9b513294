/* Internal: sleeping until the state is ready.
 *
 * A sleeper makes the alarm odd, then looks at the state, and sleeps only while the alarm keeps
 * that value. A committer commits, then reads the alarm, and if it is odd raises it and wakes
 * everyone. All four steps are sequentially consistent, so a commit is either seen or ends the
 * sleep. */
#ifndef WFI_OBJECT_SLEEP_H
#define WFI_OBJECT_SLEEP_H

#include "view.h"

/* A committer may stop before it wakes anyone, so a sleeper looks again after this long. */
#define WFI_LONGEST_SLEEP_NS 250000000U

static inline WFI_COLD void wfi_sound_alarm(wf_object *object, uint32_t alarm)
{
    if (wfi_cas(&object->core->alarm, &alarm, alarm + 1, WFI_SEQ_CST, WFI_SEQ_CST))
        wfi_wake_all(&object->core->alarm, object->sharing != NULL);
}

static inline WFI_INLINE void wfi_wake_sleepers(wf_object *object)
{
    const uint32_t alarm = wfi_load(&object->core->alarm, WFI_SEQ_CST);
    if (WFI_UNLIKELY(alarm % 2 != 0))
        wfi_sound_alarm(object, alarm);
}

/* Returns the value to sleep on. If the CAS fails, the alarm has had that value, and has it still
 * or has been sounded. */
static inline uint32_t wfi_set_alarm(wf_object *object)
{
    uint32_t alarm = wfi_load(&object->core->alarm, WFI_SEQ_CST);
    const uint32_t set = alarm | 1U;
    if (alarm != set)
        (void)wfi_cas(&object->core->alarm, &alarm, set, WFI_SEQ_CST, WFI_SEQ_CST);
    return set;
}

/* `watchers` tells destruction that a thread may have died in `ready`. */
static inline bool wfi_is_ready(wf_object *object, bool (*ready)(const void *, void *),
                                void *context)
{
    wfi_fetch_add(&object->core->watchers, 1, WFI_RELAXED);
    const wfi_hold hold = wfi_hold_current(object);
    const bool is_ready = ready(hold.copy->state, context);
    wfi_hold_release(hold);
    wfi_fetch_sub(&object->core->watchers, 1, WFI_RELAXED);
    return is_ready;
}

static inline wf_status wfi_wait_until(wf_object *object, bool (*ready)(const void *, void *),
                                       void *context, uint64_t timeout_ns)
{
    if (wfi_is_ready(object, ready, context))
        return WF_OK;
    const uint64_t began_ns = wfi_clock_ns();
    for (uint64_t waited_ns = 0; waited_ns < timeout_ns;) {
        const uint32_t alarm = wfi_set_alarm(object);
        if (wfi_is_ready(object, ready, context))
            return WF_OK;
        wfi_sleep_on(&object->core->alarm, alarm,
                     wfi_min(timeout_ns - waited_ns, WFI_LONGEST_SLEEP_NS),
                     object->sharing != NULL);
        /* Before setting the alarm again, which would cost the next committer a system call. */
        if (wfi_is_ready(object, ready, context))
            return WF_OK;
        if (timeout_ns != UINT64_MAX)
            waited_ns = wfi_clock_ns() - began_ns;
    }
    return WF_BUSY;
}

#endif
