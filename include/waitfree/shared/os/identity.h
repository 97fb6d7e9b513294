/* Internal: what tells a file from a copy of it, and one boot of the machine from the next. Each
 * function gives false, or leaves its text empty, where the system does not say. */
#ifndef WFI_SHARED_OS_IDENTITY_H
#define WFI_SHARED_OS_IDENTITY_H

#include "file.h"

#ifndef WFI_VIRTUAL_PLATFORM

#define WFI_AT_EMPTY_PATH 0x1000L
#define WFI_AT_HANDLE_FID 0x200L
#define WFI_STATX_BTIME 0x800U
#define WFI_BOOT_ID_BYTES 40

typedef struct wfi_statx {
    WFI_ALIGNAS(8) uint32_t mask;
    uint32_t before[19];
    uint32_t birth[4];
    uint32_t after[40];
} wfi_statx;

typedef struct wfi_file_handle {
    uint32_t bytes;
    int32_t type;
    unsigned char handle[128];
} wfi_file_handle;

static inline bool wfi_file_birth(int file, wfi_statx *status)
{
    memset(status, 0, sizeof *status);
#ifdef SYS_statx
    return wfi_file_syscall(SYS_statx, (long)file, "", WFI_AT_EMPTY_PATH, (long)WFI_STATX_BTIME,
                            status) == 0 &&
           (status->mask & WFI_STATX_BTIME);
#else
    (void)file;
    return false;
#endif
}

/* It has the inode's generation, which differs when a number is used again. overlayfs gives only
 * the second kind, which identifies a file and cannot open it. Through FUSE it differs at each
 * mount. */
static inline bool wfi_file_handle_of(int file, wfi_file_handle *handle)
{
    if (wfi_file_system_is(file, WFI_FUSE_MAGIC))
        return false;
    for (long kind = 0; kind <= WFI_AT_HANDLE_FID; kind += WFI_AT_HANDLE_FID) {
        int mount = 0;
        memset(handle, 0, sizeof *handle);
        handle->bytes = sizeof handle->handle;
        if (wfi_file_syscall(SYS_name_to_handle_at, (long)file, "", handle, &mount,
                             WFI_AT_EMPTY_PATH | kind) == 0)
            return true;
    }
    return false;
}

/* Text that differs from one boot to the next, padded with zeros. Gives 0 or an errno; having no
 * /proc is no error. */
static inline int wfi_boot_id(char to[WFI_BOOT_ID_BYTES])
{
    memset(to, 0, WFI_BOOT_ID_BYTES);
    const int source = open("/proc/sys/kernel/random/boot_id", O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return wfi_error_if(errno != ENOENT && errno != EACCES);
    const int error = wfi_file_read(source, 0, to, WFI_BOOT_ID_BYTES);
    wfi_file_close(source);
    return error;
}

/* When the machine started, in seconds of the wall clock. It moves when that clock is set. */
static inline uint64_t wfi_boot_time(void)
{
    const clockid_t since_boot = 7;
    struct timespec now = {0, 0};
    struct timespec running = {0, 0};
    (void)clock_gettime(CLOCK_REALTIME, &now);
    (void)clock_gettime(since_boot, &running);
    return (uint64_t)now.tv_sec - (uint64_t)running.tv_sec;
}

#endif

#endif
