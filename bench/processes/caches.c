/* A pre-fork server's cache, of 65 MiB at scale 1.
 *
 * There are 150,000 keys of 10 to 100 bytes, and four fifths of the calls are on a tenth of them.
 * Values have 20 to 255 bytes, but 9.5% have up to 4 KiB and 0.5% up to 64 KiB. Half of them
 * expire, after 1 to 60 seconds. Of the calls, 80% are gets, 14% puts, 2% removals, and 4%
 * increments of one counter. A value begins with its key's number and ends with its own size, and
 * every hit is checked.
 */
#include "trial.h"

#include <signal.h>
#include <sys/stat.h>

#include "../../tests/support/random.h"

enum { KILLS_A_SECOND = 30, STOP_MS = 200, REST_MS = 100, LONGEST_WARM_UP_MS = 750 };

typedef struct board {
    tally tallies[MOST_WORKERS];
    volatile bool is_stopping;
} board;

static const cache *subject;
static const trial *given;
static board *shared;
static pid_t workers[MOST_WORKERS];
static uint64_t key_count;
static size_t capacity;

/* 32 random bits, scaled to below `limit`. */
static uint64_t below(uint64_t random, uint64_t limit)
{
    return (uint32_t)random * limit >> 32;
}

static wf_bytes key_of(uint64_t number)
{
    static unsigned char key[100];
    const uint64_t name = scramble(number);
    memcpy(key, &name, sizeof name);
    return (wf_bytes){key, 10 + below(name, 91)};
}

static void put(uint64_t number, uint64_t random)
{
    static unsigned char value[LONGEST_VALUE];
    const uint64_t kind = below(random, 1000);
    const uint64_t most = kind < 900 ? 255 : 4096;
    const uint64_t size = 20 + below(random >> 32, (kind < 995 ? most : LONGEST_VALUE) - 19);
    memcpy(value, &number, sizeof number);
    memcpy(value + size - sizeof size, &size, sizeof size);
    subject->put(key_of(number), (wf_bytes){value, size},
                 random % 2 * (1000 + random / 2 % 59000) * MS);
}

static bool get(uint64_t number)
{
    static unsigned char value[LONGEST_VALUE];
    const uint64_t size = subject->get(key_of(number), value);
    require(size == 0 || (memcmp(value, &number, sizeof number) == 0 &&
                          memcmp(value + size - sizeof size, &size, sizeof size) == 0),
            "a get gives a whole value of its own key");
    return size != 0;
}

static void make_call(uint64_t random, tally *own)
{
    const uint64_t kind = below(random, 500);
    const uint64_t hot = key_count / 10;
    const uint64_t number =
        kind % 5 != 0 ? below(random >> 32, hot) : hot + below(random >> 32, key_count - hot);
    if (kind < 400) {
        own->hits += get(number);
        own->gets++;
    } else if (kind < 470) {
        put(number, scramble(random));
    } else if (kind < 480) {
        subject->remove(key_of(number));
    } else {
        require(subject->increment(wf_text("requests")) > 0, "the counter counts");
    }
    own->calls++;
}

static void start(size_t index, bool is_timed)
{
    if ((workers[index] = start_worker(index, given->workers)) != 0)
        return;
    tally *const own = &shared->tallies[index];
    subject->open(given->path, capacity);
    for (uint64_t seed = scramble(now_ns());; seed++) {
        const bool was_stopping = is_timed && shared->is_stopping;
        const uint64_t began = is_timed ? now_ns() : 0;
        make_call(scramble(seed), own);
        if (is_timed && (was_stopping || shared->is_stopping)) {
            const uint64_t took = now_ns() - began;
            own->longest_ns = took > own->longest_ns ? took : own->longest_ns;
        }
    }
}

/* Puts every key once, in a scattered order, and lets the workers map their pages. */
static void begin(const cache *chosen, const trial *settings, bool is_timed)
{
    subject = chosen;
    given = settings;
    shared = allocate_shared(sizeof *shared);
    key_count = (uint64_t)(150000 * given->scale);
    capacity = (size_t)((65 << 20) * given->scale) / 4096 * 4096;
    subject->open(given->path, capacity);
    for (uint64_t turn = 0; turn != key_count; turn++)
        put(turn * 1000003 % key_count, scramble(turn));
    subject->close();
    for (size_t index = 0; index != given->workers; index++)
        start(index, is_timed);
    const uint64_t longest_ns = LONGEST_WARM_UP_MS * MS;
    sleep_ns(given->ns / 2 < longest_ns ? given->ns / 2 : longest_ns);
}

static tally total(void)
{
    tally sum = {0};
    for (size_t index = 0; index != given->workers; index++) {
        sum.calls += shared->tallies[index].calls;
        sum.gets += shared->tallies[index].gets;
        sum.hits += shared->tallies[index].hits;
    }
    return sum;
}

/* It has hung if no call ends in a further 100 ms. */
static void finish(const tally *before, uint64_t began)
{
    const tally after = total();
    const double seconds = (double)(now_ns() - began) / 1e9;
    struct stat file;
    require(stat(given->path, &file) == 0, "the file is there");
    sleep_ns(100 * MS);
    printf("{\"rate\": %.0f, \"hits\": %.4f, \"longest_ms\": %.4f, \"backed\": %.4f, "
           "\"hung\": %d}\n",
           (double)(after.calls - before->calls) / seconds,
           (double)(after.hits - before->hits) / (double)(after.gets - before->gets + 1),
           (double)shared->tallies[0].longest_ns / 1e6,
           (double)file.st_blocks * 512 / (double)capacity,
           total().calls - after.calls <= given->workers);
    for (size_t index = 0; index != given->workers; index++)
        end_worker(workers[index]);
}

void run_steadily(const cache *chosen, const trial *settings)
{
    begin(chosen, settings, false);
    const tally before = total();
    const uint64_t began = now_ns();
    sleep_ns(given->ns);
    finish(&before, began);
}

void run_with_kills(const cache *chosen, const trial *settings)
{
    begin(chosen, settings, false);
    const tally before = total();
    const uint64_t began = now_ns();
    const uint64_t period = 1000 * MS / KILLS_A_SECOND;
    for (uint64_t kills = 1; kills * period <= given->ns; kills++) {
        const uint64_t passed = now_ns() - began;
        sleep_ns(kills * period > passed ? kills * period - passed : 0);
        end_worker(workers[kills % given->workers]);
        start(kills % given->workers, false);
    }
    finish(&before, began);
}

/* The last worker is stopped again and again, and the first times its calls meanwhile. */
void run_with_stops(const cache *chosen, const trial *settings)
{
    begin(chosen, settings, true);
    const tally before = total();
    const uint64_t began = now_ns();
    do {
        shared->is_stopping = true;
        require(kill(workers[given->workers - 1], SIGSTOP) == 0, "a worker can be stopped");
        sleep_ns(STOP_MS * MS);
        shared->is_stopping = false;
        require(kill(workers[given->workers - 1], SIGCONT) == 0, "it can be continued");
        sleep_ns(REST_MS * MS);
    } while (now_ns() - began < given->ns);
    finish(&before, began);
}
