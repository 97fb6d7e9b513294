/* Internal: bytes kept in atomic words, so that a late reader may race with their next writer. The
 * reader checks afterwards that they were still the ones it wanted, and only then acts on them. */
#ifndef WFI_OBJECT_WORDS_H
#define WFI_OBJECT_WORDS_H

#include <string.h>

#include "../detail/atomic.h"

#define WFI_WORD ((size_t)8)

typedef WFI_ATOMIC(uint64_t) wfi_word;
typedef WFI_ATOMIC(uint32_t) wfi_half_word;

static inline uint64_t wfi_min(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline WFI_INLINE size_t wfi_words_for(size_t bytes)
{
    return (bytes + WFI_WORD - 1) / WFI_WORD;
}

/* Acquire and release: whoever reads a later writer's word also sees what allowed that write, so
 * its check fails. */
static inline WFI_INLINE uint64_t wfi_get(const wfi_word *word)
{
    return wfi_load(word, WFI_ACQUIRE);
}

static inline WFI_INLINE void wfi_put(wfi_word *word, uint64_t value)
{
    wfi_store(word, value, WFI_RELEASE);
}

/* For a word that steers or counts, and guards nothing. */
static inline WFI_INLINE uint64_t wfi_hint(const wfi_word *word)
{
    return wfi_load(word, WFI_RELAXED);
}

static inline void wfi_set_hint(wfi_word *word, uint64_t value)
{
    wfi_store(word, value, WFI_RELAXED);
}

/* The last word is padded with zeros. `from` may be NULL if `size` is 0. */
static inline WFI_INLINE void wfi_put_bytes(wfi_word *to, const void *from, size_t size)
{
    const unsigned char *const bytes = (const unsigned char *)from;
    uint64_t word = 0;
    for (size_t i = 0; i != size / WFI_WORD; i++) {
        memcpy(&word, bytes + i * WFI_WORD, WFI_WORD);
        wfi_put(&to[i], word);
    }
    if (size % WFI_WORD != 0) {
        word = 0;
        memcpy(&word, bytes + size / WFI_WORD * WFI_WORD, size % WFI_WORD);
        wfi_put(&to[size / WFI_WORD], word);
    }
}

static inline WFI_INLINE void wfi_get_bytes(void *to, const wfi_word *from, size_t size)
{
    unsigned char *const bytes = (unsigned char *)to;
    for (size_t i = 0; i != size / WFI_WORD; i++) {
        const uint64_t word = wfi_get(&from[i]);
        memcpy(bytes + i * WFI_WORD, &word, WFI_WORD);
    }
    if (size % WFI_WORD != 0) {
        const uint64_t word = wfi_get(&from[size / WFI_WORD]);
        memcpy(bytes + size / WFI_WORD * WFI_WORD, &word, size % WFI_WORD);
    }
}

/* memcpy without the call for the commonest sizes. Either pointer may be NULL if `size` is 0. */
static inline WFI_INLINE void wfi_move_bytes(void *to, const void *from, size_t size)
{
#ifdef __GNUC__
    if (!__builtin_constant_p(size)) {
        /* Hides the objects' sizes, or the compiler warns about branches that are never taken. */
        __asm__("" : "+r"(to), "+r"(from));
        if (size == 8) {
            memcpy(to, from, 8);
            return;
        }
        if (size == 16) {
            memcpy(to, from, 16);
            return;
        }
    }
#endif
    if (size != 0)
        memcpy(to, from, size);
}

#endif
