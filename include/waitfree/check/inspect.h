/* Internal: comparing bytes without knowing their layout. Two things differ
 * between equal values: padding, which we try to keep blank, and addresses, which we look for. */
#ifndef WFI_CHECK_INSPECT_H
#define WFI_CHECK_INSPECT_H

#include <string.h>

#include "../base/compiler.h"

#define WFI_FILLED_WORDS 256

/* Allocators align to at least this, so the same place in two blocks agrees in the low bits. */
#define WFI_BLOCK_GRAIN 8U

/* AddressSanitizer would leave gaps round the array, or move it off the stack. */
#ifdef __GNUC__
#define WFI_BARE_FRAME __attribute__((no_sanitize_address))
#define WFI_NO_FRAME __attribute__((always_inline))
#else
#define WFI_BARE_FRAME
#define WFI_NO_FRAME
#endif

static inline WFI_BARE_FRAME void wfi_fill_frame(int fill)
{
    volatile uint64_t words[WFI_FILLED_WORDS];
    for (size_t i = 0; i < WFI_FILLED_WORDS; i++)
        words[i] = (uint64_t)fill * UINT64_C(0x0101010101010101);
    (void)words[0];
}

/* Padding picks up whatever the stack held, so this fills the part that the next callee will use.
 * Make that call through a volatile pointer too, or it may be inlined above that. */
static inline WFI_NO_FRAME void wfi_fill_stack(int fill)
{
    void (*const volatile fill_frame)(int) = wfi_fill_frame;
    fill_frame(fill);
}

/* A guess, from where this process keeps its constants, its heap and its stack. */
static inline bool wfi_is_like_address(uintptr_t word, const void *heap)
{
    const char *const constant = "";
    const uintptr_t landmarks[] = {(uintptr_t)constant, (uintptr_t)heap, (uintptr_t)&word};
    bool above = false;
    bool below = false;
    for (size_t i = 0; i < sizeof landmarks / sizeof *landmarks; i++) {
        above = above || word >= landmarks[i] / 2;
        below = below || word / 2 <= landmarks[i];
    }
    return above && below;
}

/* Finds a word in which `a` and `b` point to the same place in different blocks, and in which
 * `kept` equals `a`. Sets `*offset` only if there is one. No pointer is followed. */
static inline bool wfi_find_own_address(const unsigned char *a, const unsigned char *b,
                                        const unsigned char *kept, size_t size, size_t *offset)
{
    for (size_t at = 0; size - at >= sizeof(uintptr_t); at += sizeof(uintptr_t)) {
        uintptr_t in_a = 0;
        uintptr_t in_b = 0;
        memcpy(&in_a, a + at, sizeof in_a);
        memcpy(&in_b, b + at, sizeof in_b);
        if (in_a != in_b && (in_a - in_b) % WFI_BLOCK_GRAIN == 0 &&
            memcmp(a + at, kept + at, sizeof in_a) == 0 && wfi_is_like_address(in_a, a) &&
            wfi_is_like_address(in_b, b)) {
            *offset = at;
            return true;
        }
    }
    return false;
}

#endif
