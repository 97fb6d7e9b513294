/* Internal: the system calls behind an object in a file. A function that returns an int gives 0 or
 * an errno. A checker that defines WFI_VIRTUAL_PLATFORM supplies wfi_bytes_are_locked and
 * wfi_mapping_flush, which are all that recovery.h and presence.h need. */
#ifndef WFI_DETAIL_FILE_H
#define WFI_DETAIL_FILE_H

#include "outcome.h"
#include "platform.h"

#ifndef WFI_VIRTUAL_PLATFORM

#ifndef __linux__
#error "waitfree/shared.h needs Linux"
#endif

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#ifndef AT_FDCWD
#error "waitfree/shared.h needs POSIX: include it first, or compile with -D_POSIX_C_SOURCE=200809L"
#endif

/* Linux's own, which libc shows only under _GNU_SOURCE. The numbers are those of every processor.
 */
#define WFI_OFD_GETLK 36
#define WFI_OFD_SETLK 37
#define WFI_TMPFS_MAGIC 0x01021994
#ifdef O_TMPFILE
#define WFI_O_TMPFILE O_TMPFILE
#else
#define WFI_O_TMPFILE __O_TMPFILE
#endif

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

#define WFI_PATH_BYTES 4096

typedef struct wfi_file_facts {
    uint64_t device;
    uint64_t inode;
    uint64_t bytes;
    bool is_regular;
    bool may_have_holes;
} wfi_file_facts;

/* A file that is being built, and that no one can open by its path yet. */
typedef struct wfi_new_file {
    int file;
    bool has_name;
    char name[WFI_PATH_BYTES];
} wfi_new_file;

static inline int wfi_error_if(bool failed)
{
    const int error = errno;
    return !failed ? 0 : error != 0 ? error : EIO;
}

/* `otherwise` is the cause for an error that has none of its own. */
static inline wfi_outcome wfi_system_failure(int error, const char *otherwise)
{
    switch (error) {
    case ENOENT:
    case ENOTDIR:
        return wfi_refusal("no such file or directory");
    case EISDIR:
        return wfi_refusal("the path names a directory");
    case EACCES:
    case EPERM:
        return wfi_refusal("no permission");
    case EROFS:
        return wfi_refusal("the file system is read-only");
    case ENAMETOOLONG:
        return wfi_refusal("the path is too long");
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
        return wfi_outcome_of(WF_NO_MEMORY, "no space for the file");
    case EMFILE:
    case ENFILE:
        return wfi_outcome_of(WF_NO_MEMORY, "too many open files");
    case ENOMEM:
    case ENOLCK:
        return wfi_outcome_of(WF_NO_MEMORY, "out of memory");
    default:
        return wfi_refusal(otherwise);
    }
}

static inline void wfi_file_close(int file)
{
    (void)close(file);
}

/* Never as a standard stream, or a stray printf would write to the object. Not blocking, in case
 * the path names a pipe or a device. */
static inline int wfi_file_open(int *file, const char *path)
{
    const int opened = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    *file = opened;
    if (opened < 0 || opened > STDERR_FILENO)
        return wfi_error_if(opened < 0);
    *file = fcntl(opened, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    const int error = wfi_error_if(*file < 0);
    wfi_file_close(opened);
    return error;
}

static inline int wfi_file_examine(int file, wfi_file_facts *facts)
{
    struct stat status;
    memset(&status, 0, sizeof status);
    const int error = wfi_error_if(fstat(file, &status) != 0);
    facts->device = status.st_dev;
    facts->inode = status.st_ino;
    facts->bytes = (uint64_t)status.st_size;
    facts->is_regular = S_ISREG(status.st_mode);
    facts->may_have_holes = (uint64_t)status.st_blocks * 512 < facts->bytes;
    return error;
}

/* What the file lacks of `bytes` is left as it was. */
static inline int wfi_file_read_start(int file, void *to, size_t bytes)
{
    return wfi_error_if(pread(file, to, bytes, 0) < 0);
}

/* Gives the file blocks now, since a store that finds no space raises SIGBUS. */
static inline int wfi_file_fill_holes(int file, uint64_t bytes)
{
    const int error = wfi_error_if(wfi_fallocate(file, 0, 0, (int64_t)bytes) != 0);
    return error == EOPNOTSUPP || error == EINTR ? 0 : error;
}

/* The same for an empty file, which can be written to where nothing quicker works. */
static inline int wfi_file_extend(int file, uint64_t bytes)
{
    struct rlimit limit;
    /* Passing this limit raises a signal that ends the process. */
    if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
        bytes > limit.rlim_cur)
        return EFBIG;
    const int error = wfi_error_if(wfi_fallocate(file, 0, 0, (int64_t)bytes) != 0);
    if (error != EOPNOTSUPP && error != EINTR)
        return error;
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

static inline int wfi_file_map(int file, size_t bytes, unsigned char **base)
{
    void *const mapping = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    *base = mapping != MAP_FAILED ? (unsigned char *)mapping : NULL;
    return wfi_error_if(!*base);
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

/* The lock belongs to the open file description, and goes with the last descriptor or mapping of
 * that. It never waits. EAGAIN: another description has it. */
static inline int wfi_byte_lock(int file, uint32_t byte)
{
    struct flock range = wfi_byte_range(F_WRLCK, byte, 1);
    const int error = wfi_error_if(fcntl(file, WFI_OFD_SETLK, &range) != 0);
    return error == EACCES ? EAGAIN : error;
}

static inline void wfi_byte_unlock(int file, uint32_t byte)
{
    struct flock range = wfi_byte_range(F_UNLCK, byte, 1);
    (void)fcntl(file, WFI_OFD_SETLK, &range);
}

/* Whether another description has locked any of them; in doubt, true. It leaves errno alone for the
 * sake of signal handlers. */
static inline bool wfi_bytes_are_locked(int file, uint32_t first, uint32_t count)
{
    struct flock range = wfi_byte_range(F_RDLCK, first, count);
    const int error = errno;
    const bool is_free = fcntl(file, WFI_OFD_GETLK, &range) == 0 && range.l_type == F_UNLCK;
    errno = error;
    return !is_free;
}

/* Text that differs from one boot to the next. `to` is left as it was if there is no /proc, or if
 * the file cannot outlast a boot anyway: containers may each have an identity of their own. */
static inline int wfi_boot_identity(int file, char *to, size_t room)
{
    struct statfs system;
    if (fstatfs(file, &system) == 0 && system.f_type == WFI_TMPFS_MAGIC)
        return 0;
    const int source = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return wfi_error_if(errno != ENOENT && errno != EACCES);
    const int error = wfi_file_read_start(source, to, room);
    wfi_file_close(source);
    return error;
}

/* Without a name, so that a creator who is killed leaves nothing. It is linked through /proc. */
static inline bool wfi_new_file_unnamed(wfi_new_file *created, const char *path)
{
    const char *const slash = strrchr(path, '/');
    (void)snprintf(created->name, sizeof created->name, "%.*s.",
                   slash ? (int)(slash - path) + 1 : 0, path);
    created->has_name = false;
    created->file = open(created->name, WFI_O_TMPFILE | O_RDWR | O_CLOEXEC, 0600);
    if (created->file < 0)
        return false;
    (void)snprintf(created->name, sizeof created->name, "/proc/self/fd/%d", created->file);
    if (access(created->name, F_OK) == 0)
        return true;
    wfi_file_close(created->file);
    return false;
}

static inline int wfi_new_file_named(wfi_new_file *created, const char *path)
{
    created->has_name = true;
    if (snprintf(created->name, sizeof created->name, "%s.XXXXXX", path) >= WFI_PATH_BYTES)
        return ENAMETOOLONG;
    created->file = mkstemp(created->name);
    return wfi_error_if(created->file < 0 || fcntl(created->file, F_SETFD, FD_CLOEXEC) != 0);
}

/* In the directory of `path`. Unless this fails, wfi_new_file_end must follow. */
static inline int wfi_new_file_begin(wfi_new_file *created, const char *path)
{
    return wfi_new_file_unnamed(created, path) ? 0 : wfi_new_file_named(created, path);
}

/* EEXIST: something else has that path, and keeps it. */
static inline int wfi_new_file_link(const wfi_new_file *created, const char *path,
                                    unsigned permissions)
{
    return wfi_error_if(fchmod(created->file, (mode_t)permissions) != 0 ||
                        linkat(AT_FDCWD, created->name, AT_FDCWD, path, AT_SYMLINK_FOLLOW) != 0);
}

static inline void wfi_new_file_end(const wfi_new_file *created)
{
    if (created->has_name)
        (void)unlink(created->name);
    wfi_file_close(created->file);
}

#endif

#endif
