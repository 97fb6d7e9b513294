/* Internal: building a file where no one can open it, and then giving it a path in one step. A
 * function that returns an int gives 0 or an errno. */
#ifndef WFI_SHARED_OS_NAMING_H
#define WFI_SHARED_OS_NAMING_H

#include "file.h"

#ifdef O_TMPFILE
#define WFI_O_TMPFILE O_TMPFILE
#else
#define WFI_O_TMPFILE __O_TMPFILE
#endif

#define WFI_PATH_BYTES 4096

/* glibc hides it from strict POSIX. */
#ifdef __cplusplus
extern "C" {
#endif
char *wfi_realpath(const char *path, char *resolved) __asm__("realpath");
#ifdef __cplusplus
}
#endif

typedef struct wfi_new_file {
    int file;
    bool has_name;
    char name[WFI_PATH_BYTES];
} wfi_new_file;

static inline int wfi_open_directory_of(const char *path, int flags)
{
    char directory[WFI_PATH_BYTES];
    const char *const slash = strrchr(path, '/');
    (void)snprintf(directory, sizeof directory, "%.*s.", slash ? (int)(slash - path) + 1 : 0, path);
    return open(directory, flags | O_CLOEXEC, 0600);
}

/* Without a name, so that a creator who is killed leaves nothing. It is linked through /proc. */
static inline bool wfi_new_file_unnamed(wfi_new_file *created, const char *path)
{
    created->has_name = false;
    created->file = wfi_open_directory_of(path, WFI_O_TMPFILE | O_RDWR);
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

/* Takes the place of the file at `path`, which has no symbolic link. No one else is replacing that,
 * so one name on the way serves all who do, and what one who was killed left there is removed by
 * the next. */
static inline int wfi_new_file_replace(const wfi_new_file *created, const char *path,
                                       unsigned permissions)
{
    char beside[WFI_PATH_BYTES];
    if (snprintf(beside, sizeof beside, "%s.waitfree-new", path) >= WFI_PATH_BYTES)
        return ENAMETOOLONG;
    (void)unlink(beside);
    int error = wfi_new_file_link(created, beside, permissions);
    if (error != 0)
        return error;
    error = wfi_error_if(rename(beside, path) != 0);
    if (error != 0)
        (void)unlink(beside);
    return error;
}

/* Returns when the names in the directory of `path` are on the disk. */
static inline int wfi_directory_flush(const char *path)
{
    const int directory = wfi_open_directory_of(path, O_RDONLY);
    const int error = wfi_error_if(directory < 0 || fsync(directory) != 0);
    if (directory >= 0)
        wfi_file_close(directory);
    return error;
}

static inline void wfi_new_file_end(const wfi_new_file *created)
{
    if (created->has_name)
        (void)unlink(created->name);
    wfi_file_close(created->file);
}

#endif
