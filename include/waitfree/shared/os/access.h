/* Internal: letting into a new file those whom another lets in, and no one else. */
#ifndef WFI_SHARED_OS_ACCESS_H
#define WFI_SHARED_OS_ACCESS_H

#include "file.h"

#include <sys/xattr.h>

#define WFI_ACL_NAME "system.posix_acl_access"
#define WFI_ACL_BYTES 8192

/* Only what differs, since a sandbox may kill a process for any fchown. */
static inline bool wfi_file_give_group(int file, const wfi_file_facts *own, gid_t group)
{
    return own->group == group || fchown(file, (uid_t)-1, group) == 0;
}

static inline bool wfi_file_give_user(int file, const wfi_file_facts *own, uid_t user)
{
    return own->user == user || fchown(file, user, (gid_t)-1) == 0;
}

/* Gives `file` the user, the group and the access control list of `model`, whose permissions it is
 * to get too. Gives 0 or an errno; EPERM if those permissions would then mean something else. */
static inline int wfi_file_give_access(int file, int model, const wfi_file_facts *facts)
{
    unsigned char list[WFI_ACL_BYTES];
    wfi_file_facts own;
    const ssize_t size = fgetxattr(model, WFI_ACL_NAME, list, sizeof list);
    int error = wfi_error_if(size < 0 && errno != ENODATA && errno != EOPNOTSUPP);
    if (error == 0)
        error = wfi_file_examine(file, &own);
    if (error != 0)
        return error;
    const bool has_list = size > 0;
    const bool group_matters =
        has_list || (facts->permissions >> 3 & 7U) != (facts->permissions & 7U);
    if (!wfi_file_give_group(file, &own, facts->group) && group_matters)
        return EPERM;
    /* Only root can give a file away. Without a list, its user goes on as one of the group. */
    if (!wfi_file_give_user(file, &own, facts->user) && has_list)
        return EPERM;
    if (has_list)
        return wfi_error_if(fsetxattr(file, WFI_ACL_NAME, list, (size_t)size, 0) != 0);
    /* The directory may have handed one down. */
    return wfi_error_if(fgetxattr(file, WFI_ACL_NAME, NULL, 0) > 0 &&
                        fremovexattr(file, WFI_ACL_NAME) != 0);
}

#endif
