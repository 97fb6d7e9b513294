/* Internal: reading a file of version 1, so that it can be converted. This describes files that
 * exist, so its numbers never change, and it uses none of the structures of today's object.
 *
 * All that is needed is the state of the copy that the head names, which is whole even if every
 * user died. An update that was not committed by then never takes effect, as the manual allows. */
#ifndef WFI_SHARED_VERSION_1_H
#define WFI_SHARED_VERSION_1_H

#include "identity.h"
#include "os/locks.h"

/* The header, the presence and the first line of the core. */
#define WFI_V1_FRONT_BYTES 256U
#define WFI_V1_HEAD 192U
#define WFI_V1_OWNERS UINT32_C(0x7FFFFFFE)

static inline uint32_t wfi_v1_half(const unsigned char *front, size_t offset)
{
    uint32_t value = 0;
    memcpy(&value, front + offset, sizeof value);
    return value;
}

static inline uint64_t wfi_v1_word(const unsigned char *front, size_t offset)
{
    uint64_t value = 0;
    memcpy(&value, front + offset, sizeof value);
    return value;
}

/* Fills in the type and the creator's options, and no other field after the first three. False if
 * the checksum is wrong. */
static inline bool wfi_v1_describe(const unsigned char *front, wfi_header *header)
{
    const size_t common = offsetof(wfi_header, file_bytes);
    memset((unsigned char *)header + common, 0, sizeof *header - common);
    header->file_bytes = wfi_v1_word(front, 16);
    header->schema = wfi_v1_word(front, 24);
    header->state_size = wfi_v1_word(front, 32);
    header->state_align = wfi_v1_half(front, 40);
    header->op_size = wfi_v1_half(front, 44);
    header->result_size = wfi_v1_half(front, 48);
    header->request_limit = wfi_v1_half(front, 52);
    header->function_count = wfi_v1_half(front, 56);
    header->callbacks = wfi_v1_half(front, 60);
    header->callers = wfi_v1_half(front, 64);
    header->standbys = wfi_v1_half(front, 68);
    header->journal_words = wfi_v1_half(front, 88);
    return wfi_v1_word(front, 120) == wfi_checksum(front, 120);
}

/* Whether a copy keeps its last small operation apart, and in how many words. */
static inline bool wfi_v1_has_lone(const wfi_header *header, uint64_t *words)
{
    const uint64_t op = header->op_size;
    const uint64_t result = header->result_size;
    *words = (op + 7) / 8 + (header->callbacks & 2U ? (result + 7) / 8 : 0);
    return (header->callbacks & 1U) && wfi_aligned(op, 16) + wfi_aligned(result + 1, 16) <= 256;
}

/* Where the current state is. `header` has a valid type. 0: the parts do not add up to the file, or
 * the head names no copy. */
static inline uint64_t wfi_v1_state_offset(const unsigned char *front, const wfi_header *header)
{
    const uint64_t copies = wfi_v1_half(front, 72);
    const uint64_t seats = wfi_v1_half(front, 76);
    const uint64_t align = wfi_max(header->state_align, 64);
    uint64_t lone = 0;
    const bool has_lone = wfi_v1_has_lone(header, &lone);
    const uint64_t books = 64 + (has_lone && lone > 2 ? wfi_aligned(8 * lone, 64) : 0);
    const uint64_t seat = wfi_aligned(96 + UINT64_C(8) * wfi_v1_half(front, 96), 64);
    const uint64_t journal = header->journal_words;
    const uint64_t stride = wfi_aligned(
        wfi_aligned(header->state_size, 64) +
            wfi_aligned(16 + UINT64_C(8) * wfi_v1_half(front, 92), 64) +
            wfi_aligned(wfi_v1_half(front, 100), 64) + (journal != 0 ? 64 + 8 * journal : 0),
        align);
    if (seats > header->file_bytes / seat || copies > header->file_bytes / stride)
        return 0;
    const uint64_t first = wfi_aligned(384 + 32 * 64 + copies * books + seats * seat, align);
    const uint64_t current = wfi_v1_word(front, WFI_V1_HEAD) >> 4 & 0x7FFFFF;
    if (first != header->file_bytes - copies * stride || current >= copies)
        return 0;
    const bool is_in_nook = current < 2 && has_lone && header->state_align == 16 &&
                            (header->state_size + 7) / 8 + lone <= 2;
    return is_in_nook ? 224 + 16 * current : first + current * stride;
}

static inline uint32_t wfi_v1_stamp(uint64_t inode, const char boot[WFI_BOOT_ID_BYTES])
{
    char identity[8 + WFI_BOOT_ID_BYTES];
    memcpy(identity, &inode, 8);
    memcpy(identity + 8, boot, WFI_BOOT_ID_BYTES);
    const uint64_t sum = wfi_checksum(identity, sizeof identity);
    return (uint32_t)(sum ^ sum >> 32);
}

static inline bool wfi_v1_anyone_is_present(int file)
{
    return wfi_bytes_are_locked(file, 1, WFI_V1_OWNERS);
}

/* Whether someone has arrived since everyone last left. */
static inline bool wfi_v1_is_marked_in_use(const unsigned char *front)
{
    return wfi_v1_word(front, 136) != 0;
}

/* For a file where no one is present. Its stamp has no boot if it is on a tmpfs, or if its last
 * opener had no /proc. */
static inline wfi_outcome wfi_v1_vet_use(const unsigned char *front, int file, uint64_t inode)
{
    const uint64_t stamp = wfi_v1_word(front, 136) >> 32;
    char boot[WFI_BOOT_ID_BYTES] = {0};
    if (!wfi_v1_is_marked_in_use(front) || stamp == wfi_v1_stamp(inode, boot))
        return wfi_success();
    if (wfi_file_system_is(file, WFI_TMPFS_MAGIC))
        return wfi_may_be_torn();
    const int error = wfi_boot_id(boot);
    if (error != 0)
        return wfi_system_failure(error, "cannot tell which boot this is");
    if (boot[0] == '\0')
        return wfi_boot_is_unknown();
    return stamp == wfi_v1_stamp(inode, boot) ? wfi_success() : wfi_may_be_torn();
}

/* Makes the older library refuse the file: the head then names no copy. */
static inline void wfi_v1_retire(int file)
{
    const uint64_t no_copy = UINT64_MAX;
    (void)wfi_file_write(file, WFI_V1_HEAD, &no_copy, sizeof no_copy);
}

#endif
