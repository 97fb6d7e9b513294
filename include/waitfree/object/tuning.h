/* Internal: wf_object's constants. Any values keep it linearizable and wait-free; checkers define
 * smaller ones first, to reach the slow paths in few steps. */
#ifndef WFI_OBJECT_TUNING_H
#define WFI_OBJECT_TUNING_H

/* The pauses in a round of spinning: about the time that a cache line takes between two cores. */
#ifndef WFI_SPIN
#define WFI_SPIN 16U
#endif

/* Rounds of trying the spare again before announcing, and the commits by others that end them. */
#ifndef WFI_RETRY_ROUNDS
#define WFI_RETRY_ROUNDS 4U
#endif
#ifndef WFI_LOST_RACES
#define WFI_LOST_RACES 4U
#endif

/* Rounds for which a writer who keeps committing is left alone, before announcing and, by half,
 * after it. More buys throughput under contention with tail latency. */
#ifndef WFI_QUIET_ROUNDS
#define WFI_QUIET_ROUNDS 4U
#endif

/* For callers who take turns: the rounds in the first part of a turn, and the commits
 * after which a short and a long turn end. */
#ifndef WFI_TURN_ROUNDS
#define WFI_TURN_ROUNDS 12U
#endif
#ifndef WFI_SHORT_TURN
#define WFI_SHORT_TURN 64U
#endif
#ifndef WFI_LONG_TURN
#define WFI_LONG_TURN 1280U
#endif

/* The commits in a lap, over which callers who keep meeting time their pace. */
#ifndef WFI_LAP
#define WFI_LAP 32U
#endif

/* Rounds after announcing within which a writer who is running would have answered. */
#ifndef WFI_WATCH_ROUNDS
#define WFI_WATCH_ROUNDS 16U
#endif

/* The longest that wf_apply waits before it copies the state. */
#ifndef WFI_MAX_PATIENCE_NS
#define WFI_MAX_PATIENCE_NS 1000000000U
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

/* Commits between two turns of upkeep; and turns between two of its rarer tasks, which is also the
 * number of collisions that make readers draw new slots. Both are powers of two. */
#ifndef WFI_UPKEEP_PERIOD
#define WFI_UPKEEP_PERIOD 16U
#endif
#ifndef WFI_RARE_PERIOD
#define WFI_RARE_PERIOD 64U
#endif

/* Words of history that are replayed in a few microseconds. Upkeep replays so many more than were
 * added since its last turn, and a caller who has missed four times as many counts as late. */
#ifndef WFI_BRIEF_WORDS
#define WFI_BRIEF_WORDS 1024U
#endif

/* How long a copy must go unused before upkeep frees it, and how many it leaves in any case. */
#ifndef WFI_LINGER_NS
#define WFI_LINGER_NS 1000000000U
#endif
#ifndef WFI_KEPT_COPIES
#define WFI_KEPT_COPIES 4U
#endif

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
