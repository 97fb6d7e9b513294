/* wf_jobs against plain arrays: under seeded calls and a clock that moves both ways, and under
 * threads, whose histories the linearizability checker judges. */
#include "rig.h"

#include <sched.h>

#include "../check/linearize.h"
#include "../support/crowd.h"

/* Fewer than one request brings back, so that the model need not count those. */
enum { MOST_JOBS = 24, ATTEMPTS = 3 };

typedef enum stage { GONE, FRESH, RETURNED, LAPSED, TAKEN, DELAYED, FAILED } stage;

typedef struct entry {
    stage stage;
    uint32_t attempt;
    uint64_t id, due;
    uint64_t since; /* the number of the call in which it reached its stage */
    wf_bytes body;
} entry;

typedef struct trial {
    uint64_t seed, call;
    size_t limit;
    wf_jobs *jobs;
    entry entries[MOST_JOBS];
    wf_job runs[8]; /* recent ones, whether or not they are over */
    size_t seen[FAILED + 1];
} trial;

static void enter(trial *run, entry *job, stage to, uint64_t due)
{
    const bool ends_run =
        (job->stage == TAKEN || job->stage == LAPSED) && to != TAKEN && to != GONE;
    job->stage = ends_run && job->attempt == ATTEMPTS ? FAILED : to;
    job->due = due;
    job->since = run->call;
    run->seen[job->stage]++;
}

static void end_timers(trial *run)
{
    for (entry *job = run->entries; job != run->entries + MOST_JOBS; job++) {
        if ((job->stage == TAKEN || job->stage == DELAYED) && job->due <= test_time())
            enter(run, job, job->stage == TAKEN ? LAPSED : RETURNED, 0);
    }
}

static entry *entry_of(trial *run, uint64_t id)
{
    for (entry *job = run->entries; job != run->entries + MOST_JOBS; job++) {
        if (id != 0 ? job->stage != GONE && job->id == id : job->stage == GONE)
            return job;
    }
    return NULL;
}

static uint64_t draw_time(trial *run)
{
    return draw(&run->seed, 10) == 0 ? WF_FOREVER : 1 + draw(&run->seed, 40);
}

static uint64_t due_after(uint64_t ns)
{
    return ns == WF_FOREVER ? WF_FOREVER : test_time() + ns;
}

static void put(trial *run)
{
    entry *const job = entry_of(run, 0);
    const uint64_t delay = draw(&run->seed, 4) == 0 ? 1 + draw(&run->seed, 40) : 0;
    const size_t most = run->limit >> draw(&run->seed, 8);
    const wf_bytes body = pattern(run->seed, draw(&run->seed, most + 1));
    uint64_t id = 1;
    size_t bytes = 0;
    for (size_t i = 0; i != MOST_JOBS; i++)
        bytes += run->entries[i].stage != GONE ? run->entries[i].body.size + 80 : 0;
    if (!job)
        return;
    const wf_status status = wf_jobs_put(run->jobs, body, delay, 0, &id);
    assert_true(status == WF_OK ? id != 0 && !entry_of(run, id)
                                : status == WF_BUSY && id == 0 && bytes > run->limit / 4);
    if (status == WF_OK) {
        *job = (entry){GONE, 0, id, 0, 0, body};
        enter(run, job, delay != 0 ? DELAYED : FRESH, due_after(delay));
    }
}

/* Lower goes first. Those that came back in one call may come in any order. */
static uint64_t rank_of(const entry *job, bool of_failed)
{
    if (of_failed ? job->stage != FAILED : job->stage < FRESH || job->stage > LAPSED)
        return UINT64_MAX;
    return job->since + (job->stage == FRESH ? UINT32_MAX : 0);
}

static void take_or_pop(trial *run, bool of_failed)
{
    static unsigned char body[16 * KIB];
    const size_t room = draw(&run->seed, 8) == 0 ? run->limit / 16 : sizeof body;
    const uint64_t lease = draw_time(run);
    wf_job got;
    const wf_status status = of_failed ? wf_jobs_pop_failed(run->jobs, body, room, &got)
                                       : wf_jobs_take(run->jobs, body, room, &got, lease, 0);
    end_timers(run);
    uint64_t first = UINT64_MAX;
    bool one_is_too_long = false;
    for (size_t i = 0; i != MOST_JOBS; i++)
        first = wfi_min(first, rank_of(&run->entries[i], of_failed));
    for (const entry *job = run->entries; job != run->entries + MOST_JOBS; job++)
        one_is_too_long |=
            rank_of(job, of_failed) == first && job->body.size == got.size && got.size > room;
    if (first == UINT64_MAX || status != WF_OK) {
        assert_true(first == UINT64_MAX ? status == WF_BUSY
                                        : status == WF_NO_MEMORY && one_is_too_long);
        return;
    }
    entry *const job = entry_of(run, got.id);
    require(job && rank_of(job, of_failed) == first, "it is the job whose turn it was");
    assert_true(wfi_bytes_are_equal((wf_bytes){body, got.size}, job->body));
    job->attempt += !of_failed;
    assert_int_equal(got.attempt, job->attempt);
    enter(run, job, of_failed ? GONE : TAKEN, due_after(lease));
    run->runs[draw(&run->seed, LENGTH(run->runs))] = got;
}

static void take(trial *run)
{
    take_or_pop(run, false);
}

static void pop_failed(trial *run)
{
    take_or_pop(run, true);
}

static void act(trial *run)
{
    const wf_job *const held = &run->runs[draw(&run->seed, LENGTH(run->runs))];
    entry *const job = held->id != 0 ? entry_of(run, held->id) : NULL;
    const size_t verb = draw(&run->seed, 4);
    const uint64_t ns = verb == 1 ? draw_time(run) : draw(&run->seed, 2) * draw(&run->seed, 30);
    const wf_status status = verb == 0   ? wf_jobs_finish(run->jobs, held)
                             : verb == 1 ? wf_jobs_extend(run->jobs, held, ns)
                                         : wf_jobs_retry(run->jobs, held, ns);
    bool is_held =
        job && job->attempt == held->attempt && (job->stage == TAKEN || job->stage == LAPSED);
    if (is_held && job->attempt == ATTEMPTS && job->due <= test_time()) {
        enter(run, job, FAILED, 0);
        is_held = false;
    }
    assert_int_equal(status, is_held ? WF_OK : WF_INVALID);
    if (is_held && verb < 2)
        enter(run, job, verb == 0 ? GONE : TAKEN, due_after(ns));
    else if (is_held)
        enter(run, job, ns != 0 ? DELAYED : RETURNED, due_after(ns));
}

/* It also finishes a job that is held for good, or those would fill the model. */
static void count(trial *run)
{
    const wf_jobs_info info = wf_jobs_stats(run->jobs);
    uint64_t counts[FAILED + 1] = {0};
    end_timers(run);
    for (entry *job = run->entries; job != run->entries + MOST_JOBS; job++) {
        counts[job->stage]++;
        if (job->stage == TAKEN && job->due == WF_FOREVER && draw(&run->seed, 4) == 0) {
            assert_int_equal(wf_jobs_finish(run->jobs, &(wf_job){job->id, job->attempt, 0}), WF_OK);
            enter(run, job, GONE, 0);
        }
    }
    assert_int_equal(info.ready, counts[FRESH] + counts[RETURNED] + counts[LAPSED]);
    assert_true(info.taken == counts[TAKEN] && info.delayed == counts[DELAYED]);
    assert_int_equal(info.failed, counts[FAILED]);
    assert_int_equal(wf_jobs_wait(run->jobs, 0), info.ready != 0 ? WF_OK : WF_BUSY);
}

static void move(trial *run)
{
    const wfi_container container = wfi_jobs_container();
    wf_jobs *const old = run->jobs;
    assert_int_equal(wfi_jobs_adopt(&run->jobs,
                                    moved(wf_jobs_object(old), &container, old->channel.shape),
                                    &container),
                     WF_OK);
    wf_jobs_destroy(old);
}

static void they_follow_the_model(void **unused)
{
    (void)unused;
    void (*const calls[])(trial *) = {put, put, take, take, take, act, act, act, pop_failed, count};
    for (uint64_t seed = 0; seed != by_depth(4, 200); seed++) {
        /* Every other trial has bodies that are too large for the stack. */
        trial run = {.seed = seed, .limit = seed % 2 ? 12 * KIB : KIB};
        run.jobs = must_create_jobs(3 * run.limit, run.limit, ATTEMPTS);
        set_time(1000000);
        for (run.call = 1; run.call != by_depth(2000, 10000); run.call++) {
            set_time(test_time() + draw(&run.seed, 4) - (draw(&run.seed, 100) == 0 ? 60 : 0));
            calls[draw(&run.seed, LENGTH(calls))](&run);
            if (draw(&run.seed, 100) == 0)
                move(&run);
            assert_string_equal(jobs_fault(run.jobs), "");
        }
        for (size_t each = 0; each != LENGTH(run.seen); each++)
            assert_true(run.seen[each] > 5);
        wf_jobs_destroy(run.jobs);
    }
}

enum { THREADS = 4, CALLS = 24, LARGE = 5000 };

typedef struct call {
    enum { PUT, TAKE, POP_FAILED, FINISH, RETRY } verb;
    uint32_t id, attempt;
} call;

/* Ids count from 1. Each list ends at its first 0. */
typedef struct plain {
    uint8_t fresh[THREADS * CALLS], returned[THREADS * CALLS], failed[THREADS * CALLS];
    uint8_t attempts[THREADS * CALLS + 1], is_taken[THREADS * CALLS + 1];
    uint8_t last_id;
} plain;

static void append(uint8_t *list, uint8_t id)
{
    list[strlen((const char *)list)] = id;
}

static uint8_t take_first(uint8_t *list)
{
    const uint8_t id = *list;
    memmove(list, list + 1, THREADS * CALLS - 1);
    return id;
}

/* The result is an id and an attempt, or zeros. */
static bool apply_to_plain(void *state, const void *operation, void *result)
{
    plain *const jobs = state;
    const call *const op = operation;
    uint8_t id = (uint8_t)op->id;
    if (op->verb == PUT) {
        append(jobs->fresh, id = ++jobs->last_id);
    } else if (op->verb == TAKE) {
        id = take_first(*jobs->returned ? jobs->returned : jobs->fresh);
        jobs->attempts[id] += jobs->is_taken[id] = id != 0;
    } else if (op->verb == POP_FAILED) {
        id = take_first(jobs->failed);
    } else if (jobs->is_taken[id] && jobs->attempts[id] == op->attempt) {
        jobs->is_taken[id] = false;
        if (op->verb == RETRY)
            append(op->attempt == 2 ? jobs->failed : jobs->returned, id);
    } else {
        id = 0;
    }
    memcpy(result, (uint32_t[]){id, jobs->attempts[id]}, 2 * sizeof(uint32_t));
    return true;
}

typedef struct subject {
    wf_jobs *jobs;
    lin_history *history;
    _Atomic(uint32_t) last_run; /* so that threads also act on each other's */
} subject;

static wf_job make_call(subject *tested, const call *op)
{
    unsigned char body[LARGE];
    wf_job job = {op->id, op->attempt, 0};
    wf_status status = WF_OK;
    if (op->verb == PUT)
        status = wf_jobs_put(tested->jobs, pattern(0, random_below(2) * LARGE), 0, 0, &job.id);
    else if (op->verb == TAKE)
        status = wf_jobs_take(tested->jobs, body, LARGE, &job, WF_FOREVER, random_below(2) * 20000);
    else if (op->verb == POP_FAILED)
        status = wf_jobs_pop_failed(tested->jobs, body, LARGE, &job);
    else
        status = op->verb == FINISH ? wf_jobs_finish(tested->jobs, &job)
                                    : wf_jobs_retry(tested->jobs, &job, 0);
    expect(status != WF_NO_MEMORY && memcmp(body, pattern(0, 0).data, job.size) == 0,
           "a body is whole");
    return status == WF_OK ? job : (wf_job){0};
}

static void make_calls(void *context, size_t thread)
{
    (void)thread;
    subject *const tested = context;
    for (size_t turn = 0; turn != CALLS; turn++) {
        const uint32_t last = atomic_load_explicit(&tested->last_run, memory_order_relaxed);
        call op = {random_below(3) ? random_below(RETRY + 1) : TAKE, 0, 0};
        if (op.verb >= FINISH)
            op = (call){random_below(2) ? RETRY : op.verb, last / 4, last % 4};
        const size_t number = lin_begin_update(tested->history, &op);
        const wf_job job = make_call(tested, &op);
        lin_end_update(tested->history, number, WF_OK, (uint32_t[]){(uint32_t)job.id, job.attempt});
        if (op.verb == TAKE && job.id != 0)
            atomic_store_explicit(&tested->last_run, (uint32_t)job.id * 4 + job.attempt,
                                  memory_order_relaxed);
    }
}

static void yield_now_and_then(void)
{
    if (random_below(64) == 0)
        (void)sched_yield();
}

static void they_are_linearizable(void **unused)
{
    (void)unused;
    const wf_type type = {.state_size = sizeof(plain),
                          .op_size = sizeof(call),
                          .result_size = 2 * sizeof(uint32_t),
                          .apply = apply_to_plain};
    (void)pattern(0, 0);
    for (size_t round = 0; round != repetitions(8); round++) {
        subject tested = {must_create_jobs(MIB, 0, 2),
                          lin_create(&type, &(plain){.last_id = 0}, NULL, (size_t)THREADS * CALLS),
                          0};
        on_access = yield_now_and_then;
        run_together(THREADS, NULL, make_calls, &tested);
        on_access = NULL;
        assert_true(lin_is_linearizable(tested.history));
        assert_string_equal(broken_expectation(), "");
        assert_string_equal(jobs_fault(tested.jobs), "");
        lin_destroy(tested.history);
        wf_jobs_destroy(tested.jobs);
    }
}

int test_jobs_model(void)
{
    const struct CMUnitTest tests[] = {
        TEST(they_follow_the_model),
        TEST(they_are_linearizable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
