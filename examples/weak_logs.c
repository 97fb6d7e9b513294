/* The paper's half of the library: its two weak logs, and the consensus object.
 *
 * In an ordinary log no two appends get sequences of the same length, since the later one sees the
 * earlier. Here threads keep arriving and appending until two do. A consensus object for each
 * length picks the first of them, and so tells the second. Start it with `examples/run weak_logs`.
 */
#include "example.h"

enum { ARRIVALS = 4, APPENDS = 100, MOST_ROUNDS = 200, SHOWN = 4 };

/* A value, and the end of the sequence that its append got. */
typedef struct entry {
    char name[8];
    const struct entry *end[SHOWN];
} entry;

typedef struct trial {
    wf_consensus_log *consensus_log; /* one of the two is NULL */
    wf_cas_log *cas_log;
    entry entries[ARRIVALS][APPENDS];
    wf_consensus first_of_length[ARRIVALS * APPENDS + 1];
    wf_consensus second; /* of the first pair to be noticed */
    const entry *first;
    atomic_size_t arrived;
} trial;

static void append(trial *run, entry *own)
{
    wf_sequence sequence;
    require_ok(run->cas_log ? wf_cas_log_append(run->cas_log, own, &sequence)
                            : wf_consensus_log_append(run->consensus_log, own, &sequence));
    require(sequence.values[sequence.length - 1] == own, "a sequence must end in its own value");
    for (size_t back = 1; back <= SHOWN && back <= sequence.length; back++)
        own->end[SHOWN - back] = sequence.values[sequence.length - back];
    const entry *const first = wf_consensus_propose(&run->first_of_length[sequence.length], own);
    if (first != own && wf_consensus_propose(&run->second, own) == own)
        run->first = first;
    wf_sequence_release(&sequence);
}

/* Each thread starts the next. Neither log is told how many there will be. */
static void *arrive(void *context)
{
    trial *const run = context;
    const size_t index = atomic_fetch_add(&run->arrived, 1);
    const bool is_last = index + 1 == ARRIVALS;
    pthread_t next;
    require(is_last || pthread_create(&next, NULL, arrive, run) == 0, "cannot start a thread");
    while (atomic_load(&run->arrived) != ARRIVALS)
        (void)sched_yield();
    for (unsigned count = 0; count != APPENDS; count++) {
        entry *const own = &run->entries[index][count];
        (void)snprintf(own->name, sizeof own->name, "%c%u", (int)('a' + index), count);
        append(run, own);
    }
    require(is_last || pthread_join(next, NULL) == 0, "cannot join a thread");
    return NULL;
}

static void show(const entry *own)
{
    printf("  appending %-3s gave ...", own->name);
    for (size_t i = 0; i != SHOWN; i++)
        printf(" %s", own->end[i] ? own->end[i]->name : "");
    putchar('\n');
}

static bool shows_weakness(bool uses_cas)
{
    trial *const run = calloc(1, sizeof *run);
    require(run != NULL, "out of memory");
    require_ok(uses_cas ? wf_cas_log_create(&run->cas_log, NULL)
                        : wf_consensus_log_create(&run->consensus_log, NULL));
    (void)arrive(run);
    const entry *const second = wf_consensus_read(&run->second);
    if (second) {
        show(run->first);
        show(second);
        puts("  These are equally long, so each lacks a value that the other has.");
    }
    wf_cas_log_destroy(run->cas_log);
    wf_consensus_log_destroy(run->consensus_log);
    free(run);
    return second != NULL;
}

int main(void)
{
    for (int uses_cas = 0; uses_cas != 2; uses_cas++) {
        printf("The log from %s:\n", uses_cas ? "compare-and-swap" : "consensus");
        int rounds = 0;
        while (rounds != MOST_ROUNDS && !shows_weakness(uses_cas))
            rounds++;
        if (rounds == MOST_ROUNDS)
            puts("  No two appends raced. Try again, on a machine with an idle second core.");
    }
    return EXIT_SUCCESS;
}
