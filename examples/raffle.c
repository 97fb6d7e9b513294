/* A raffle, whose `apply` is not deterministic: it draws by the clock. The result records the
 * choice, and `replay` makes the same one in the other copies. */
#define _POSIX_C_SOURCE 200809L /* for clock_gettime */

#include <time.h>

#include "example.h"

#define DRAWERS 4
#define ROUNDS 500
#define TICKETS (DRAWERS * ROUNDS * 2)

struct drum {
    uint32_t count;
    uint32_t tickets[TICKETS];
};

/* Enough for a caller, and for `replay`. */
struct draw {
    uint32_t ticket;
    uint32_t place;
};

/* Drawing takes no argument, and C has no empty type. */
typedef char nothing;

static bool replay_draw(struct drum *drum, const nothing *op, const struct draw *draw)
{
    (void)op;
    drum->tickets[draw->place] = drum->tickets[--drum->count];
    return true;
}

/* Decide, and leave the change to `replay`: then the two cannot disagree. */
static bool make_draw(struct drum *drum, const nothing *op, struct draw *draw)
{
    struct timespec now = {0, 0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    draw->place = ((uint32_t)now.tv_nsec * 2654435761U >> 8) % drum->count;
    draw->ticket = drum->tickets[draw->place];
    return replay_draw(drum, op, draw);
}

WF_DEFINE(raffle, struct drum, nothing, struct draw, make_draw, NULL, NULL, replay_draw);

static atomic_uint times_seen[TICKETS];

static bool fill_drum(void *state)
{
    struct drum *const drum = state;
    for (drum->count = 0; drum->count < TICKETS; drum->count++)
        drum->tickets[drum->count] = drum->count;
    return true;
}

/* A type's own test: it would name a missing or wrong `replay`. */
static void check_the_type(void)
{
    static const nothing draws[20];
    const wf_type type = raffle_type();
    const wf_check check = {.init = fill_drum, .ops = draws, .op_count = sizeof draws};
    wf_check_report report;
    const wf_status status = wf_check_type(&type, &check, &report);
    require(status == WF_OK, report.cause);
}

static void draw_tickets(void *shared, size_t index)
{
    (void)index;
    for (size_t round = 0; round < ROUNDS; round++) {
        struct draw draw = {0, 0};
        require_ok(raffle_apply(shared, &(nothing){0}, &draw));
        times_seen[draw.ticket]++;
    }
}

int main(void)
{
    check_the_type();

    static struct drum full;
    raffle *shared = NULL;
    (void)fill_drum(&full);
    require_ok(raffle_create(&shared, &full, NULL));
    run_threads(DRAWERS, draw_tickets, shared);

    raffle_view view = raffle_view_open(shared);
    const uint32_t left = view.state->count;
    for (uint32_t place = 0; place < left; place++)
        times_seen[view.state->tickets[place]]++;
    raffle_view_close(&view);
    raffle_destroy(shared);
    for (size_t ticket = 0; ticket < (size_t)TICKETS; ticket++)
        require(times_seen[ticket] == 1, "the drum disagrees with the draws");
    printf("%d tickets drawn, none twice; the drum holds exactly the other %u\n", DRAWERS * ROUNDS,
           (unsigned)left);
    return 0;
}
