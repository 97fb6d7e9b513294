#include "plots.h"

/* clang-format off */
#define TO(thread, function, access) {thread, function, access, 0}
#define THROUGH(thread, calls) {thread, NULL, NULL, calls}

/* It has announced its operation, taken a copy, and is about to take over. */
#define ANNOUNCED(thread) TO(thread, "wfi_announce", "add"), TO(thread, "wfi_slot_occupy", "cas")

/* Preludes. A view that is left open on the spare sends the next update to a seat. */
#define SHORTCUT_READY "a"
#define SPARE_HELD "(a"
#define BOTH_HELD "(a("
#define JUST_HELPED "(an)"
#define FIRST_CHUNK_FULL "(a(a(a"
#define IDLE_COPIES "(a(a(a)))"

#define KIND(chosen) {.kind = (chosen)}
#define RESERVE(chosen, callers) {.kind = (chosen), .reserve_callers = (callers)}
#define CAP(chosen, copies) {.kind = (chosen), .max_copies = (copies)}

const plot plots[] = {
    /* From a quiet object. */
    {"two-updaters", 3, KIND(FLAT), "", .programs = {"aa", "aa"}},
    {"three-updaters", 2, KIND(DEEP), SHORTCUT_READY, .programs = {"a", "a", "a"}},
    {"four-updaters", 2, KIND(LUCKY), SHORTCUT_READY, .programs = {"a", "n", "t", "b"}},
    {"waiting-updaters", 3, KIND(LUCKY), SHORTCUT_READY, .programs = {"aa", "a"}, .tuning = &brief},
    {"result-over-op", 3, KIND(LUCKY), SHORTCUT_READY, .programs = {"AT", "NA"}},
    {"failing-operations", 3, KIND(DEEP), SHORTCUT_READY, .programs = {"da", "Da"}},
    {"tries", 2, RESERVE(FLAT, 3), "", .programs = {"T", "t", "n"}},

    /* Views. */
    {"view-and-writer", 4, KIND(FLAT), SHORTCUT_READY, .programs = {"()", "aaa"}},
    {"view-and-two-writers", 2, KIND(DEEP), SHORTCUT_READY, .programs = {"()", "aa", "n"}},
    {"nested-views", 3, KIND(FLAT), "", .programs = {"((()))", "aa"}, .tuning = &brief},
    {"view-across-own-updates", 2, KIND(LUCKY), "", .programs = {"(aa)", "a()"}},
    {"two-views-and-sweep", 2, KIND(FLAT), "()a", .programs = {"()", "()", "aa"}, .tuning = &brief},
    {"two-sweeps", 2, KIND(FLAT), "()aa", .programs = {"t", "tt", "()"}},
    {"pin-granted", 2, KIND(DEEP), SHORTCUT_READY, {"(())", "aa", "t"},
     .cues = {THROUGH(0, 1), TO(0, "wfi_pin", "add")}},
    {"pin-granted-late", 2, KIND(FLAT), SHORTCUT_READY, {"(()n())", "aa"},
     .cues = {THROUGH(0, 1), TO(0, "wfi_pin", "add"), TO(1, "wfi_slot_occupy", "cas")}},
    {"pin-granted-by-stale-helper", 2, RESERVE(FLAT, 3), SHORTCUT_READY, {"(()())", "t", "tt"},
     .cues = {THROUGH(0, 1), TO(0, "wfi_pin", "add"), TO(1, "wfi_link_older", NULL)}},

    /* Claims and take-overs. */
    {"stalled-claimer", 2, KIND(DEEP), SHORTCUT_READY, {"A", "aa", "n"},
     .cues = {TO(0, NULL, "apply")}},
    {"claim-during-take-over", 3, KIND(FLAT), "", {"(a)Aa", "n"},
     .cues = {THROUGH(0, 2), TO(1, "wfi_head_replace", NULL), THROUGH(0, 3)}},
    {"current-anew", 3, KIND(LUCKY), JUST_HELPED, {"a", "nnn"}, .cues = {TO(0, "wfi_copy_lock", "cas")}},
    {"waiter-behind-copier", 2, KIND(DEEP), SPARE_HELD, {"a", "aa"}, {TO(0, NULL, "copy")}, &brief},

    /* Seats. */
    {"two-seated", 3, KIND(LUCKY), BOTH_HELD, .programs = {"n", "A"}},
    {"helper-meets-next-tenant", 3, RESERVE(FLAT, 2), BOTH_HELD, {"nn", "t"},
     .cues = {ANNOUNCED(0), TO(1, "wfi_seat_ticket", NULL)}},
    {"helper-finds-later-request", 3, RESERVE(DEEP, 2), BOTH_HELD, {"nn", "t"},
     .cues = {ANNOUNCED(0), TO(1, NULL, "apply")}},
    {"late-delivery", 2, RESERVE(LUCKY, 2), BOTH_HELD, {"nn", "t", "t"},
     .cues = {ANNOUNCED(0), TO(1, "wfi_visit", "add")}},
    {"undelivered-commit", 2, RESERVE(DEEP, 2), SPARE_HELD, {"n", "t", "aa"},
     .cues = {ANNOUNCED(0), TO(1, "wfi_head_replace", "cas")}},
    {"served-list-grows", 2, KIND(LUCKY), SPARE_HELD, {"n", "n", "na"},
     .cues = {ANNOUNCED(0), ANNOUNCED(1), ANNOUNCED(2)}},
    {"try-without-room", 2, KIND(FLAT), JUST_HELPED "(a", {"n", "n", "T"},
     .cues = {ANNOUNCED(0), ANNOUNCED(1)}},

    /* Withdrawal. */
    {"withdrawal", 3, RESERVE(DEEP, 2), BOTH_HELD, .programs = {"wn", "t"}},
    {"withdrawal-races-commit", 2, RESERVE(LUCKY, 2), SPARE_HELD, {"Wn", "t", "t"},
     .cues = {ANNOUNCED(0), TO(1, "wfi_head_replace", "cas")}},
    {"fence-races-claim", 3, KIND(DEEP), "", {"(a)aa", "w"},
     .cues = {THROUGH(0, 2), TO(1, "wfi_seat_replace", NULL), THROUGH(0, 3)}},
    {"claim-fails-the-fence", 2, KIND(DEEP), "", {"(a)a", "w", "n"},
     .cues = {THROUGH(0, 2), ANNOUNCED(1), TO(2, "wfi_head_replace", "cas"), TO(1, "wfi_head_replace", "cas"),
              TO(0, NULL, "apply")}},
    {"two-withdrawals", 2, KIND(DEEP), SPARE_HELD, {"w", "w", "n"},
     .cues = {ANNOUNCED(0), ANNOUNCED(1)}},

    /* Memory. */
    {"chunk-added-twice", 2, KIND(FLAT), FIRST_CHUNK_FULL, .programs = {"n", "a"}},
    {"two-trims", 3, RESERVE(DEEP, 1), IDLE_COPIES, .programs = {"x", "x"}},
    {"trim-and-view", 2, KIND(FLAT), JUST_HELPED, .programs = {"x", "(an)"}},
    {"trim-and-take-over", 2, KIND(DEEP), IDLE_COPIES SPARE_HELD, .programs = {"x", "nt"}},
    {"reserve-of-two", 3, RESERVE(DEEP, 2), "", .programs = {"n()", "an"}},
    {"cap-of-two", 3, CAP(DEEP, 2), SHORTCUT_READY, .programs = {"aa", "an"}},
    {"cap-and-view", 2, CAP(FLAT, 3), "", .programs = {"(aa)", "a", "n"}},
    {"cap-and-prompt-callers", 2, CAP(DEEP, 3), SPARE_HELD, .programs = {"n", "n"}},
};
/* clang-format on */

const size_t plot_count = sizeof plots / sizeof *plots;
