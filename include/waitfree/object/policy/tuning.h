/* Internal: the constants of the policy layer. Any values keep the object linearizable and
 * wait-free; checkers define smaller ones first, to reach rare paths in few steps. */
#ifndef WFI_OBJECT_POLICY_TUNING_H
#define WFI_OBJECT_POLICY_TUNING_H

/* The pauses in a round of spinning: about the time that a cache line takes between two cores. */
#ifndef WFI_SPIN
#define WFI_SPIN 16U
#endif

/* Looks at the spare before announcing, and the commits by others that end them. */
#ifndef WFI_RETRY_ROUNDS
#define WFI_RETRY_ROUNDS 12U
#endif
#ifndef WFI_LOST_RACES
#define WFI_LOST_RACES 4U
#endif

/* Rounds for which a writer who keeps committing is left alone, before announcing and, by half,
 * after it. More buys throughput under contention with tail latency. */
#ifndef WFI_QUIET_ROUNDS
#define WFI_QUIET_ROUNDS 4U
#endif

/* Rounds after announcing within which a writer who is running would have answered. */
#ifndef WFI_WATCH_ROUNDS
#define WFI_WATCH_ROUNDS 16U
#endif

/* The longest that wf_apply waits before it copies the state. */
#ifndef WFI_MAX_PATIENCE_NS
#define WFI_MAX_PATIENCE_NS 1000000000U
#endif

/* What a yield may cost, if it goes to a thread that is busy with something else. */
#ifndef WFI_TIME_SLICE_NS
#define WFI_TIME_SLICE_NS 4000000U
#endif

/* A writer who commits more often than this earns a turn, of so many commits. */
#ifndef WFI_BUSY_WRITER_NS
#define WFI_BUSY_WRITER_NS 200U
#endif
#ifndef WFI_TURN_COMMITS
#define WFI_TURN_COMMITS 1280U
#endif

/* So does one who has the spare half the time, unless its commits take longer than this. */
#define WFI_SLOWEST_WRITER_NS 1500U

/* The rounds in the first part of a turn. */
#ifndef WFI_TURN_ROUNDS
#define WFI_TURN_ROUNDS 12U
#endif

/* Writers count as meeting often if they meet again after 1 to 8 times so many commits. */
#ifndef WFI_MEETING_COMMITS
#define WFI_MEETING_COMMITS 32U
#endif

/* Commits between two rounds of upkeep; and rounds between two of its rarer tasks, which is also
 * the number of collisions that make readers draw new slots. Both are powers of two. */
#ifndef WFI_UPKEEP_PERIOD
#define WFI_UPKEEP_PERIOD 16U
#endif
#ifndef WFI_RARE_PERIOD
#define WFI_RARE_PERIOD 64U
#endif

/* Rounds of upkeep between two readings of the clock, each as dear as several updates. */
#ifndef WFI_CLOCK_PERIOD
#define WFI_CLOCK_PERIOD 4U
#endif

/* Words of history that are replayed in a few microseconds, as a rule. A caller who has missed four
 * times as many counts as late. */
#ifndef WFI_BRIEF_WORDS
#define WFI_BRIEF_WORDS 1024U
#endif

/* The most words of others' requests that an update which may be left out will run. */
#define WFI_OPTIONAL_WORDS 2048U

/* A replay of up to so many words is not timed; and none is given up for taking less than this. */
#ifndef WFI_UNTIMED_WORDS
#define WFI_UNTIMED_WORDS 64U
#endif
#ifndef WFI_LEAST_REPLAY_NS
#define WFI_LEAST_REPLAY_NS 500000U
#endif

/* How long a copy must go unused before upkeep frees it, and how many it leaves in any case. */
#ifndef WFI_UNUSED_NS
#define WFI_UNUSED_NS 1000000000U
#endif
#ifndef WFI_KEPT_COPIES
#define WFI_KEPT_COPIES 4U
#endif

/* Looks at each lock by one who frees a copy, since its owner may be about to finish. */
#ifndef WFI_IDLE_LOOKS
#define WFI_IDLE_LOOKS 16U
#endif

#endif
