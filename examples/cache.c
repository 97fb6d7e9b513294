/* A pre-fork server's cache. Four workers look pages up in one wf_dict, and render those that are
 * missing. The parent kills a worker every 20 ms and starts another, and the cache stays warm and
 * whole. It also shows a rate limit, a sliding session, and one worker computing a value for all.
 * Start it with `examples/run cache`. */
#define _POSIX_C_SOURCE 200809L

#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>

#include <waitfree/shared.h>

#include "scratch.h"

enum { WORKERS = 4, PAGES = 40000, LONGEST_PAGE = 1000, REPORTS = 5, KILLS_PER_REPORT = 10 };

#define MILLISECOND UINT64_C(1000000)
#define MINUTE (60000 * MILLISECOND)

/* Whoever comes first creates the file. It has room for about a third of the pages. */
static wf_dict *open_cache(const char *path)
{
    const wf_dict_shape shape = {.capacity = 8 << 20, .evict = true, .sharded = true};
    wf_dict *cache = NULL;
    const char *cause = NULL;
    const wf_status status = wf_dict_open(&cache, path, &shape, NULL, &cause);
    require(status == WF_OK, cause);
    return cache;
}

static wf_bytes render(unsigned number, char page[LONGEST_PAGE])
{
    const size_t size = 100 + number % (LONGEST_PAGE - 100);
    return (wf_bytes){memset(page, (int)('a' + number % 26), size), size};
}

static void serve(wf_dict *cache, unsigned number)
{
    char url[32];
    char cached[LONGEST_PAGE];
    char fresh[LONGEST_PAGE];
    size_t size = 0;
    (void)snprintf(url, sizeof url, "/page/%u", number);
    const bool is_hit = wf_dict_get(cache, wf_text(url), cached, sizeof cached, &size);
    const wf_bytes page = render(number, fresh);
    if (is_hit)
        require(size == page.size && memcmp(cached, fresh, size) == 0, "a cached page is wrong");
    else
        require_ok(wf_dict_put(cache, wf_text(url), page, MINUTE));
    require_ok(wf_dict_increment(cache, wf_text(is_hit ? "hits" : "misses"), 1, 0, NULL));
}

static void sleep_ms(long ms)
{
    (void)nanosleep(&(struct timespec){.tv_nsec = ms * (long)MILLISECOND}, NULL);
}

/* Whoever adds the claim computes the value, and the rest wait for it. The claim expires, so if
 * that worker dies another takes over. */
static void get_or_compute(wf_dict *cache, int64_t *value)
{
    while (!wf_dict_get(cache, wf_text("answer"), value, sizeof *value, NULL)) {
        bool is_ours = false;
        require_ok(
            wf_dict_add(cache, wf_text("answer:claim"), wf_text(""), 100 * MILLISECOND, &is_ours));
        sleep_ms(is_ours ? 5 : 1); /* the computation, or a pause before the next look */
        *value = 42;
        if (is_ours)
            require_ok(
                wf_dict_put(cache, wf_text("answer"), (wf_bytes){value, sizeof *value}, MINUTE));
    }
}

/* Three requests a minute. Gives 0, or how long the client must wait. Only the first increment sets
 * the time to live. */
static uint64_t limit_rate(wf_dict *cache, const char *client)
{
    int64_t requests = 0;
    uint64_t left_ns = 0;
    require_ok(wf_dict_increment(cache, wf_text(client), 1, MINUTE, &requests));
    return requests > 3 && wf_dict_ttl(cache, wf_text(client), &left_ns) ? left_ns : 0;
}

/* A session ends half an hour after its last use. */
static bool use_session(wf_dict *cache, const char *session)
{
    bool is_open = false;
    require_ok(wf_dict_touch(cache, wf_text(session), 30 * MINUTE, &is_open));
    return is_open;
}

static void show_limits_and_sessions(wf_dict *cache)
{
    uint64_t wait_ns = 0;
    int request = 1;
    while ((wait_ns = limit_rate(cache, "limit:203.0.113.7")) == 0)
        request++;
    printf("request %d is refused: try again in %.0f s\n", request, (double)wait_ns / 1e9);
    require_ok(wf_dict_put(cache, wf_text("session:17"), wf_text("ann"), 30 * MINUTE));
    require(use_session(cache, "session:17"), "a session has ended too soon");
    size_t ended = 0;
    require_ok(wf_dict_clear(cache, wf_text("session:"), &ended));
    require(ended == 1 && !use_session(cache, "session:17"), "a session has outlasted its end");
}

/* A worker uses the handle that it inherits. */
static pid_t start_worker(wf_dict *cache, unsigned seed)
{
    const pid_t parent = getpid();
    const pid_t worker = fork();
    require(worker >= 0, "cannot start a process");
    if (worker != 0)
        return worker;
    require(prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 && getppid() == parent, "the parent has gone");
    int64_t answer = 0;
    get_or_compute(cache, &answer);
    require(answer == 42, "the computed value is wrong");
    for (;;) {
        const unsigned popular = rand_r(&seed) % 5 != 0 ? PAGES / 10 : PAGES;
        serve(cache, (unsigned)rand_r(&seed) % popular);
    }
}

static void kill_worker(pid_t worker)
{
    int ending = 0;
    require(kill(worker, SIGKILL) == 0 && waitpid(worker, &ending, 0) == worker,
            "cannot kill a worker");
    require(WIFSIGNALED(ending) && WTERMSIG(ending) == SIGKILL, "a worker failed by itself");
}

/* Reads a counter, and takes that much off it. */
static int64_t collect(wf_dict *cache, const char *name)
{
    int64_t count = 0;
    (void)wf_dict_get(cache, wf_text(name), &count, sizeof count, NULL);
    require_ok(wf_dict_increment(cache, wf_text(name), -count, 0, NULL));
    return count;
}

static void report(wf_dict *cache, unsigned kills)
{
    const int64_t hits = collect(cache, "hits");
    const int64_t requests = hits + collect(cache, "misses");
    printf("%2u workers killed so far: %7lld more requests, %2.0f%% hits\n", kills,
           (long long)requests, requests != 0 ? 100.0 * (double)hits / (double)requests : 0.0);
    (void)fflush(stdout);
}

int main(void)
{
    wf_dict *const cache = open_cache(make_scratch_path());
    show_limits_and_sessions(cache);
    (void)fflush(stdout);
    pid_t workers[WORKERS];
    for (unsigned worker = 0; worker < WORKERS; worker++)
        workers[worker] = start_worker(cache, worker);

    for (unsigned kills = 1; kills <= REPORTS * KILLS_PER_REPORT; kills++) {
        sleep_ms(20);
        kill_worker(workers[kills % WORKERS]);
        workers[kills % WORKERS] = start_worker(cache, WORKERS + kills);
        if (kills % KILLS_PER_REPORT == 0)
            report(cache, kills);
    }

    for (unsigned worker = 0; worker < WORKERS; worker++)
        kill_worker(workers[worker]);
    for (unsigned number = 0; number < PAGES; number += 10)
        serve(cache, number);
    puts("every worker is dead, and the cache still serves the right pages");
    wf_dict_destroy(cache);
    remove_scratch_path();
    return EXIT_SUCCESS;
}
