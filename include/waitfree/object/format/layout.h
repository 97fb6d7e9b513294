/* Internal: the structures that callers share, and who may touch each part. Their fields have fixed
 * widths, and they hold no address when they lie in a file, whose format they are. */
#ifndef WFI_OBJECT_FORMAT_LAYOUT_H
#define WFI_OBJECT_FORMAT_LAYOUT_H

#include "../../base/weak_list.h"
#include "head.h"
#include "words.h"

/* A lock or a lease is free, or names its owner: a process, or WFI_THIS_PROCESS if none shares the
 * object. A lock makes no one wait; whoever finds it taken uses another copy. */
#define WFI_FREE 0U
#define WFI_THIS_PROCESS 1U
#define WFI_EMPTY UINT32_MAX /* the lock of a copy that has no state */

/* A position counts the words of all the entries in history, and so never wraps. That of a copy
 * says how far its state has come, unless it has one of these marks. */
#define WFI_POSITION_SPOILED (UINT64_C(1) << 63) /* the state is of no use */
#define WFI_POSITION_AHEAD (UINT64_C(1) << 62)   /* it also has entries that history may not have */

static inline uint64_t wfi_unmarked(uint64_t position)
{
    return position % WFI_POSITION_AHEAD;
}

/* Each copy has this many words on the cache line of its lock. They end with its `last_op`, and
 * begin with its state, as far as those fit. */
#define WFI_INLINE_WORDS 2U

/* What the policy layer remembers. Any values are safe, and all begin as zero. */
typedef struct wfi_hints {
    wfi_word copying;      /* a head's count, and below it how many are copying the state */
    wfi_word copy_ns;      /* how long the last `copy` callback took, */
    wfi_word copied_at;    /* and at which position */
    wfi_word view_wait_ns; /* lately spent waiting for views, */
    wfi_word view_wait_at; /* most recently at this position */
    wfi_word stalled_head; /* at which a patient caller last spun in vain */
    wfi_word warmed_at;    /* the position when the standbys were last warmed */
    wfi_word period_began_ns;
    wfi_word period_began_at;
    wfi_word unused_below; /* copies at a lower position have not moved for a whole period */
    wfi_word meeting_head; /* a recent head at which two writers met */
    wfi_word no_turn_head; /* the last at which a turn was not worth taking */
} wfi_hints;

typedef struct wfi_core {
    /* All that a small update writes, but for the state; and that too, if it is inline. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word head;
    wfi_word positions[2];
    wfi_half_word locks[2];
    unsigned char inline_bytes[2][WFI_INLINE_WORDS * WFI_WORD];

    /* Read by every call, and written only under contention. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word announced; /* counts announcements */
    wfi_word served;       /* a value of `announced` up to which no seat needs anything */
    wfi_word journal_from; /* the positions between which history is being journaled */
    wfi_word journal_until;
    wfi_half_word slots_in_use;
    wfi_half_word alarm;      /* what wf_wait_until sleeps on */
    wfi_half_word line_alarm; /* and wf_wait_in_line */
    wfi_half_word turn_is_wanted;
    wfi_half_word copies_used; /* no copy beyond the first so many has ever been taken */
    wfi_half_word seats_used;  /* the same for the array of seats */
    wfi_half_word copy_count;  /* of those that have a state */
    wfi_half_word seats_added; /* beyond the array */

    /* For slow paths. */
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word returns; /* counts the drafts given back to the pool */
    wfi_word watchers;                            /* sleepers who are looking at the state */
    wfi_word takeovers;
    wfi_word helped;
    wfi_hints hints;
} wfi_core;

/* In a file, how much of a copy has blocks. Reading anything else could raise SIGBUS. */
#define WFI_BACKED_NOT_AT_ALL 0U
#define WFI_BACKED_BUT_FOR_STATE 1U
#define WFI_BACKED_WHOLLY 2U

/* A copy's lasting words. The first two copies keep their position, lock and inline bytes in the
 * core instead. A `last_op` too long to be inline begins at `inline_bytes` here, and runs on. */
typedef struct wfi_copy_header {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word pins;
    wfi_word visiting;  /* the seat that the copy's owner may be writing to, or 0 */
    wfi_word next_seat; /* while current: where the next agenda begins, or 0 */
    uint64_t ahead;     /* the owner's: when ahead, by the last so many words of its record */
    wfi_word position;
    wfi_half_word lock;
    wfi_half_word backing;
    unsigned char inline_bytes[WFI_INLINE_WORDS * WFI_WORD];
} wfi_copy_header;

/* What a copy's last commit did; see store/record.h. Its words follow it. */
typedef struct wfi_record {
    WFI_ALIGNAS(8) uint64_t room; /* in words */
    uint64_t outgrown;            /* the address of a smaller one that may still have readers */
} wfi_record;

/* The entries from `floor` to `end`, in a ring of words that follows it. */
typedef struct wfi_journal {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word floor;
    wfi_word end;
} wfi_journal;

/* A cache line on which one reader at a time names the copy that it reads. */
typedef struct wfi_slot {
    WFI_ALIGNAS(WFI_CACHE_LINE) wfi_word holder;
    wfi_half_word collisions;
} wfi_slot;

/* Where a caller announces, leased for one call. Its words follow it: first the requests, and then,
 * over them, the answer. Helpers start on the second cache line, which has the first four. In a
 * file, a seat that is all zeros is ready for use. */
typedef struct wfi_seat {
    WFI_ALIGNAS(8) uint64_t room; /* in words; only for one that is not in the array */
    uint64_t serial;              /* the tenant's */
    uint64_t departed;            /* the tenant's: so many visitors are known to have left */
    wfi_half_word lease;
    uint32_t unused[9];
    WFI_ALIGNAS(8) wfi_link link;
    WFI_ALIGNAS(8) wfi_word ticket;
    wfi_word sizes;
    wfi_word visitors;
} wfi_seat;

/* A ticket is a serial number above a kind. The last two kinds have a copy's name in its place. */
#define WFI_KIND_BITS 3
#define WFI_VACANT UINT64_C(0)    /* the whole ticket; for a tenant, "answered" */
#define WFI_OFFERED UINT64_C(1)   /* only the tenant may put it on an agenda */
#define WFI_ANNOUNCED UINT64_C(2) /* everyone must */
#define WFI_WITHDRAWN UINT64_C(3) /* no one may */
#define WFI_ASKING UINT64_C(4)    /* a reader wants the current copy */
#define WFI_GRANTED UINT64_C(5)   /* it holds this one */
#define WFI_PINNING UINT64_C(6)   /* it holds this one, whose `pins` say so */

static inline uint64_t wfi_ticket(uint64_t number, uint64_t kind)
{
    return number << WFI_KIND_BITS | kind;
}

static inline uint64_t wfi_ticket_kind(uint64_t ticket)
{
    return ticket % (UINT64_C(1) << WFI_KIND_BITS);
}

static inline uint64_t wfi_ticket_as(uint64_t ticket, uint64_t kind)
{
    return ticket - wfi_ticket_kind(ticket) + kind;
}

#endif
