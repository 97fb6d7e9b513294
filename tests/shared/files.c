#define WF_IMPLEMENTATION
#include "rig.h"

#include <dirent.h>

uint64_t wait_for_replacer_ns = UINT64_C(60000000000);
const char *scratch_parent = "/dev/shm";
char folder[80];
char path[96];
char other_path[96];

static bool enter(const char *parent)
{
    (void)snprintf(folder, sizeof folder, "%s/waitfree-test-XXXXXX", parent);
    if (!mkdtemp(folder))
        return false;
    (void)snprintf(path, sizeof path, "%s/object", folder);
    (void)snprintf(other_path, sizeof other_path, "%s/other", folder);
    return true;
}

int enter_scratch(void **unused)
{
    return enter(scratch_parent) ? 0 : enter_scratch_on_disk(unused);
}

int enter_scratch_on_disk(void **unused)
{
    (void)unused;
    return enter("/var/tmp") || enter("/tmp") ? 0 : -1;
}

bool scratch_is(uint32_t magic)
{
    struct statfs system;
    return statfs(folder, &system) == 0 && (uint32_t)system.f_type == magic;
}

static size_t go_through_folder(bool removes)
{
    size_t count = 0;
    DIR *const listing = opendir(folder);
    require(listing != NULL, "the scratch folder can be read");
    for (const struct dirent *entry = readdir(listing); entry; entry = readdir(listing)) {
        count += entry->d_name[0] != '.';
        if (removes)
            (void)unlinkat(dirfd(listing), entry->d_name, 0);
    }
    (void)closedir(listing);
    return count;
}

int leave_scratch(void **unused)
{
    (void)unused;
    (void)go_through_folder(true);
    return rmdir(folder);
}

size_t files_in_folder(void)
{
    return go_through_folder(false);
}

uint64_t file_size(const char *name)
{
    struct stat status;
    require(stat(name, &status) == 0, "the file exists");
    return (uint64_t)status.st_size;
}

wfi_header header_of(const char *name)
{
    wfi_stored stored;
    require(!wfi_failed(wfi_stored_open(&stored, name, O_RDONLY)), "the header can be read");
    (void)close(stored.file);
    return stored.header;
}

wf_shared_info info_of(const char *name)
{
    wf_shared_info info;
    const char *cause = NULL;
    const wf_status status = wf_shared_inspect(name, &info, &cause);
    require(status == WF_OK, cause);
    return info;
}

contents read_file(const char *name)
{
    const size_t size = (size_t)file_size(name);
    const contents all = {zeroed(size, 1), size};
    const int file = open(name, O_RDONLY | O_CLOEXEC);
    require(read(file, all.bytes, size) == (ssize_t)size, "the file can be read");
    (void)close(file);
    return all;
}

static void write_with(int flags, const char *name, size_t offset, const void *bytes, size_t size)
{
    const int file = open(name, O_WRONLY | O_CLOEXEC | flags, 0600);
    require(pwrite(file, bytes, size, (off_t)offset) == (ssize_t)size, "the file can be written");
    (void)close(file);
}

void write_file(const char *name, const void *bytes, size_t size)
{
    write_with(O_CREAT | O_TRUNC, name, 0, bytes, size);
}

void patch_file(const char *name, size_t offset, const void *bytes, size_t size)
{
    write_with(0, name, offset, bytes, size);
}

void copy_file(const char *to, const char *from)
{
    const contents all = read_file(from);
    write_file(to, all.bytes, all.size);
    free(all.bytes);
}

wf_object *must_open(const char *name, const wf_type *type, const void *initial,
                     const wf_shared_options *options)
{
    wf_object *object = NULL;
    const char *cause = NULL;
    const wf_status status = wf_shared_open(&object, name, type, initial, options, &cause);
    require(status == WF_OK, cause);
    require(object && cause[0] == '\0', "success gives an object and an empty cause");
    return object;
}

size_t things_held(wf_object *object)
{
    size_t count = 0;
    for (uint32_t index = 0; index != WFI_SLOTS; index++)
        count += wfi_get(&wfi_slot_at(object, index)->holder) != 0;
    WFI_EACH_COPY (copy, object)
        count += wfi_copy_owner(copy) != WFI_FREE && wfi_copy_owner(copy) != WFI_EMPTY;
    WFI_EACH_SEAT (seat, object)
        count += wfi_load(&seat->lease, WFI_SEQ_CST) != WFI_FREE;
    return count;
}
