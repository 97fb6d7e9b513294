/* Internal: the head, the one word that says what the object is.
 *
 *   63    50 49     27 26      4     3         2           1            0
 *   [ count | spare   | current | VETOED | DECIDED | IN_RECORD | IN_LAST_OP ]
 *
 * It changes in three ways. A *commit* names another current copy, and the old one becomes the
 * spare. Between two commits there is at most one *decision*, which names as the spare the copy
 * whose agenda comes next, and then at most one *veto*, which cancels it.
 *
 * The head has no version, so there is none to wrap. A thread relies on "the head is as I read it"
 * only while it holds the current copy or owns the spare, and then no earlier value can come back:
 * a held copy is never drafted, and only its owner can make a copy current or decide for it. The
 * count of commits is a hint. Every access to the head is sequentially consistent. */
#ifndef WFI_OBJECT_FORMAT_HEAD_H
#define WFI_OBJECT_FORMAT_HEAD_H

#include "../../base/compiler.h"
#include "constants.h"

#define WFI_IN_LAST_OP UINT64_C(1) /* the last commit is in the current copy's `last_op` */
#define WFI_IN_RECORD UINT64_C(2)  /* it is in that copy's record */
#define WFI_DECIDED UINT64_C(4)    /* the next commit must serve the spare's agenda, and no more */
#define WFI_VETOED UINT64_C(8)     /* the next commit must serve no seat */
#define WFI_FLAGS UINT64_C(15)

#define WFI_NAMES (UINT32_C(1) << 23)
#define WFI_CURRENT_SHIFT 4
#define WFI_SPARE_SHIFT 27
#define WFI_COUNT_SHIFT 50

static inline uint32_t wfi_head_current(uint64_t head)
{
    return (uint32_t)(head >> WFI_CURRENT_SHIFT) % WFI_NAMES;
}

/* The same, left where it is in the head. */
static inline uint64_t wfi_head_current_bits(uint64_t head)
{
    return head & (uint64_t)(WFI_NAMES - 1) << WFI_CURRENT_SHIFT;
}

static inline uint32_t wfi_head_spare(uint64_t head)
{
    return (uint32_t)(head >> WFI_SPARE_SHIFT) % WFI_NAMES;
}

static inline uint32_t wfi_head_count(uint64_t head)
{
    return (uint32_t)(head >> WFI_COUNT_SHIFT);
}

static inline uint64_t wfi_head_make(uint64_t count, uint64_t current, uint64_t spare,
                                     uint64_t flags)
{
    return count << WFI_COUNT_SHIFT | spare << WFI_SPARE_SHIFT | current << WFI_CURRENT_SHIFT |
           flags;
}

/* Whether it has these names and flags, whatever its count. */
static inline bool wfi_head_says(uint64_t head, uint32_t current, uint32_t spare, uint64_t flags)
{
    return head % (UINT64_C(1) << WFI_COUNT_SHIFT) == wfi_head_make(0, current, spare, flags);
}

static inline uint64_t wfi_head_committed(uint64_t head, uint32_t name, uint64_t flags)
{
    return wfi_head_make((uint64_t)wfi_head_count(head) + WFI_COUNT_STEP, name,
                         wfi_head_current(head), flags);
}

/* What a commit on the spare adds to a head, if its flags stay. */
static inline uint64_t wfi_head_step(uint64_t current, uint64_t spare)
{
    return ((uint64_t)WFI_COUNT_STEP << WFI_COUNT_SHIFT) +
           ((spare - current) << WFI_CURRENT_SHIFT) + ((current - spare) << WFI_SPARE_SHIFT);
}

static inline uint64_t wfi_head_decided(uint64_t head, uint32_t name)
{
    return wfi_head_make(wfi_head_count(head), wfi_head_current(head), name,
                         (head & WFI_FLAGS) | WFI_DECIDED);
}

static inline uint64_t wfi_head_vetoed(uint64_t head)
{
    return (head & ~WFI_DECIDED) | WFI_VETOED;
}

/* A hint: it may be too low. */
static inline uint32_t wfi_commits_between(uint64_t before, uint64_t after)
{
    return wfi_head_count(after - (before >> WFI_COUNT_SHIFT << WFI_COUNT_SHIFT));
}

#endif
