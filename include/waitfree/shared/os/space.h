/* Internal: a file's length and blocks. A function that returns an int gives 0 or an errno. */
#ifndef WFI_SHARED_OS_SPACE_H
#define WFI_SHARED_OS_SPACE_H

#include "mapping.h"

#ifndef WFI_VIRTUAL_PLATFORM

#include <sys/resource.h>

/* Not posix_fallocate, which glibc may imitate by writes that would race with the file's users. */
#ifdef __cplusplus
extern "C" {
#endif
#if defined(__GLIBC__) || defined(__BIONIC__)
int wfi_fallocate(int file, int mode, int64_t offset, int64_t bytes) __asm__("fallocate64");
#else
int wfi_fallocate(int file, int mode, int64_t offset, int64_t bytes) __asm__("fallocate");
#endif
#ifdef __cplusplus
}
#endif

#define WFI_BACKING_PIECE (UINT64_C(1) << 20)
#define WFI_BACKING_TRIES 1024U

/* In doubt, true. This and all after wfi_file_extend are called in the middle of an update, so they
 * leave errno alone and are no cancellation points. */
static inline bool wfi_file_system_has_room(int file, uint64_t bytes)
{
    struct statfs system;
    const int error = errno;
    bool is_full = false;
    if (fstatfs(file, &system) == 0 && system.f_blocks != 0) {
        /* The first and the last block may be there already. Only root may use the reserve. */
        const uint64_t block = (uint64_t)system.f_bsize;
        is_full = ((uint64_t)system.f_bavail + 2) * block < bytes &&
                  (((uint64_t)system.f_bfree + 2) * block < bytes || geteuid() != 0);
    }
    errno = error;
    return !is_full;
}

/* Sets the length of an empty file. It is left with holes, unless they could not be filled later.
 */
static inline int wfi_file_extend(int file, uint64_t bytes)
{
    struct rlimit limit;
    /* Passing this limit raises a signal that ends the process. */
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
        bytes > limit.rlim_cur)
        return EFBIG;
    if (wfi_error_if(wfi_fallocate(file, 0, 0, 1) != 0) != EOPNOTSUPP)
        return wfi_error_if(ftruncate(file, (off_t)bytes) != 0);
    if (!wfi_file_system_has_room(file, bytes))
        return ENOSPC;
    const unsigned char zeros[4096] = {0};
    /* Bounded: each turn writes some of `bytes`, unless a signal comes first. */
    while (bytes != 0) {
        const ssize_t done =
            write(file, zeros, bytes < sizeof zeros ? (size_t)bytes : sizeof zeros);
        if (done > 0)
            bytes -= (uint64_t)done;
        else if (done == 0 || errno != EINTR)
            return done == 0 ? ENOSPC : wfi_error_if(true);
    }
    return 0;
}

/* On a disk, a write through a mapping takes blocks for all of the folio that caches it, which may
 * be as large as a huge page. So there, blocks are given and taken in units of that size. */
static inline uint64_t wfi_file_backing_unit(int file)
{
    const uint64_t page = wfi_page_bytes();
    return wfi_file_system_is(file, WFI_TMPFS_MAGIC) ? 1 : page * (page <= 16384 ? page / 8 : 2048);
}

/* Maps the pages in one call, as loads from each would. Linux before 5.14 cannot, and ignores it.
 */
static inline int wfi_mapping_touch(unsigned char *start, uint64_t bytes)
{
    const long populate_read = 22;
    const uintptr_t into_page = (uintptr_t)start % wfi_page_bytes();
    const int before = errno;
    const long result = wfi_file_syscall(SYS_madvise, start - into_page,
                                         (size_t)(bytes + into_page), populate_read);
    const int error = result != 0 && errno == EFAULT ? ENOSPC : 0;
    errno = before;
    return error;
}

/* Gives blocks to a range of the file that is mapped at `base`, since an access that finds no space
 * raises SIGBUS. Its contents do not change. */
static inline int wfi_file_back(int file, unsigned char *base, uint64_t offset, uint64_t bytes)
{
    const int before = errno;
    const int cancellation = wfi_cancellation_suspend();
    int error = 0;
    uint32_t interruptions = 0;
    /* In pieces, so that frequent signals cannot undo all the work each time. Bounded: by `bytes`,
     * and by the interruptions that one piece is allowed. */
    for (uint64_t done = 0; error == 0 && done != bytes;) {
        const uint64_t piece = bytes - done < WFI_BACKING_PIECE ? bytes - done : WFI_BACKING_PIECE;
        error = wfi_error_if(wfi_fallocate(file, 0, (int64_t)(offset + done), (int64_t)piece) != 0);
        interruptions = error == EINTR ? interruptions + 1 : 0;
        done += error == 0 ? piece : 0;
        if (error == EINTR && interruptions != WFI_BACKING_TRIES)
            error = 0;
    }
    /* A tmpfs undoes a fallocate that fails by freeing every untouched page in its range, even
     * those that another call reserved. So we touch the pages that another call may cover. */
    if (error == 0 && bytes != 0)
        error = wfi_mapping_touch(base + offset, bytes <= WFI_BACKING_PIECE ? bytes : 1);
    if (error == 0 && bytes > WFI_BACKING_PIECE)
        error = wfi_mapping_touch(base + offset + bytes - 1, 1);
    wfi_cancellation_restore(cancellation);
    errno = before;
    /* There, wfi_file_extend left no holes. */
    return error == EOPNOTSUPP ? 0 : error;
}

/* The bytes then read as zeros; or, where the file system cannot do it, stay as they are. */
static inline void wfi_file_make_hole(int file, uint64_t offset, uint64_t bytes)
{
    const int punch_hole_and_keep_size = 3;
    const int before = errno;
    const int cancellation = wfi_cancellation_suspend();
    (void)wfi_fallocate(file, punch_hole_and_keep_size, (int64_t)offset, (int64_t)bytes);
    wfi_cancellation_restore(cancellation);
    errno = before;
}

#endif

#endif
