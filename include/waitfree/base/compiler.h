/* Internal: what C11 and C++17 spell differently, and hints that a compiler may ignore. */
#ifndef WFI_BASE_COMPILER_H
#define WFI_BASE_COMPILER_H

#if defined(__cplusplus) ? __cplusplus < 201703L && !defined(_MSC_VER) : __STDC_VERSION__ < 201112L
#error "waitfree needs C11 or C++17, or later"
#endif

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define WFI_ALIGNAS(bytes) alignas(bytes)
#define WFI_ALIGNOF(type) alignof(type)
#define WFI_STATIC_ASSERT(condition, message) static_assert(condition, message)
#define WFI_CAST(type, value) static_cast<type>(value)
#define WFI_NULL nullptr
#else
#define WFI_ALIGNAS(bytes) _Alignas(bytes)
#define WFI_ALIGNOF(type) _Alignof(type)
#define WFI_STATIC_ASSERT(condition, message) _Static_assert(condition, message)
#define WFI_CAST(type, value) ((type)(value))
#define WFI_NULL NULL
#endif

/* A public header puts these round its C, includes and all, so that C++ does not warn about C's
 * casts and NULL. A macro that expands in the user's code needs WFI_CAST and WFI_NULL instead. */
#if defined(__cplusplus) && defined(__GNUC__)
#define WFI_C_BEGIN                                                                       \
    _Pragma("GCC diagnostic push") _Pragma("GCC diagnostic ignored \"-Wold-style-cast\"") \
        _Pragma("GCC diagnostic ignored \"-Wzero-as-null-pointer-constant\"")
#define WFI_C_END _Pragma("GCC diagnostic pop")
#else
#define WFI_C_BEGIN
#define WFI_C_END
#endif

#ifdef __has_feature
#if __has_feature(thread_sanitizer) || __has_feature(address_sanitizer)
#define WFI_IS_SANITIZED
#endif
#elif defined(__SANITIZE_THREAD__) || defined(__SANITIZE_ADDRESS__)
#define WFI_IS_SANITIZED
#endif

/* Forced inlining is for speed alone, and makes a debug build much slower to compile. */
#if defined(__GNUC__) && !defined(__NO_INLINE__) && !defined(WFI_IS_SANITIZED)
#define WFI_INLINE __attribute__((always_inline))
#else
#define WFI_INLINE
#endif

#ifdef __GNUC__
#define WFI_COLD __attribute__((cold))
#define WFI_UNUSED __attribute__((unused))
#define WFI_HIDE(pointer) __asm__("" : "+r"(pointer)) /* what it points to, from the optimiser */
#define WFI_IS_CONSTANT(value) __builtin_constant_p(value)
#define WFI_KNOWN(condition) ((condition) ? (void)0 : __builtin_unreachable())
#define WFI_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define WFI_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#else
#define WFI_COLD
#define WFI_UNUSED
#define WFI_HIDE(pointer) ((void)0)
#define WFI_IS_CONSTANT(value) 0
#define WFI_KNOWN(condition) ((void)0)
#define WFI_LIKELY(condition) (condition)
#define WFI_UNLIKELY(condition) (condition)
#endif

/* Without optimisation, a static function that is not inline would be emitted even if unused. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define WFI_OUT_OF_LINE __attribute__((noinline, unused))
#else
#define WFI_OUT_OF_LINE inline
#endif

/* A function that is too large to inline has a WFI_LINKED prototype, and a WFI_LINKED definition
 * inside #ifdef WFI_DEFINE_LINKED. It is static, unless the program defines WF_COMPILED_ONCE: then
 * only the file that also defines WF_IMPLEMENTATION has it, and what it calls. */
#ifndef WF_COMPILED_ONCE
#define WFI_LINKED static WFI_OUT_OF_LINE
#elif defined(__cplusplus)
#define WFI_LINKED extern "C"
#else
#define WFI_LINKED extern
#endif
#if !defined(WF_COMPILED_ONCE) || defined(WF_IMPLEMENTATION)
#define WFI_DEFINE_LINKED
#endif

/* On a member function whose result points into its object: clang then warns if that is a
 * temporary.
 */
#if defined(__cplusplus) && defined(__clang__)
#define WFI_LIFETIME_BOUND [[clang::lifetimebound]]
#else
#define WFI_LIFETIME_BOUND
#endif

/* For a small function that the C++ front end calls. What a C++20 module exports may not name a
 * static function. */
#if defined(WF_COMPILED_ONCE) && defined(__cplusplus)
#define WFI_EXPORTABLE inline
#else
#define WFI_EXPORTABLE static inline
#endif

/* In place of WFI_INLINE, on a function that the user's code calls. On x86, gcc before 14 cannot
 * inline into a function with a target("arch=...") of its own, and fails if inlining is forced. */
#if (defined(__x86_64__) || defined(__i386__)) && !defined(__clang__) && defined(__GNUC__) && \
    __GNUC__ < 14
#define WFI_PUBLIC_INLINE
#else
#define WFI_PUBLIC_INLINE WFI_INLINE
#endif

/* Fetches a cache line that is about to be read and then written, in one trip rather than two. On
 * x86-64 the built-in would do that only with a flag that programs do not set. */
#if defined(__GNUC__) && defined(__x86_64__)
#define WFI_PREFETCH_TO_WRITE(address) \
    __asm__ __volatile__("prefetchw %0" : : "m"(*(const char *)(address)))
#elif defined(__GNUC__)
#define WFI_PREFETCH_TO_WRITE(address) __builtin_prefetch(address, 1)
#else
#define WFI_PREFETCH_TO_WRITE(address) ((void)0)
#endif

/* Tells the static analyzer of an invariant that it cannot see. */
#ifdef __clang_analyzer__
#define WFI_ASSUME(condition) __builtin_assume(condition)
#else
#define WFI_ASSUME(condition) ((void)0)
#endif

/* Not max_align_t's own, on which gcc and clang disagree for i686: their code shares objects. */
#define WFI_MAX_ALIGN WFI_CAST(size_t, 16)
#ifndef _MSC_VER /* whose <stddef.h> lacks it */
WFI_STATIC_ASSERT(WFI_ALIGNOF(max_align_t) <= WFI_MAX_ALIGN, "max_align_t is aligned beyond 16");
#endif

#define WFI_CACHE_LINE 64

/* The index of the lowest set bit; `bits` is not zero. */
static inline uint32_t wfi_lowest_bit(uint32_t bits)
{
#ifdef __GNUC__
    return WFI_CAST(uint32_t, __builtin_ctz(bits));
#else
    uint32_t index = 0;
    while (!(bits >> index & 1U))
        index++;
    return index;
#endif
}

#endif
