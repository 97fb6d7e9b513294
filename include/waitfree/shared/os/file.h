/* Internal: the system calls behind an object in a file. A function that returns an int gives 0 or
 * an errno. A checker that defines WFI_VIRTUAL_PLATFORM supplies the few that the headers which it
 * includes need. */
#ifndef WFI_SHARED_OS_FILE_H
#define WFI_SHARED_OS_FILE_H

#include <errno.h>

#include "../../base/outcome.h"
#include "../../base/platform.h"

/* It tells apart the files that exist at one time. */
typedef struct wfi_file_id {
    uint64_t device;
    uint64_t inode;
} wfi_file_id;

static inline wfi_outcome wfi_error_cause(int error, const char *otherwise)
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
        return wfi_outcome_of(WF_NO_MEMORY, "no space for the file");
    case EFBIG:
        return wfi_outcome_of(WF_NO_MEMORY, "the file's length, holes included, is past the limit "
                                            "on file size; fewer `callers` make it shorter");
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

/* `otherwise` is the cause for an error that has none of its own. */
static inline wfi_outcome wfi_system_failure(int error, const char *otherwise)
{
    wfi_outcome outcome = wfi_error_cause(error, otherwise);
    outcome.error = error;
    return outcome;
}

static inline wfi_outcome wfi_success_unless(int error, const char *otherwise)
{
    return error == 0 ? wfi_success() : wfi_system_failure(error, otherwise);
}

#ifndef WFI_VIRTUAL_PLATFORM

#ifndef __linux__
#error "waitfree/shared.h needs Linux"
#endif

#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/vfs.h>
#include <unistd.h>

#ifndef AT_FDCWD
#error "waitfree/shared.h needs POSIX: include it first, or compile with -D_POSIX_C_SOURCE=200809L"
#endif

#define WFI_TMPFS_MAGIC 0x01021994
#define WFI_OVERLAYFS_MAGIC 0x794C7630
#define WFI_FUSE_MAGIC 0x65735546

/* For the calls that libc shows only under _GNU_SOURCE, if at all. */
#ifdef __cplusplus
extern "C" {
#endif
long wfi_file_syscall(long number, ...) __asm__("syscall");
#ifdef __cplusplus
}
#endif

typedef struct wfi_file_facts {
    wfi_file_id id;
    uint64_t bytes;
    uint64_t backed_bytes;
    unsigned permissions;
    uid_t user;
    gid_t group;
    bool is_regular;
    bool has_name;
} wfi_file_facts;

static inline int wfi_error_if(bool failed)
{
    const int error = errno;
    return !failed ? 0 : error != 0 ? error : EIO;
}

/* The last step of a public call, so that no cleaning up changes errno after it. */
static inline wf_status wfi_report_outcome(wfi_outcome outcome, const char **cause)
{
    if (cause)
        *cause = outcome.cause;
    if (wfi_failed(outcome))
        errno = outcome.error > 0 ? outcome.error : 0;
    return outcome.status;
}

/* Most calls on a file are cancellation points, and the library has none. */
static inline int wfi_cancellation_suspend(void)
{
    int before = PTHREAD_CANCEL_ENABLE;
    (void)pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &before);
    return before;
}

static inline void wfi_cancellation_restore(int before)
{
    int ignored = 0;
    (void)pthread_setcancelstate(before, &ignored);
}

static inline void wfi_file_close(int file)
{
    (void)close(file);
}

/* Never as a standard stream, or a stray printf would write to the object. Not blocking, in case
 * the path names a pipe or a device. `access` is O_RDWR or O_RDONLY. */
static inline int wfi_file_open(int *file, const char *path, int access)
{
    const int opened = open(path, access | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    *file = opened;
    if (opened < 0 || opened > STDERR_FILENO)
        return wfi_error_if(opened < 0);
    *file = fcntl(opened, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    const int error = wfi_error_if(*file < 0);
    wfi_file_close(opened);
    return error;
}

/* A new description of an open file, whatever has become of its path. It needs the right to write
 * the file, and is safe in a signal handler. */
static inline int wfi_file_open_again(int *file, int open_file)
{
    char path[sizeof "/proc/self/fd/" + 10] = "/proc/self/fd/";
    char *digit = path + strlen(path);
    for (int rest = open_file; rest >= 10; rest /= 10)
        digit++;
    for (int rest = open_file; *digit != '/'; rest /= 10)
        *digit-- = (char)('0' + rest % 10);
    return wfi_file_open(file, path, O_RDWR);
}

static inline int wfi_file_examine(int file, wfi_file_facts *facts)
{
    struct stat status;
    memset(&status, 0, sizeof status);
    const int error = wfi_error_if(fstat(file, &status) != 0);
    facts->id.device = status.st_dev;
    facts->id.inode = status.st_ino;
    facts->bytes = (uint64_t)status.st_size;
    facts->backed_bytes = (uint64_t)status.st_blocks * 512;
    facts->permissions = status.st_mode & 0777U;
    facts->user = status.st_uid;
    facts->group = status.st_gid;
    facts->is_regular = S_ISREG(status.st_mode);
    facts->has_name = status.st_nlink != 0;
    return error;
}

/* It leaves errno alone for the sake of signal handlers. */
static inline bool wfi_file_is(int file, wfi_file_id id)
{
    struct stat status;
    const int error = errno;
    const bool is =
        fstat(file, &status) == 0 && status.st_dev == id.device && status.st_ino == id.inode;
    errno = error;
    return is;
}

static inline bool wfi_path_names(const char *path, const wfi_file_facts *facts)
{
    struct stat status;
    return stat(path, &status) == 0 && status.st_dev == facts->id.device &&
           status.st_ino == facts->id.inode;
}

static inline bool wfi_file_system_is(int file, uint32_t magic)
{
    struct statfs system;
    return fstatfs(file, &system) == 0 && (uint32_t)system.f_type == magic;
}

/* What the file lacks of `bytes` reads as zeros. Unlike a load from a mapping, this takes no space
 * for a hole, and raises no signal. */
static inline int wfi_file_read(int file, uint64_t offset, void *to, size_t bytes)
{
    unsigned char *const start = (unsigned char *)to;
    size_t done = 0;
    /* Bounded: each turn reads some of `bytes`, unless a signal comes first. */
    while (done != bytes) {
        const ssize_t got = pread(file, start + done, bytes - done, (off_t)(offset + done));
        if (got > 0)
            done += (size_t)got;
        else if (got == 0)
            break;
        else if (errno != EINTR)
            return wfi_error_if(true);
    }
    memset(start + done, 0, bytes - done);
    return 0;
}

static inline int wfi_file_write(int file, uint64_t offset, const void *from, size_t bytes)
{
    return wfi_error_if(pwrite(file, from, bytes, (off_t)offset) != (ssize_t)bytes);
}

#endif

#endif
