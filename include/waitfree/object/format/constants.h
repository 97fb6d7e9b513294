/* Internal: the sizes and counts that the safety layers use. Any values keep the object
 * linearizable and wait-free; checkers define smaller ones first, to reach rare paths in few steps.
 */
#ifndef WFI_OBJECT_FORMAT_CONSTANTS_H
#define WFI_OBJECT_FORMAT_CONSTANTS_H

/* An entry runs on the stack if its operation and its result are each smaller than this. It is a
 * power of two. */
#ifndef WFI_LOCAL_BYTES
#define WFI_LOCAL_BYTES WFI_CAST(size_t, 256)
#endif

/* Words of an answer that are carried to a seat between two checks of the head. */
#ifndef WFI_CARRIED_WORDS
#define WFI_CARRIED_WORDS ((size_t)32)
#endif

/* A flat state is copied in pieces of this size, so that a lost race is noticed early. */
#ifndef WFI_COPY_STRIDE
#define WFI_COPY_STRIDE 65536U
#endif

/* Attempts to hold the current copy, after the first, before a view asks for help. */
#ifndef WFI_VIEW_ROUNDS
#define WFI_VIEW_ROUNDS 3U
#endif

/* There are 2^bits reader slots, from 2 to 32. A view tries this many before it takes a pin. */
#ifndef WFI_SLOT_BITS
#define WFI_SLOT_BITS 5U
#endif
#ifndef WFI_SLOT_PROBES
#define WFI_SLOT_PROBES 4U
#endif
#define WFI_SLOTS (1U << WFI_SLOT_BITS)

/* How many ordinary calls a new copy can serve in one commit, and the most that a reserve provides
 * for. Without that limit a reserve would grow with its square. Both are at least 1. */
#ifndef WFI_FIRST_AGENDA
#define WFI_FIRST_AGENDA 4U
#endif
#ifndef WFI_RESERVED_AGENDA
#define WFI_RESERVED_AGENDA 32U
#endif

/* Where the counters start: UINT64_MAX puts each one step before its wrap. With a step of 0 the
 * head's count stands still, as if it wrapped at every commit. */
#ifndef WFI_FIRST_COUNT
#define WFI_FIRST_COUNT 0U
#endif
#ifndef WFI_COUNT_STEP
#define WFI_COUNT_STEP 1U
#endif

#endif
