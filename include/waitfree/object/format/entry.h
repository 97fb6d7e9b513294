/* Internal: an entry is one request in the form that seats, records and journals all keep it in.
 * It is all that a copy needs to repeat what another did.
 *
 *   [ room | op_size ] [ function, or 0 ] [ op ... ] [ result ..., only for `replay` ]
 *
 * The operation and the result, its *body*, are each padded with zeros to whole words. To run, they
 * are copied to aligned buffers: on the stack, or in the copy's *scratch*. A commit of one small
 * operation for `apply` keeps only the body, in its copy's `last_op`.
 *
 * Functions that take the type are always inlined, so that a type known at compile time folds its
 * sizes into the caller. */
#ifndef WFI_OBJECT_FORMAT_ENTRY_H
#define WFI_OBJECT_FORMAT_ENTRY_H

#include "../../base/state.h"
#include "../../request.h"
#include "layout.h"

#define WFI_ENTRY_HEADER ((size_t)2) /* words */

typedef struct wfi_entry {
    size_t op_size;
    size_t room;
    uint64_t function;
} wfi_entry;

static inline WFI_INLINE wfi_entry wfi_entry_of_type(const wf_type *type)
{
    const wfi_entry entry = {type->op_size, type->result_size, 0};
    return entry;
}

static inline WFI_INLINE uint64_t wfi_entry_first_word(wfi_entry entry)
{
    return (uint64_t)entry.room << 32 | entry.op_size;
}

static inline WFI_INLINE wfi_entry wfi_entry_from(uint64_t first, uint64_t second)
{
    const wfi_entry entry = {(uint32_t)first, (size_t)(first >> 32), second};
    return entry;
}

static inline WFI_INLINE size_t wfi_entry_op_words(wfi_entry entry)
{
    return wfi_words_for(entry.op_size);
}

static inline WFI_INLINE bool wfi_entry_has_result(const wf_type *type, wfi_entry entry)
{
    return entry.function == 0 && type->replay;
}

static inline WFI_INLINE size_t wfi_entry_words(const wf_type *type, wfi_entry entry)
{
    const size_t result = wfi_entry_has_result(type, entry) ? wfi_words_for(entry.room) : 0;
    return WFI_ENTRY_HEADER + wfi_entry_op_words(entry) + result;
}

static inline WFI_INLINE bool wfi_entry_is_small(wfi_entry entry)
{
    return (entry.op_size | entry.room) < WFI_LOCAL_BYTES;
}

/* Where the result is in scratch. */
static inline WFI_INLINE size_t wfi_entry_result_offset(wfi_entry entry)
{
    return wfi_round_up(entry.op_size, WFI_MAX_ALIGN);
}

/* Callbacks always get a buffer for the result. */
static inline WFI_INLINE size_t wfi_entry_scratch(wfi_entry entry)
{
    return wfi_entry_is_small(entry)
               ? 0
               : wfi_entry_result_offset(entry) + wfi_round_up(entry.room + 1, WFI_MAX_ALIGN);
}

typedef struct wfi_buffers {
    unsigned char *op; /* NULL: there is no room for them */
    unsigned char *result;
} wfi_buffers;

typedef struct wfi_local {
    WFI_ALIGNAS(16) unsigned char op[WFI_LOCAL_BYTES];
    WFI_ALIGNAS(16) unsigned char result[WFI_LOCAL_BYTES];
} wfi_local;

static inline WFI_INLINE wfi_buffers wfi_buffers_in(wfi_local *local)
{
    const wfi_buffers buffers = {local->op, local->result};
    return buffers;
}

/* What either of those needs for a size that is known. A compiler inlines a function with a small
 * frame more readily. */
#define WFI_LOCAL_ROOM(size) ((size) < WFI_LOCAL_BYTES ? ((size) + 15) / 16 * 16 : 16)

/* Zeroes the word in which `size` bytes will end, before they are written. */
static inline WFI_INLINE void wfi_blank_padding(unsigned char *bytes, size_t size)
{
    if (size % WFI_WORD != 0)
        memset(bytes + size - size % WFI_WORD, 0, WFI_WORD);
}

static inline WFI_INLINE void wfi_load_padded(unsigned char *to, const void *from, size_t size)
{
    if (WFI_UNLIKELY(size != WFI_WORD))
        wfi_blank_padding(to, size);
    wfi_move_bytes(to, from, size);
}

static inline WFI_INLINE wfi_entry wfi_header_get(const wfi_word *from)
{
    const uint64_t first = wfi_get(&from[0]);
    return wfi_entry_from(first, wfi_get(&from[1]));
}

static inline WFI_INLINE void wfi_header_put(wfi_word *to, wfi_entry entry)
{
    wfi_put(&to[0], wfi_entry_first_word(entry));
    wfi_put(&to[1], entry.function);
}

static inline WFI_INLINE void wfi_body_get(const wf_type *type, wfi_entry entry,
                                           const wfi_word *from, unsigned char *op,
                                           unsigned char *result)
{
    wfi_get_words(op, from, wfi_entry_op_words(entry));
    if (wfi_entry_has_result(type, entry))
        wfi_get_words(result, from + wfi_entry_op_words(entry), wfi_words_for(entry.room));
}

static inline WFI_INLINE void wfi_body_put(const wf_type *type, wfi_entry entry, wfi_word *to,
                                           const void *op, const void *result)
{
    wfi_put_bytes(to, op, entry.op_size);
    if (wfi_entry_has_result(type, entry))
        wfi_put_bytes(to + wfi_entry_op_words(entry), result, entry.room);
}

/* Whether the type's operations are small enough for `last_op`. */
static inline WFI_INLINE bool wfi_has_last_op(const wf_type *type)
{
    return type->apply && wfi_entry_is_small(wfi_entry_of_type(type));
}

static inline size_t wfi_last_op_words(const wf_type *type)
{
    return wfi_has_last_op(type) ? wfi_entry_words(type, wfi_entry_of_type(type)) - WFI_ENTRY_HEADER
                                 : 0;
}

/* All that the fast path needs of a type's sizes. A handle keeps it, so that no call works it out.
 */
typedef struct wfi_last_op_sizes {
    size_t entry_words; /* 0: the type has no `last_op` */
    size_t op_words;
    size_t result_words; /* that are kept */
} wfi_last_op_sizes;

static inline WFI_INLINE wfi_last_op_sizes wfi_last_op_sizes_of(const wf_type *type)
{
    const wfi_entry entry = wfi_entry_of_type(type);
    const wfi_last_op_sizes sizes = {wfi_has_last_op(type) ? wfi_entry_words(type, entry) : 0,
                                     wfi_entry_op_words(entry),
                                     type->replay ? wfi_words_for(entry.room) : 0};
    return sizes;
}

static inline bool wfi_state_is_inline(const wf_type *type)
{
    return wfi_has_last_op(type) && type->state_align <= WFI_MAX_ALIGN &&
           wfi_words_for(type->state_size) + wfi_last_op_words(type) <= WFI_INLINE_WORDS;
}

/* From one copy's header to the next. */
static inline size_t wfi_copy_header_stride(const wf_type *type)
{
    return wfi_round_up(offsetof(wfi_copy_header, inline_bytes) +
                            wfi_last_op_words(type) * WFI_WORD,
                        WFI_CACHE_LINE);
}

#endif
