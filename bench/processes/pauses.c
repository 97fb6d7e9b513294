/* Puts of 200 to 1,000 bytes under random keys of 8, in a cache that is full. It has 64 MiB at
 * scale 1. */
#include <waitfree/shared.h>

#include <signal.h>

#include "../../tests/support/random.h"
#include "trial.h"

enum { ROUNDS = 5, GAP_NS = 5000 };

static const cache *subject;
static const trial *given;
static tally *tallies;
static size_t capacity;

static void put(uint64_t key)
{
    static const unsigned char value[1000];
    subject->put((wf_bytes){&key, sizeof key}, (wf_bytes){value, 200 + key % 800}, 0);
}

static void fill(const cache *chosen, const trial *settings)
{
    subject = chosen;
    given = settings;
    tallies = allocate_shared(MOST_WORKERS * sizeof *tallies);
    capacity = (size_t)(64 * given->scale * 256) * 4096;
    subject->open(given->path, capacity);
    for (uint64_t key = 0; key != capacity / 600; key++)
        put(key);
    subject->close();
}

/* One that is timed rests between its puts, as a server would. It has made one by the return. */
static pid_t start_putting(size_t index, size_t crowd, bool is_timed)
{
    tally *const own = &tallies[index];
    own->calls = 0;
    const pid_t worker = start_worker(index, crowd);
    while (worker != 0 && own->calls == 0)
        sleep_ns(MS / 10);
    if (worker != 0)
        return worker;
    subject->open(given->path, capacity);
    for (uint64_t seed = now_ns();; seed++, own->calls++) {
        const uint64_t began = is_timed ? now_ns() : 0;
        put(scramble(seed) % (capacity / 600));
        const uint64_t ended = is_timed ? now_ns() : 0;
        if (ended - began > own->longest_ns)
            own->longest_ns = ended - began;
        while (is_timed && now_ns() < ended + GAP_NS) {
        }
    }
}

void run_puts(const cache *chosen, const trial *settings)
{
    pid_t workers[2] = {0, 0};
    fill(chosen, settings);
    for (size_t index = 0; index != 2 && index != given->workers; index++)
        workers[index] = start_putting(index, given->workers, false);
    sleep_ns(given->ns);
    const uint64_t before = tallies[0].calls + tallies[1].calls;
    const uint64_t began = now_ns();
    sleep_ns(given->ns);
    printf("{\"rate\": %.0f}\n", (double)(tallies[0].calls + tallies[1].calls - before) * 1e9 /
                                     (double)(now_ns() - began));
    for (size_t index = 0; index != 2 && index != given->workers; index++)
        end_worker(workers[index]);
}

/* Waits for the put that is under way, however long that takes. */
static double longest_ms_so_far(void)
{
    sleep_ns(given->ns / 10);
    for (const uint64_t calls = tallies->calls; tallies->calls == calls;)
        sleep_ns(MS);
    return (double)tallies->longest_ns / 1e6;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* A stop lasts for the trial's time. With 0, the other worker just runs for that long. */
static void measure_signal(const char *name, int signal)
{
    double ms[ROUNDS];
    for (size_t round = 0; round != ROUNDS; round++) {
        const pid_t other = start_putting(1, SIZE_MAX, false);
        sleep_ns(given->ns / 10);
        tallies->longest_ns = 0;
        require(kill(other, signal) == 0, "a worker gets its signal");
        sleep_ns(signal != SIGKILL ? given->ns : 0);
        end_worker(other);
        ms[round] = longest_ms_so_far();
    }
    qsort(ms, ROUNDS, sizeof *ms, ascending);
    printf("\"%s\": %.3f, \"%s_worst\": %.3f, ", name, ms[ROUNDS / 2], name, ms[ROUNDS - 1]);
}

static wf_dict *open_either_kind(void)
{
    wf_dict *dict = NULL;
    require(wf_dict_open(&dict, given->path, &(wf_dict_shape){.sharded = true}, NULL, NULL) ==
                WF_OK,
            "the file opens");
    return dict;
}

static void walk(void)
{
    static unsigned char copy[1000];
    wf_dict_view view = wf_dict_view_open(open_either_kind());
    for (wf_bytes value; wf_dict_next(&view, NULL, &value);)
        require(*(volatile unsigned char *)memcpy(copy, value.data, value.size) == 0,
                "a value is whole");
    wf_dict_view_close(&view);
}

static void clear(void)
{
    require(wf_dict_clear(open_either_kind(), wf_text(""), NULL) == WF_OK, "a clear succeeds");
}

/* The program, and the backup, are in the current folder. */
static void back_up(void)
{
    execl("./waitfree", "waitfree", "backup", given->path, "backup", (char *)NULL);
    die("cannot start the waitfree program");
}

static void measure_task(const char *name, void (*task)(void))
{
    tallies->longest_ns = 0;
    const pid_t other = fork_child();
    if (other == 0) {
        task();
        _exit(0);
    }
    require(wait_for_child(other) == 0, "the other process succeeds");
    printf("\"%s\": %.3f, ", name, longest_ms_so_far());
}

static double opening_ms(void)
{
    double ms[ROUNDS];
    for (size_t round = 0; round != ROUNDS; round++) {
        const uint64_t began = now_ns();
        subject->open(given->path, capacity);
        ms[round] = (double)(now_ns() - began) / 1e6;
        subject->close();
    }
    qsort(ms, ROUNDS, sizeof *ms, ascending);
    return ms[ROUNDS / 2];
}

/* One worker's longest put, in ms, while another does each of these things. */
void run_pauses(const cache *chosen, const trial *settings)
{
    struct stat file;
    fill(chosen, settings);
    require(stat(given->path, &file) == 0, "the file is there");
    const pid_t timed = start_putting(0, SIZE_MAX, true);
    printf("{\"backed\": %.3f, \"open_ms\": %.3f, ",
           (double)file.st_blocks * 512 / (double)capacity, opening_ms());
    measure_signal("quiet", 0);
    measure_signal("stop", SIGSTOP);
    measure_signal("kill", SIGKILL);
    if (subject == &our_cache || subject == &our_sharded_cache) {
        measure_task("walk", walk);
        measure_task("backup", back_up);
        require(unlink("backup") == 0, "the backup is removed");
        measure_task("clear", clear);
    }
    printf("\"mib\": %zu}\n", capacity >> 20);
    end_worker(timed);
}
