/* Internal: locks on the bytes of a file. A function that returns an int gives 0 or an errno. */
#ifndef WFI_SHARED_OS_LOCKS_H
#define WFI_SHARED_OS_LOCKS_H

#include "file.h"

#ifndef WFI_VIRTUAL_PLATFORM

#include <signal.h>

/* Linux's own, which libc shows only under _GNU_SOURCE. The numbers are those of every processor.
 */
#define WFI_OFD_GETLK 36
#define WFI_OFD_SETLK 37

static inline struct flock wfi_byte_range(int type, uint32_t first, uint32_t count)
{
    struct flock range;
    memset(&range, 0, sizeof range);
    range.l_type = (short)type;
    range.l_whence = SEEK_SET;
    range.l_start = (off_t)first;
    range.l_len = (off_t)count;
    return range;
}

static inline int wfi_bytes_set_lock(int file, int type, uint32_t first, uint32_t count)
{
    struct flock range = wfi_byte_range(type, first, count);
    const int error = wfi_error_if(fcntl(file, WFI_OFD_SETLK, &range) != 0);
    return error == EACCES ? EAGAIN : error;
}

/* A lock belongs to the open file description. These never wait. EAGAIN: another description has a
 * lock that is in the way. */
static inline int wfi_byte_lock(int file, uint32_t byte)
{
    return wfi_bytes_set_lock(file, F_WRLCK, byte, 1);
}

static inline int wfi_bytes_share(int file, uint32_t first, uint32_t count)
{
    return wfi_bytes_set_lock(file, F_RDLCK, first, count);
}

/* A `count` of 0 means all from `first` on. */
static inline void wfi_bytes_unlock(int file, uint32_t first, uint32_t count)
{
    (void)wfi_bytes_set_lock(file, F_UNLCK, first, count);
}

/* Whether another description has a lock in the way of one of `range`, which it then describes. In
 * doubt, true. It leaves errno alone for the sake of signal handlers. */
static inline bool wfi_range_is_taken(int file, struct flock *range)
{
    const int error = errno;
    const bool is_free = fcntl(file, WFI_OFD_GETLK, range) == 0 && range->l_type == F_UNLCK;
    errno = error;
    return !is_free;
}

/* Whether another description has a write lock on any of them. */
static inline bool wfi_bytes_are_locked(int file, uint32_t first, uint32_t count)
{
    struct flock range = wfi_byte_range(F_RDLCK, first, count);
    return wfi_range_is_taken(file, &range);
}

/* The same for a lock of either kind. */
static inline bool wfi_bytes_are_shared(int file, uint32_t first, uint32_t count)
{
    struct flock range = wfi_byte_range(F_WRLCK, first, count);
    return wfi_range_is_taken(file, &range);
}

/* Whether another description has a write lock that begins at this byte. */
static inline bool wfi_lock_begins_at(int file, uint32_t byte)
{
    struct flock range = wfi_byte_range(F_RDLCK, byte, 1);
    return wfi_range_is_taken(file, &range) && range.l_type == F_WRLCK &&
           range.l_start == (off_t)byte;
}

/* Whether any other description of the file is open: the kernel then grants no lease. In doubt,
 * false. A lease that is broken raises a signal, so we choose one that is ignored by default. */
static inline bool wfi_file_is_open_elsewhere(int file)
{
    const int set_signal = 10;
    const int set_lease = 1024;
    if (fcntl(file, set_signal, SIGURG) != 0)
        return false;
    if (fcntl(file, set_lease, F_WRLCK) != 0)
        return errno == EAGAIN;
    (void)fcntl(file, set_lease, F_UNLCK);
    return false;
}

#endif

#endif
