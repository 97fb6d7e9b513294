/* Internal: a record says what a copy's last commit did, or what its next one is to do.
 *
 *   [ calls ] [ where the entries begin ] [ their words ]
 *   the agenda; for each call:  [ seat ] [ ticket ] [ sizes ] [ room for its answer ... ]
 *   room for the answer to the committer's own call, if that has no seat
 *   the entries that took effect, in order
 *
 * That room may also come last, since no one else reads it. Only the copy's owner writes a record.
 * Others read it without a hold, and check against the head. */
#ifndef WFI_OBJECT_RECORD_H
#define WFI_OBJECT_RECORD_H

#include "seats.h"

enum { WFI_RECORD_CALLS, WFI_RECORD_ENTRIES, WFI_RECORD_LENGTH, WFI_RECORD_AGENDA };
enum { WFI_ITEM_SEAT, WFI_ITEM_TICKET, WFI_ITEM_SIZES, WFI_ITEM_ANSWER };

/* In place of a head to check against: the record cannot change, being ours or held. */
#define WFI_STABLE (WFI_LONE | WFI_RECORDED)

/* Words of an answer that are carried to a seat between two checks. */
#ifndef WFI_CARRIED_WORDS
#define WFI_CARRIED_WORDS ((size_t)32)
#endif

/* A call on an agenda. */
typedef struct wfi_item {
    uint64_t seat;
    uint64_t ticket;
    wfi_sizes sizes;
} wfi_item;

static inline WFI_INLINE bool wfi_head_is(const wf_object *object, uint64_t head)
{
    return head == WFI_STABLE || wfi_head(object) == head;
}

static inline wfi_word *wfi_record_words(wfi_record *record)
{
    return (wfi_word *)(void *)(record + 1);
}

static inline size_t wfi_record_bytes(size_t room)
{
    return sizeof(wfi_record) + room * WFI_WORD;
}

/* Sequentially consistent: see wfi_others_are_idle. */
static inline WFI_INLINE wfi_record *wfi_copy_record(const wfi_copy *copy)
{
    return wfi_load(&copy->record, WFI_SEQ_CST);
}

/* The words that a call adds to a record. */
static inline size_t wfi_item_words(wfi_sizes sizes)
{
    return WFI_ITEM_ANSWER + sizes.answer_words + sizes.entry_words;
}

static inline wfi_item wfi_item_get(const wfi_word *words)
{
    wfi_item item;
    item.seat = wfi_get(&words[WFI_ITEM_SEAT]);
    item.ticket = wfi_get(&words[WFI_ITEM_TICKET]);
    item.sizes = wfi_sizes_unpack(wfi_get(&words[WFI_ITEM_SIZES]));
    return item;
}

static inline void wfi_item_put(wfi_word *words, wfi_item item)
{
    wfi_put(&words[WFI_ITEM_SEAT], item.seat);
    wfi_put(&words[WFI_ITEM_TICKET], item.ticket);
    wfi_put(&words[WFI_ITEM_SIZES], wfi_sizes_pack(item.sizes));
}

/* Whether the seat's tenant is still the one that had `ticket`, and has no answer. */
static inline bool wfi_seat_awaits(const wfi_seat *seat, uint64_t ticket)
{
    const uint64_t now = wfi_seat_ticket(seat);
    return now == ticket || now == wfi_ticket_as(ticket, WFI_WITHDRAWN);
}

/* All visitors write the same words, so it does not matter who is first. */
static inline bool wfi_carry_answer(const wf_object *object, uint64_t head, const wfi_word *answer,
                                    wfi_seat *seat)
{
    const size_t words = wfi_answer_words(wfi_get(answer));
    if (!wfi_head_is(object, head))
        return false;
    for (size_t done = 0; done < words; done += WFI_CARRIED_WORDS) {
        unsigned char carried[WFI_CARRIED_WORDS * WFI_WORD];
        const size_t count = (size_t)wfi_min(words - done, WFI_CARRIED_WORDS);
        wfi_get_words(carried, answer + done, count);
        if (!wfi_head_is(object, head))
            return false;
        wfi_put_words(wfi_seat_words(seat) + done, carried, count);
    }
    return true;
}

/* `visitor` is the books of the caller's copy, or NULL if the seat is the caller's own. */
static inline bool wfi_visit(const wf_object *object, uint64_t head, wfi_item item,
                             const wfi_word *answer, wfi_books *visitor)
{
    wfi_seat *const seat = wfi_seat_named(object, item.seat);
    if (!wfi_seat_awaits(seat, item.ticket))
        return true;
    if (visitor)
        wfi_put(&visitor->visiting, item.seat);
    wfi_fetch_add(&seat->visitors, 1, WFI_SEQ_CST);
    const bool awaited = wfi_seat_awaits(seat, item.ticket);
    const bool carried = awaited && wfi_carry_answer(object, head, answer, seat);
    /* A withdrawal that comes after the commit comes too late. */
    if (carried && !wfi_seat_replace(seat, item.ticket, WFI_VACANT))
        (void)wfi_seat_replace(seat, wfi_ticket_as(item.ticket, WFI_WITHDRAWN), WFI_VACANT);
    if (visitor)
        wfi_put(&visitor->visiting, 0);
    return carried || !awaited;
}

/* Answers the calls that a committed record served: all, or with `only` that one seat. Any number
 * of threads may do so at once. False if the head changed first. */
static inline bool wfi_answer(const wf_object *object, uint64_t head, wfi_record *record,
                              wfi_books *visitor, const wfi_seat *only)
{
    const wfi_word *words = wfi_record_words(record);
    uint64_t calls = wfi_get(&words[WFI_RECORD_CALLS]);
    /* Each check of the head also vouches for what was read before it. */
    for (words += WFI_RECORD_AGENDA; wfi_head_is(object, head); calls--) {
        if (calls == 0)
            return true;
        const wfi_item item = wfi_item_get(words);
        if (!wfi_head_is(object, head))
            break;
        words += WFI_ITEM_ANSWER;
        if ((!only || wfi_seat_name(object, only) == item.seat) &&
            !wfi_visit(object, head, item, words, visitor))
            break;
        words += item.sizes.answer_words;
    }
    return false;
}

#endif
