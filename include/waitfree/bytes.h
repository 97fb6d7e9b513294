/* wf_bytes: a key, a value or a message. It owns nothing. */
#ifndef WFI_BYTES_H
#define WFI_BYTES_H

#include <string.h>

#include "base/compiler.h"

WFI_C_BEGIN

/* `data` may be NULL if `size` is 0. */
typedef struct wf_bytes {
    const void *data;
    size_t size;
} wf_bytes;

/* The characters of `string`, without its terminator. NULL gives no bytes. */
static inline wf_bytes wf_text(const char *string)
{
    const wf_bytes bytes = {string, string ? strlen(string) : 0};
    return bytes;
}

static inline wf_bytes wfi_bytes_of(const void *data, size_t size)
{
    const wf_bytes bytes = {data, size};
    return bytes;
}

static inline bool wfi_bytes_are_valid(wf_bytes bytes)
{
    return bytes.data || bytes.size == 0;
}

static inline bool wfi_bytes_are_equal(wf_bytes a, wf_bytes b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

static inline bool wfi_bytes_begin_with(wf_bytes bytes, wf_bytes prefix)
{
    return bytes.size >= prefix.size &&
           wfi_bytes_are_equal(wfi_bytes_of(bytes.data, prefix.size), prefix);
}

/* Gives the end of the copy. */
static inline unsigned char *wfi_bytes_append(unsigned char *to, wf_bytes bytes)
{
    if (bytes.size != 0)
        memcpy(to, bytes.data, bytes.size);
    return to + bytes.size;
}

WFI_C_END

#endif
