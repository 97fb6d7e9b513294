/* Internal: mappings. A function that returns an int gives 0 or an errno. */
#ifndef WFI_SHARED_OS_MAPPING_H
#define WFI_SHARED_OS_MAPPING_H

#include "file.h"

static inline wfi_outcome wfi_mapping_failure(int error)
{
    wfi_outcome outcome = wfi_system_failure(error, "cannot map the file");
    if (error == ENOMEM || error == EAGAIN) {
        outcome.status = WF_NO_MEMORY;
        outcome.cause =
            "the file's length, holes included, is past the limit on address space or on "
            "locked memory; fewer `callers` make it shorter";
        outcome.error = ENOMEM;
    }
    return outcome;
}

#ifndef WFI_VIRTUAL_PLATFORM

/* Linux's own, which libc hides from strict POSIX. */
#define WFI_MADV_DONTDUMP 16L
#define WFI_MADV_WIPEONFORK 18L

static inline size_t wfi_page_bytes(void)
{
    return (size_t)sysconf(_SC_PAGESIZE);
}

static inline int wfi_file_map(int file, size_t bytes, bool is_writable, unsigned char **base)
{
    const int protection = is_writable ? PROT_READ | PROT_WRITE : PROT_READ;
    void *const mapping = mmap(NULL, bytes, protection, MAP_SHARED, file, 0);
    *base = mapping != MAP_FAILED ? (unsigned char *)mapping : NULL;
    if (!*base)
        return wfi_error_if(true);
    /* A core dump reads all of a file that has been removed, and on a tmpfs that fills its holes.
     */
    (void)wfi_file_syscall(SYS_madvise, mapping, bytes, WFI_MADV_DONTDUMP);
    return 0;
}

static inline void wfi_mapping_end(unsigned char *base, size_t bytes)
{
    if (base)
        (void)munmap(base, bytes);
}

/* Returns when the bytes are on the disk, if there is one. */
static inline int wfi_mapping_flush(unsigned char *base, size_t bytes)
{
    return wfi_error_if(msync(base, bytes, MS_SYNC) != 0);
}

/* A page of zeros, which is zeros again in a forked child; but before Linux 4.14 the child gets a
 * copy. NULL: out of memory. */
static inline unsigned char *wfi_map_page_wiped_by_fork(void)
{
#ifdef MAP_ANONYMOUS
    const int anonymous = MAP_ANONYMOUS;
#elif defined(__mips__)
    const int anonymous = 0x800;
#else
    const int anonymous = 0x20;
#endif
    void *const page =
        mmap(NULL, wfi_page_bytes(), PROT_READ | PROT_WRITE, MAP_PRIVATE | anonymous, -1, 0);
    if (page == MAP_FAILED)
        return NULL;
    (void)wfi_file_syscall(SYS_madvise, page, wfi_page_bytes(), WFI_MADV_WIPEONFORK);
    return (unsigned char *)page;
}

#endif

#endif
