/* Internal: the alarms on which sleepers wait for a commit.
 *
 * A sleeper makes an alarm odd, then looks at the state, and sleeps only while the alarm keeps that
 * value. A committer commits, then reads the alarm, and if it is odd raises it and wakes sleepers.
 * All four steps are sequentially consistent, so a commit is either seen or ends the sleep.
 *
 * Of those who wait in line it wakes only one, who then answers for the rest: that one makes the
 * alarm odd again and looks, or wakes the next. */
#ifndef WFI_OBJECT_POLICY_SLEEP_H
#define WFI_OBJECT_POLICY_SLEEP_H

#include "../../base/platform.h"
#include "../store/handle.h"

/* Whoever owes a wake-up may stop or die first, so a sleeper looks again after this long. */
#define WFI_LONGEST_SLEEP_NS 250000000U

static inline WFI_INLINE bool wfi_has_sleepers(const wfi_core *core)
{
    const uint32_t alarm = wfi_load(&core->alarm, WFI_SEQ_CST);
    return (alarm | wfi_load(&core->line_alarm, WFI_SEQ_CST)) % 2 != 0;
}

/* Returns whether it is this caller who must wake the sleepers. */
static inline bool wfi_sound_alarm(wfi_half_word *alarm)
{
    uint32_t value = wfi_load(alarm, WFI_SEQ_CST);
    return value % 2 != 0 && wfi_cas(alarm, &value, value + 1, WFI_SEQ_CST, WFI_SEQ_CST);
}

static inline void wfi_wake_next_in_line(wf_object *object)
{
    wfi_wake_one(&object->core->line_alarm, wfi_is_in_file(object));
}

static inline void wfi_wake_sleepers(wf_object *object)
{
    if (wfi_sound_alarm(&object->core->alarm))
        wfi_wake_all(&object->core->alarm, wfi_is_in_file(object));
    if (wfi_sound_alarm(&object->core->line_alarm))
        wfi_wake_next_in_line(object);
}

/* Makes every sleeper look again, for a change that is not a commit. It is safe in a signal
 * handler, but may set errno. */
static inline void wfi_wake_everyone(wf_object *object)
{
    (void)wfi_sound_alarm(&object->core->alarm);
    (void)wfi_sound_alarm(&object->core->line_alarm);
    wfi_wake_all(&object->core->alarm, wfi_is_in_file(object));
    wfi_wake_all(&object->core->line_alarm, wfi_is_in_file(object));
}

/* Returns the value to sleep on. If the CAS fails, the alarm has had that value, and has it still
 * or has been sounded. */
static inline uint32_t wfi_set_alarm(wfi_half_word *alarm)
{
    uint32_t value = wfi_load(alarm, WFI_SEQ_CST);
    const uint32_t set = value | 1U;
    if (value != set)
        (void)wfi_cas(alarm, &value, set, WFI_SEQ_CST, WFI_SEQ_CST);
    return set;
}

#endif
