/* Internal: journals, from which a copy that has missed several commits can catch up.
 *
 * A journal is a ring of entries, by position. Only its copy's owner writes it, and moves its `end`
 * only over entries that history has; so any copy's journal will do. The owner raises `floor`
 * before overwriting, and a reader checks it after reading, so a reader holds nothing up. */
#ifndef WFI_OBJECT_JOURNAL_H
#define WFI_OBJECT_JOURNAL_H

#include "entry.h"

/* An owner writing its journal. */
typedef struct wfi_pen {
    wfi_journal *journal; /* NULL: history is not being journaled */
    uint64_t written;
} wfi_pen;

static inline wfi_word *wfi_journal_ring(wfi_journal *journal)
{
    return (wfi_word *)(void *)(journal + 1);
}

static inline size_t wfi_journal_bytes(size_t words)
{
    return sizeof(wfi_journal) + words * WFI_WORD;
}

/* Sequentially consistent: see wfi_others_are_idle. */
static inline wfi_journal *wfi_copy_journal(const wfi_copy *copy)
{
    return wfi_load(&copy->journal, WFI_SEQ_CST);
}

static inline void wfi_journal_init(wfi_journal *journal, size_t words)
{
    wfi_init(&journal->floor, 0);
    wfi_init(&journal->end, 0);
    wfi_init_lazily(wfi_journal_ring(journal), words);
}

static inline bool wfi_is_journaled(const wf_object *object, uint64_t position)
{
    return position < wfi_hint(&object->core->journal_until);
}

static inline wfi_pen wfi_pen_take(wfi_journal *journal)
{
    const wfi_pen pen = {journal, journal ? wfi_get(&journal->end) : 0};
    return pen;
}

/* `size` is the ring's, and `at` a position. */
static inline WFI_INLINE void wfi_ring_put(wfi_word *ring, size_t size, size_t at, const void *from,
                                           size_t count)
{
    if (WFI_LIKELY((at & (size - 1)) + count <= size)) {
        wfi_put_many(&ring[at & (size - 1)], from, count);
        return;
    }
    for (size_t i = 0; i != count; i++)
        wfi_put_words(&ring[(at + i) & (size - 1)], (const unsigned char *)from + i * WFI_WORD, 1);
}

static inline WFI_INLINE void wfi_ring_get(const wfi_word *ring, size_t size, size_t at, void *to,
                                           size_t count)
{
    if (WFI_LIKELY((at & (size - 1)) + count <= size)) {
        wfi_get_many(to, &ring[at & (size - 1)], count);
        return;
    }
    for (size_t i = 0; i != count; i++)
        wfi_get_words((unsigned char *)to + i * WFI_WORD, &ring[(at + i) & (size - 1)], 1);
}

/* Makes room for whole entries from `position`. False if the journal has them all, or they cannot
 * fit. After a gap the journal restarts. */
static inline WFI_INLINE bool wfi_pen_advance(wfi_pen *pen, size_t size, uint64_t position,
                                              size_t words)
{
    const uint64_t end = position + words;
    if (end <= pen->written || words > size)
        return false;
    const uint64_t floor = position > pen->written ? position : end - wfi_min(end, size);
    pen->written = end;
    if (floor > wfi_get(&pen->journal->floor))
        wfi_put(&pen->journal->floor, floor);
    return true;
}

/* Writes whole entries, word for word. */
static inline WFI_INLINE void wfi_pen_copy(const wf_object *object, wfi_pen *pen, uint64_t position,
                                           const uint64_t *words, size_t count)
{
    const size_t size = object->journal_words;
    if (pen->journal && count != 0 && wfi_pen_advance(pen, size, position, count))
        wfi_ring_put(wfi_journal_ring(pen->journal), size, (size_t)position, words, count);
}

/* Writes the entry in `scratch`. */
static inline void wfi_pen_write(const wf_object *object, wfi_pen *pen, uint64_t position,
                                 wfi_entry entry, const unsigned char *scratch)
{
    const size_t size = object->journal_words;
    const size_t words = wfi_entry_words(&object->type, entry);
    if (!wfi_pen_advance(pen, size, position, words))
        return;
    wfi_word *const ring = wfi_journal_ring(pen->journal);
    const size_t op_at = (size_t)position + WFI_ENTRY_HEADER;
    const size_t result_at = op_at + wfi_entry_op_words(entry);
    wfi_put(&ring[(op_at - 2) & (size - 1)], wfi_entry_first_word(entry));
    wfi_put(&ring[(op_at - 1) & (size - 1)], entry.function);
    wfi_ring_put(ring, size, op_at, scratch, result_at - op_at);
    wfi_ring_put(ring, size, result_at, scratch + wfi_entry_result_offset(entry),
                 (size_t)position + words - result_at);
}

/* Everything written so far is history. */
static inline void wfi_pen_confirm(const wfi_pen *pen)
{
    if (pen->journal)
        wfi_put(&pen->journal->end, pen->written);
}

/* In these two, the words are below an `end` that was read before. They return false if the words
 * were overwritten. */
static inline bool wfi_journal_read(const wf_object *object, wfi_journal *journal,
                                    uint64_t position, uint64_t *words, size_t count)
{
    wfi_ring_get(wfi_journal_ring(journal), object->journal_words, (size_t)position, words, count);
    return wfi_get(&journal->floor) <= position;
}

static inline bool wfi_journal_body(const wf_object *object, wfi_journal *journal,
                                    uint64_t position, wfi_entry entry, unsigned char *scratch)
{
    const wfi_word *const ring = wfi_journal_ring(journal);
    const size_t op_at = (size_t)position + WFI_ENTRY_HEADER;
    wfi_ring_get(ring, object->journal_words, op_at, scratch, wfi_entry_op_words(entry));
    if (wfi_entry_has_result(&object->type, entry))
        wfi_ring_get(ring, object->journal_words, op_at + wfi_entry_op_words(entry),
                     scratch + wfi_entry_result_offset(entry), wfi_words_for(entry.room));
    return wfi_get(&journal->floor) <= position;
}

/* A guess whether the journals can bring a copy from `position`, marks and all, to `now`. */
static inline bool wfi_journals_reach(const wf_object *object, uint64_t position, uint64_t now)
{
    const uint64_t plain = position % WFI_AHEAD;
    return !(position & WFI_SPOILT) && plain >= wfi_hint(&object->core->journal_from) &&
           plain + object->journal_words >= now && wfi_is_journaled(object, now);
}

#endif
