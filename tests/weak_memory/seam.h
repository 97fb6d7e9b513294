/* Include first: it sends the library's atomics, platform and bulk copies to the model. */
#ifndef WEAK_MEMORY_SEAM_H
#define WEAK_MEMORY_SEAM_H

#include <string.h>

#include <waitfree/base/compiler.h>

#include "model.h"

/* Inlining would only make each planted fault slower to compile. */
#undef WFI_INLINE
#define WFI_INLINE

/* ThreadSanitizer leaves these two to its runtime. */
#undef memcpy
#undef memset
#define memcpy model_memcpy
#define memset model_memset

/* Clang before version 15 also calls them itself, to assign and to clear structures. */
#ifdef __clang__
__asm__(".set memcpy, model_memcpy\n.set memset, model_memset");
#endif

#define WFI_ATOMIC(type) _Atomic(type)
#define WFI_RELAXED MODEL_RELAXED
#define WFI_ACQUIRE MODEL_ACQUIRE
#define WFI_RELEASE MODEL_RELEASE
#define WFI_ACQ_REL MODEL_ACQ_REL
#define WFI_SEQ_CST MODEL_SEQ_CST

/* The comma drops the qualifiers from the type. */
/* NOLINTNEXTLINE(performance-no-int-to-ptr): the model keeps every atomic as an integer. */
#define SEAM_VALUE(object, bits) __extension__({ (__typeof__((void)0, *(object)))(bits); })

#define wfi_init(object, value) \
    model_init(MODEL_HERE, (void *)(object), sizeof *(object), (uint64_t)(value))
#define wfi_init_lazily(words, count) model_init_lazily((void *)(words), count)
#define wfi_load(object, order) \
    SEAM_VALUE(object, model_load(MODEL_HERE, (const void *)(object), order))
#define wfi_load_seldom_changed(object, order) wfi_load(object, order)
#define wfi_store(object, value, order) \
    model_store(MODEL_HERE, (void *)(object), (uint64_t)(value), order)
#define wfi_fetch_add(object, value, order) \
    SEAM_VALUE(object, model_add(MODEL_HERE, (void *)(object), (uint64_t)(value), order))
#define wfi_fetch_sub(object, value, order) wfi_fetch_add(object, 0 - (uint64_t)(value), order)
#define wfi_cas(object, expected, desired, success, failure)                                 \
    seam_cas(MODEL_HERE, (void *)(object), (void *)(expected), (uint64_t)(desired), success, \
             failure)

/* A scenario may watch the swaps that succeed. That orders nothing, as a load would. */
static void (*seam_watcher)(const void *object, uint64_t value);

static inline __attribute__((always_inline)) bool seam_cas(model_site site, void *object,
                                                           void *expected, uint64_t desired,
                                                           model_order success, model_order failure)
{
    const bool swapped = model_cas(site, object, expected, desired, success, failure);
    if (swapped && seam_watcher)
        seam_watcher(object, desired);
    return swapped;
}

#define WFI_VIRTUAL_PLATFORM

/* The clock stands still, so waiting ends by its count of rounds. */
static inline uint64_t wfi_clock_ns(void)
{
    return 0;
}

static inline void wfi_nap(uint64_t ns)
{
    (void)ns;
    model_between_calls();
}

static uint64_t seam_wake_ups;

/* A futex that never times out, so a lost wake-up is an endless execution. The kernel compares with
 * the word's last value, which adding nothing reads without ordering anything. */
static inline void wfi_sleep_on(void *word, uint32_t value, uint64_t ns, bool is_shared)
{
    (void)is_shared;
    if (model_add(MODEL_HERE, word, 0, MODEL_RELAXED) != value)
        return;
    for (const uint64_t before = seam_wake_ups; seam_wake_ups == before;)
        wfi_nap(ns);
}

static inline void wfi_wake_all(const void *word, bool is_shared)
{
    (void)word, (void)is_shared;
    seam_wake_ups++;
}

/* A futex may wake more than it is asked to. The explorer checks that one is enough. */
static inline void wfi_wake_one(const void *word, bool is_shared)
{
    wfi_wake_all(word, is_shared);
}

static inline void wfi_pause(void)
{
}

/* Any slot, so that readers share them. */
static inline uint32_t wfi_caller_hint(void)
{
    return model_random(UINT32_MAX);
}

#include <waitfree/base/memory.h>

static const wf_allocator model_allocator = {model_allocate, model_release, NULL};

#define MODEL_NEW(type) WFI_NEW(&model_allocator, type)
#define MODEL_DELETE(type, block) WFI_DELETE(&model_allocator, type, block)

#endif
