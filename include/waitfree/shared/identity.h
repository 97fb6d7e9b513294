/* Internal: the stamps that say which file this is, and during which boot. A file that was in use
 * is whole only as that same file in that same boot: a copy was made piece by piece, and so is what
 * a power cut leaves on a disk.
 *
 * No one stamp is enough, or known everywhere. Inode numbers are used again at once, the time of
 * birth is coarse, and a sandbox may forbid asking for a handle. So 0 stands for "not known", and a
 * stamp counts when both sides know it. */
#ifndef WFI_SHARED_IDENTITY_H
#define WFI_SHARED_IDENTITY_H

#include "format.h"
#include "os/identity.h"
#include "outcomes.h"

typedef struct wfi_identity {
    uint64_t stamps[WFI_STAMPS];
} wfi_identity;

/* By how many seconds two readings of the boot's time may differ. */
#define WFI_BOOT_TIME_SLACK 2U

static inline wfi_outcome wfi_may_be_torn(void)
{
    return wfi_damage("the file may be torn: it was in use when the machine went down, "
                      "or when it was copied");
}

static inline wfi_outcome wfi_boot_is_unknown(void)
{
    return wfi_damage("the file was left in use, and without /proc it cannot be checked whether "
                      "the machine has gone down since");
}

static inline wfi_outcome wfi_vet_identity(const wfi_identity *recorded, const wfi_identity *own)
{
    const uint64_t *const then = recorded->stamps;
    const uint64_t *const now = own->stamps;
    for (size_t i = 0; i != WFI_BOOT_TIME; i++) {
        if (then[i] != 0 && now[i] != 0 && then[i] != now[i])
            return wfi_may_be_torn();
    }
    if (then[WFI_BOOT_ID] != 0 && now[WFI_BOOT_ID] != 0)
        return wfi_success();
    /* A file on a tmpfs has no time of boot, so this also tells it from one on a disk. */
    if ((then[WFI_BOOT_TIME] == 0) != (now[WFI_BOOT_TIME] == 0))
        return wfi_may_be_torn();
    const uint64_t apart = then[WFI_BOOT_TIME] - now[WFI_BOOT_TIME] + WFI_BOOT_TIME_SLACK;
    return apart <= 2 * WFI_BOOT_TIME_SLACK ? wfi_success() : wfi_boot_is_unknown();
}

#ifndef WFI_VIRTUAL_PLATFORM

static inline wfi_outcome wfi_identify(int file, uint64_t inode, wfi_identity *identity)
{
    uint64_t *const stamps = identity->stamps;
    wfi_statx status;
    wfi_file_handle handle;
    char boot[WFI_BOOT_ID_BYTES];
    memset(identity, 0, sizeof *identity);
    stamps[WFI_INODE] = inode;
    if (wfi_file_birth(file, &status))
        stamps[WFI_BIRTH] = wfi_checksum(status.birth, 12);
    if (wfi_file_handle_of(file, &handle))
        stamps[WFI_FILE_HANDLE] = wfi_checksum(handle.handle, handle.bytes);
    /* Such a file cannot outlast a boot, and containers may each have a boot id of their own. */
    if (wfi_file_system_is(file, WFI_TMPFS_MAGIC))
        return wfi_success();
    const int error = wfi_boot_id(boot);
    if (error != 0)
        return wfi_system_failure(error, "cannot tell which boot this is");
    stamps[WFI_BOOT_ID] = boot[0] != '\0' ? wfi_checksum(boot, sizeof boot) : 0;
    stamps[WFI_BOOT_TIME] = wfi_boot_time() | UINT64_C(1) << 63;
    return wfi_success();
}

#endif

#endif
