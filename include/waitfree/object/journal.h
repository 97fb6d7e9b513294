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

static inline WFI_INLINE bool wfi_is_journaled(const wf_object *object, uint64_t position)
{
    return position < wfi_hint(&object->core->journal_until);
}

static inline wfi_pen wfi_pen_take(wfi_journal *journal)
{
    const wfi_pen pen = {journal, journal ? wfi_get(&journal->end) : 0};
    return pen;
}

/* Writes an entry, unless the journal has it or it cannot fit. After a gap the journal restarts. */
static inline void wfi_pen_write(const wf_object *object, wfi_pen *pen, uint64_t position,
                                 const unsigned char *entry, size_t words)
{
    const size_t size = object->journal_words;
    wfi_journal *const journal = pen->journal;
    if (position < pen->written || words > size)
        return;
    const uint64_t end = position + words;
    const uint64_t floor = position != pen->written ? position : end - wfi_min(end, size);
    if (floor > wfi_get(&journal->floor))
        wfi_put(&journal->floor, floor);
    const size_t at = (size_t)position & (size - 1);
    const size_t before_wrap = (size_t)wfi_min(words, size - at) * WFI_WORD;
    wfi_put_bytes(wfi_journal_ring(journal) + at, entry, before_wrap);
    wfi_put_bytes(wfi_journal_ring(journal), entry + before_wrap, words * WFI_WORD - before_wrap);
    pen->written = end;
}

/* Everything written so far is history. */
static inline void wfi_pen_confirm(const wfi_pen *pen)
{
    if (pen->journal)
        wfi_put(&pen->journal->end, pen->written);
}

/* `position` is below an `end` that was read before. False if the words were overwritten. */
static inline bool wfi_journal_read(const wf_object *object, wfi_journal *journal,
                                    uint64_t position, unsigned char *to, size_t words)
{
    const size_t size = object->journal_words;
    const size_t at = (size_t)position & (size - 1);
    const size_t before_wrap = (size_t)wfi_min(words, size - at) * WFI_WORD;
    wfi_get_bytes(to, wfi_journal_ring(journal) + at, before_wrap);
    wfi_get_bytes(to + before_wrap, wfi_journal_ring(journal), words * WFI_WORD - before_wrap);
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
