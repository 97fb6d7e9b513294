/* Internal: every shared access in the library, initialisation included, is one of these macros.
 *
 * This is the seam for checkers. Before including any header, a test may define
 *   - WFI_ACCESS(name, object, order), evaluated just before each access: a scheduler's hook;
 *   - or WFI_ATOMIC, the orders and all the operations, to replace the atomics themselves.
 *
 * There is no fence, because ThreadSanitizer does not model them; no weak CAS, because a spurious
 * failure has no bound; and no fetch-or, because x86 compiles it to a retry loop. The `object`
 * argument may be evaluated twice. */
#ifndef WFI_BASE_ATOMIC_H
#define WFI_BASE_ATOMIC_H

#include "compiler.h"

#ifndef WFI_ATOMIC

#ifndef WFI_ACCESS
#define WFI_ACCESS(name, object, order) ((void)0)
#endif

#ifdef __cplusplus
/* The linkage is restated for programs that include C headers inside extern "C". */
extern "C++" {
#include <atomic>
#include <new>

template <typename Value>
WFI_EXPORTABLE void wfi_construct(std::atomic<Value> *object,
                                  typename std::atomic<Value>::value_type value)
{
    ::new (static_cast<void *>(object)) std::atomic<Value>(value);
}
}
#define WFI_ATOMIC(type) std::atomic<type>
#define WFI_STD std::
#define WFI_CONSTRUCT wfi_construct
#elif defined(__STDC_NO_ATOMICS__)
#error "waitfree needs lock-free atomics, and this compiler has no <stdatomic.h>"
#else
#include <stdatomic.h>
#if defined(__i386__) && defined(__GNUC__) && !defined(__clang__)
/* Unless told, gcc before 11 lets a 64-bit field straddle two cache lines, where a load can tear;
 * and later versions print a note about that. */
#define WFI_ATOMIC(type) __typeof__(_Atomic(type) __attribute__((aligned(sizeof(type)))))
#else
#define WFI_ATOMIC(type) _Atomic(type)
#endif
#define WFI_STD
#define WFI_CONSTRUCT atomic_init
#endif

/* For i686, clang says "sometimes" because a plain long long may be misaligned. Ours never are. */
#if ATOMIC_POINTER_LOCK_FREE != 2 || ATOMIC_INT_LOCK_FREE != 2 || \
    (ATOMIC_LLONG_LOCK_FREE != 2 &&                               \
     !(defined(__i386__) && defined(__GCC_HAVE_SYNC_COMPARE_AND_SWAP_8)))
#error "waitfree needs lock-free atomics: pointers, and 32- and 64-bit integers"
#endif

#define WFI_RELAXED WFI_STD memory_order_relaxed
#define WFI_ACQUIRE WFI_STD memory_order_acquire
#define WFI_RELEASE WFI_STD memory_order_release
#define WFI_ACQ_REL WFI_STD memory_order_acq_rel
#define WFI_SEQ_CST WFI_STD memory_order_seq_cst

/* For memory that no other thread can reach yet. */
#define wfi_init(object, value) WFI_CONSTRUCT(object, value)

#define wfi_load(object, order) \
    (WFI_ACCESS("load", object, order), WFI_STD atomic_load_explicit(object, order))
#define wfi_store(object, value, order) \
    (WFI_ACCESS("store", object, order), WFI_STD atomic_store_explicit(object, value, order))
#define wfi_fetch_add(object, value, order) \
    (WFI_ACCESS("add", object, order), WFI_STD atomic_fetch_add_explicit(object, value, order))
#define wfi_fetch_sub(object, value, order) \
    (WFI_ACCESS("sub", object, order), WFI_STD atomic_fetch_sub_explicit(object, value, order))

/* For a word of a handle that changes only in a forked child. It is no step of its own to a
 * scheduler, since no other caller's step depends on it. */
#define wfi_load_seldom_changed(object, order) WFI_STD atomic_load_explicit(object, order)

/* Strong. On failure, `*expected` receives the value that was there. */
#define wfi_cas(object, expected, desired, success, failure) \
    (WFI_ACCESS("cas", object, success),                     \
     WFI_STD atomic_compare_exchange_strong_explicit(object, expected, desired, success, failure))

/* For new words that are written before they are read. Touching them would cost their pages. */
#define wfi_init_lazily(words, count) ((void)(words), (void)(count))

#endif

#endif
