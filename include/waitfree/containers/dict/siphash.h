/* Internal: Aumasson and Bernstein's SipHash-1-3. Without its secret, no one can choose inputs
 * that collide. */
#ifndef WFI_CONTAINERS_DICT_SIPHASH_H
#define WFI_CONTAINERS_DICT_SIPHASH_H

#include "../../base/compiler.h"

static inline WFI_INLINE uint64_t wfi_rotate(uint64_t word, unsigned bits)
{
    return word << bits | word >> (64U - bits);
}

static inline WFI_INLINE void wfi_sip_round(uint64_t v[4])
{
    v[0] += v[1];
    v[2] += v[3];
    v[1] = wfi_rotate(v[1], 13) ^ v[0];
    v[3] = wfi_rotate(v[3], 16) ^ v[2];
    v[0] = wfi_rotate(v[0], 32) + v[3];
    v[2] += v[1];
    v[1] = wfi_rotate(v[1], 17) ^ v[2];
    v[3] = wfi_rotate(v[3], 21) ^ v[0];
    v[2] = wfi_rotate(v[2], 32);
}

static inline WFI_INLINE void wfi_sip_absorb(uint64_t v[4], uint64_t word)
{
    v[3] ^= word;
    wfi_sip_round(v);
    v[0] ^= word;
}

/* NOLINTBEGIN(clang-analyzer-core.Undefined*): it takes the bytes of an integer for garbage. */

/* Compilers make one load of this. */
static inline WFI_INLINE uint64_t wfi_little_endian_word(const unsigned char *at)
{
    return (uint64_t)at[0] | (uint64_t)at[1] << 8 | (uint64_t)at[2] << 16 | (uint64_t)at[3] << 24 |
           (uint64_t)at[4] << 32 | (uint64_t)at[5] << 40 | (uint64_t)at[6] << 48 |
           (uint64_t)at[7] << 56;
}

static inline uint64_t wfi_siphash(const uint64_t secret[2], const void *data, size_t size)
{
    const unsigned char *const bytes = (const unsigned char *)data;
    uint64_t v[4] = {
        secret[0] ^ UINT64_C(0x736F6D6570736575), secret[1] ^ UINT64_C(0x646F72616E646F6D),
        secret[0] ^ UINT64_C(0x6C7967656E657261), secret[1] ^ UINT64_C(0x7465646279746573)};
    const size_t left = size % 8;
    for (size_t at = 0; at != size - left; at += 8)
        wfi_sip_absorb(v, wfi_little_endian_word(bytes + at));
    uint64_t last = 0;
    if (size >= 8) {
        /* In two shifts, since one of 64 bits is undefined. */
        last = wfi_little_endian_word(bytes + size - 8) >> 8 >> (56 - 8 * left);
    } else {
        for (size_t at = 0; at != size; at++)
            last |= (uint64_t)bytes[at] << 8 * at;
    }
    wfi_sip_absorb(v, last | (uint64_t)size << 56);
    v[2] ^= 0xFF;
    wfi_sip_round(v);
    wfi_sip_round(v);
    wfi_sip_round(v);
    return v[0] ^ v[1] ^ v[2] ^ v[3];
}

/* NOLINTEND(clang-analyzer-core.Undefined*) */

#endif
