/* Internal: bytes kept in atomic words, so that a late reader may race with their next writer. The
 * reader checks afterwards that they were still the ones it wanted, and only then acts on them. */
#ifndef WFI_OBJECT_FORMAT_WORDS_H
#define WFI_OBJECT_FORMAT_WORDS_H

#include <string.h>

#include "../../base/atomic.h"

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

static inline WFI_INLINE void wfi_put_word(wfi_word *to, const void *from, size_t index)
{
    uint64_t word = 0;
    memcpy(&word, (const unsigned char *)from + index * WFI_WORD, WFI_WORD);
    wfi_put(&to[index], word);
}

static inline WFI_INLINE void wfi_get_word(void *to, const wfi_word *from, size_t index)
{
    const uint64_t word = wfi_get(&from[index]);
    memcpy((unsigned char *)to + index * WFI_WORD, &word, WFI_WORD);
}

/* Most operations and results are one word, for which a loop would cost more than they do. Others
 * go two words to a turn, since a compiler does not unroll atomic accesses. */
static inline WFI_INLINE void wfi_put_words(wfi_word *to, const void *from, size_t count)
{
    if (WFI_LIKELY(count % 2 != 0))
        wfi_put_word(to, from, count - 1);
    for (size_t i = 1; WFI_UNLIKELY(i < count); i += 2) {
        wfi_put_word(to, from, i - 1);
        wfi_put_word(to, from, i);
    }
}

static inline WFI_INLINE void wfi_get_words(void *to, const wfi_word *from, size_t count)
{
    if (WFI_LIKELY(count % 2 != 0))
        wfi_get_word(to, from, count - 1);
    for (size_t i = 1; WFI_UNLIKELY(i < count); i += 2) {
        wfi_get_word(to, from, i - 1);
        wfi_get_word(to, from, i);
    }
}

/* The bytes of `size` that make no whole word, without a call. */
static inline void wfi_move_tail(unsigned char *to, const unsigned char *from, size_t size)
{
    if (size & 4U)
        memcpy(to, from, 4);
    if (size & 2U)
        memcpy(to + (size & 4U), from + (size & 4U), 2);
    if (size & 1U)
        to[size & 6U] = from[size & 6U];
}

/* The last word is padded with zeros. In these three, the bytes may be NULL if `size` is 0. */
static inline WFI_INLINE void wfi_put_bytes(wfi_word *to, const void *from, size_t size)
{
    const size_t whole = size / WFI_WORD;
    wfi_put_words(to, from, whole);
    if (size % WFI_WORD != 0) {
        uint64_t word = 0;
        wfi_move_tail((unsigned char *)&word, (const unsigned char *)from + whole * WFI_WORD, size);
        wfi_put(&to[whole], word);
    }
}

static inline WFI_INLINE void wfi_get_bytes(void *to, const wfi_word *from, size_t size)
{
    if (WFI_LIKELY(size == WFI_WORD)) {
        wfi_get_word(to, from, 0);
        return;
    }
    const size_t whole = size / WFI_WORD;
    wfi_get_words(to, from, whole);
    if (size % WFI_WORD != 0) {
        const uint64_t word = wfi_get(&from[whole]);
        wfi_move_tail((unsigned char *)to + whole * WFI_WORD, (const unsigned char *)&word, size);
    }
}

/* memcpy without the call for the commonest sizes. */
static inline WFI_INLINE void wfi_move_bytes(void *to, const void *from, size_t size)
{
    if (!WFI_IS_CONSTANT(size) &&
        (WFI_LIKELY(size == WFI_WORD) || WFI_LIKELY(size == 2 * WFI_WORD))) {
        /* Or the compiler warns about objects that are too small for a branch never taken. */
        WFI_HIDE(to);
        WFI_HIDE(from);
        /* Word by word: a wider load would wait for the stores that have just made these bytes. */
        memcpy(to, from, WFI_WORD);
        if (WFI_UNLIKELY(size != WFI_WORD))
            memcpy((unsigned char *)to + WFI_WORD, (const unsigned char *)from + WFI_WORD,
                   WFI_WORD);
    } else if (size != 0) {
        memcpy(to, from, size);
    }
}

#endif
