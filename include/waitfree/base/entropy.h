/* Internal: bytes that an outsider cannot guess. A test may define WFI_DRAW_SECRET(words) first. */
#ifndef WFI_BASE_ENTROPY_H
#define WFI_BASE_ENTROPY_H

#include "platform.h"

#ifndef WFI_DRAW_SECRET
#define WFI_DRAW_SECRET(words) wfi_draw_secret(words)
#endif

#ifdef __cplusplus
extern "C" {
#endif
#ifdef _WIN32
__declspec(dllimport) int __cdecl rand_s(unsigned int *);
#elif !defined(WFI_HAS_FUTEX)
int getentropy(void *, size_t);
#endif
#ifdef __cplusplus
}
#endif

/* False: the system would not give any. */
static inline bool wfi_draw_secret(uint64_t words[2])
{
#ifdef _WIN32
    unsigned int parts[4] = {0, 0, 0, 0};
    bool drawn = true;
    for (size_t i = 0; i != 4; i++)
        drawn = drawn && rand_s(&parts[i]) == 0;
    words[0] = (uint64_t)parts[0] << 32 | parts[1];
    words[1] = (uint64_t)parts[2] << 32 | parts[3];
    return drawn;
#elif defined(WFI_HAS_FUTEX)
    /* Not libc's getrandom, which is a cancellation point. */
    return wfi_syscall(SYS_getrandom, words, 16L, 0L) == 16;
#else
    return getentropy(words, 16) == 0;
#endif
}

#endif
