/* Internal: what a lock on each byte of the file means. The bytes' contents have nothing to do with
 * it, and all of them are within reach of a 32-bit off_t. */
#ifndef WFI_SHARED_LOCKS_H
#define WFI_SHARED_LOCKS_H

#include "os/locks.h"

/* A lock on this byte keeps openers out, in every version. */
#define WFI_KEEP_OUT_BYTE 0U

/* Each handle has a write lock on the byte of its owner's number, from 1 to this. */
#define WFI_OWNERS UINT32_C(0x3FFFFFFF)

/* Each handle has a read lock on this byte plus the length of its list of functions. */
#define WFI_FIRST_LIST_BYTE (WFI_OWNERS + 1)

/* Whoever is replacing the file has a write lock on this byte, which tells openers to wait. */
#define WFI_REPLACER_BYTE UINT32_C(0x7FFFFFFF)

static inline bool wfi_anyone_is_present(int file)
{
    return wfi_bytes_are_locked(file, 1, WFI_OWNERS);
}

#endif
