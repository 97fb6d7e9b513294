/* The kernel: locks that go when their process dies, and a file that may have holes. A descriptor
 * is the index of its process, or -1 for the auditor. */
#include "world.h"

_Alignas(WFI_CACHE_LINE) unsigned char file_bytes[FILE_BYTES];
static bool is_backed[FILE_BYTES];

static process *process_of(int file)
{
    return file < 0 ? &the.auditor : &the.processes[file];
}

static bool is_within(uint32_t byte, uint32_t first, uint32_t count)
{
    return byte != 0 && byte - first < count;
}

static bool anyone_has_locked(uint32_t first, uint32_t count)
{
    bool locked = false;
    for (int file = -1; file != (int)the.count; file++) {
        const process *const each = process_of(file);
        locked |=
            (file < 0 || !is_dead((size_t)file)) && (is_within(each->locked_byte, first, count) ||
                                                     is_within(each->list_byte, first, count));
    }
    return locked;
}

bool wfi_bytes_are_locked(int file, uint32_t first, uint32_t count)
{
    (void)file;
    const bool locked = anyone_has_locked(first, count);
    the.deaths_seen += !locked && count == 1;
    return locked;
}

bool wfi_bytes_are_shared(int file, uint32_t first, uint32_t count)
{
    (void)file;
    sim_point("asking for lists");
    return anyone_has_locked(first, count);
}

int wfi_byte_lock(int file, uint32_t byte)
{
    if (anyone_has_locked(byte, 1))
        return EAGAIN;
    process_of(file)->locked_byte = byte;
    return 0;
}

int wfi_bytes_share(int file, uint32_t first, uint32_t count)
{
    SIM_REQUIRE(count == 1);
    sim_point("locking a list");
    process_of(file)->list_byte = first;
    return 0;
}

void wfi_bytes_unlock(int file, uint32_t first, uint32_t count)
{
    (void)first;
    process_of(file)->locked_byte = 0;
    if (count == 0)
        process_of(file)->list_byte = 0;
}

bool wfi_file_is(int file, wfi_file_id id)
{
    (void)file, (void)id;
    return true;
}

int wfi_file_read(int file, uint64_t offset, void *to, size_t bytes)
{
    (void)file;
    memcpy(to, file_bytes + offset, bytes);
    return 0;
}

int wfi_mapping_flush(unsigned char *base, size_t bytes)
{
    the.use_saved = wfi_load(&((wfi_front *)(void *)base)->presence.use, WFI_SEQ_CST);
    if (bytes == the.header.file_bytes)
        chain_has_changed = false;
    return 0;
}

static bool is_full_now(void)
{
    if (the.plot->refusals == 0 || !the.is_running)
        return the.is_full;
    the.is_full = the.refusals != the.plot->refusals && (the.is_full || sim_choose(2));
    return the.is_full;
}

bool wfi_file_system_has_room(int file, uint64_t bytes)
{
    (void)file, (void)bytes;
    if (the.plot->refusals == 0 || !is_full_now() || the.is_hopeful)
        return true;
    the.refusals++;
    return false;
}

/* In two steps. If the file system is full, it fails after the first. */
int wfi_file_back(int file, unsigned char *base, uint64_t offset, uint64_t bytes)
{
    (void)file, (void)base;
    sim_point("backing");
    memset(is_backed + offset, true, (size_t)bytes / 2);
    sim_point("half backed");
    if (is_full_now()) {
        the.refusals++;
        return ENOSPC;
    }
    memset(is_backed + offset, true, (size_t)bytes);
    return 0;
}

int wfi_mapping_touch(unsigned char *start, uint64_t bytes)
{
    require_blocks(start + bytes - 1);
    return 0;
}

static void make_hole(uint64_t offset, uint64_t bytes)
{
    memset(is_backed + offset, false, (size_t)bytes);
    memset(file_bytes + offset, 0, (size_t)bytes);
}

void wfi_file_make_hole(int file, uint64_t offset, uint64_t bytes)
{
    (void)file;
    sim_point("making a hole");
    make_hole(offset, bytes);
}

void empty_the_file(void)
{
    make_hole(0, the.header.file_bytes);
}

uint64_t bytes_backed(uint64_t offset, uint64_t bytes)
{
    uint64_t count = 0;
    for (uint64_t at = offset; at != offset + bytes; at++) {
        count += is_backed[at];
        if (!is_backed[at] && file_bytes[at] != 0)
            sim_fail("a hole was written");
    }
    return count;
}

void require_blocks(const volatile void *address)
{
    const uintptr_t offset = (uintptr_t)address - (uintptr_t)file_bytes;
    if (offset < FILE_BYTES && !is_backed[offset])
        sim_fail("a hole was touched, which on a full tmpfs raises SIGBUS");
}
