/* Workers use a dictionary and a queue until a timer kills them, at whichever instruction. Each
 * notes in common memory what was acknowledged, and its successor holds the files to that. */
#include "files.h"

enum { WORKERS = 4, ACCOUNTS = 4, OPENING_BALANCE = 100, LONGEST_LIFE_NS = 1500000 };

/* Written only by one worker at a time, and read after its death. */
typedef struct receipts {
    volatile int64_t puts, increments;
} receipts;

typedef struct message {
    uint32_t life, number;
} message;

typedef struct key {
    enum { LATEST, COUNTER, ACCOUNT, BRIEF } kind;
    uint32_t index;
    char tag[4];
} key;

/* The accounts lie in one shard. */
static key account(uint64_t index)
{
    return (key){ACCOUNT, (uint32_t)(index % ACCOUNTS), "{a}"};
}

static receipts *acknowledged;
static volatile uint32_t *pushes; /* that were acknowledged, for each life */
static wf_dict_shape shape;
static wf_dict *dict;
static wf_queue *queue;

static void open_both(const wf_shared_options *options)
{
    const char *cause = NULL;
    if (wf_dict_open(&dict, path, &shape, options, &cause) ||
        wf_queue_open(&queue, other_path, &(wf_queue_shape){64 << 10, 64}, options, &cause))
        give_up(cause);
}

static void close_both(void)
{
    wf_dict_destroy(dict);
    wf_queue_destroy(queue);
}

/* A value is its number over and over. Some are too large for the stack. */
static size_t words_in_put(int64_t number)
{
    return number % 16 == 0 ? 700 : 1 + (size_t)(number % 37);
}

static int64_t number_under(key name)
{
    int64_t words[700] = {0};
    size_t size = 0;
    if (wf_dict_get(dict, BYTES_OF(name), words, sizeof words, &size) && name.kind == LATEST)
        require(size == words_in_put(words[0]) * sizeof *words &&
                    memcmp(words, words + 1, size - sizeof *words) == 0,
                "a value is whole");
    return words[0];
}

/* The call that a death interrupted may have taken effect, once. */
static void settle(uint32_t worker)
{
    receipts *const own = &acknowledged[worker];
    const int64_t puts = number_under((key){LATEST, worker, ""});
    const int64_t increments = number_under((key){COUNTER, worker, ""});
    require(puts == own->puts || puts == own->puts + 1, "every acknowledged put is there");
    require(increments == own->increments || increments == own->increments + 1,
            "every acknowledged increment is there once");
    *own = (receipts){puts, increments};
}

static void put_next(uint32_t worker)
{
    int64_t words[700];
    const int64_t number = acknowledged[worker].puts + 1;
    for (size_t i = 0; i != words_in_put(number); i++)
        words[i] = number;
    require(wf_dict_put(dict, BYTES_OF(((key){LATEST, worker, ""})),
                        (wf_bytes){words, words_in_put(number) * sizeof *words}, 0) == WF_OK,
            "a put succeeds");
    acknowledged[worker].puts = number;
}

static void count_next(uint32_t worker)
{
    int64_t sum = 0;
    require(wf_dict_increment(dict, BYTES_OF(((key){COUNTER, worker, ""})), 1, 0, &sum) == WF_OK &&
                sum == acknowledged[worker].increments + 1,
            "an increment takes effect once");
    acknowledged[worker].increments = sum;
}

static void transfer(uint64_t choice)
{
    const key from = account(choice);
    const key to = account(choice + 1);
    const int64_t old[] = {number_under(from), number_under(to)};
    const int64_t moved[] = {old[0] - 7, old[1] + 7};
    const wf_dict_step steps[] = {{WF_DICT_EXPECT, BYTES_OF(from), BYTES_OF(old[0]), 0},
                                  {WF_DICT_EXPECT, BYTES_OF(to), BYTES_OF(old[1]), 0},
                                  {WF_DICT_PUT, BYTES_OF(from), BYTES_OF(moved[0]), 0},
                                  {WF_DICT_PUT, BYTES_OF(to), BYTES_OF(moved[1]), 0}};
    require(wf_dict_transact(dict, steps, LENGTH(steps), WF_PATIENT, NULL) == WF_OK,
            "a transaction succeeds");
}

/* An item that only this worker knows comes and goes. */
static void add_and_clear(uint32_t worker)
{
    const key name = {BRIEF, worker, ""};
    bool yes = false;
    size_t removed = 0;
    require(wf_dict_add(dict, BYTES_OF(name), BYTES_OF(worker), 0, NULL) == WF_OK &&
                wf_dict_touch(dict, BYTES_OF(name), UINT64_C(1) << 50, &yes) == WF_OK && yes &&
                wf_dict_clear(dict, BYTES_OF(name), &removed) == WF_OK && removed == 1,
            "an item is added, touched and cleared");
}

static void audit(void)
{
    int64_t total = 0;
    wf_dict_view view = wf_dict_view_open(dict);
    for (wf_bytes name, value; wf_dict_next(&view, &name, &value);)
        total += ((const key *)name.data)->kind == ACCOUNT ? *(const int64_t *)value.data : 0;
    wf_dict_view_close(&view);
    require(total == ACCOUNTS * OPENING_BALANCE, "no view shows half a transaction");
}

static pid_t start_worker(uint32_t life)
{
    const pid_t child = start_child();
    if (child != 0)
        return child;
    /* The others keep the handles that they inherit. */
    if (life % 8 < WORKERS) {
        close_both();
        open_both(NULL);
    }
    settle(life % WORKERS);
    for (;;) {
        /* Most get through some rounds first, even on a slow machine. */
        if (pushes[life] == life % 3)
            signal_after(SIGKILL, scramble(life) % LONGEST_LIFE_NS);
        put_next(life % WORKERS);
        count_next(life % WORKERS);
        transfer(life + pushes[life]);
        if (pushes[life] % 4 == 1)
            add_and_clear(life % WORKERS);
        audit();
        const message next = {life, pushes[life]};
        require(wf_queue_push(queue, BYTES_OF(next), WF_FOREVER) == WF_OK, "a push succeeds");
        pushes[life] = next.number + 1;
    }
}

static void drain(uint32_t *popped)
{
    for (message next; wf_queue_pop(queue, &next, sizeof next, NULL, 0) == WF_OK;)
        assert_int_equal(next.number, popped[next.life]++);
}

static void survive_kills(size_t shards, const wf_shared_options *options)
{
    shape = (wf_dict_shape){shards * 64 * KIB, 8 * KIB, false, shards != 1};
    const uint32_t lives = (uint32_t)by_depth_and_build(100, 10000);
    uint32_t *const popped = zeroed(lives, sizeof *popped);
    pid_t workers[WORKERS];
    acknowledged = common_memory(WORKERS * sizeof *acknowledged);
    pushes = common_memory(lives * sizeof *pushes);
    open_both(options);
    for (key name = account(0); name.index != ACCOUNTS; name.index++)
        assert_int_equal(wf_dict_increment(dict, BYTES_OF(name), OPENING_BALANCE, 0, NULL), WF_OK);
    for (uint32_t life = 0; life != lives + WORKERS; life++) {
        if (life >= WORKERS)
            assert_true(was_killed(workers[life % WORKERS]));
        if (life < lives)
            workers[life % WORKERS] = start_worker(life);
        drain(popped);
    }
    close_both();
    open_both(NULL);
    drain(popped);
    uint64_t rounds = 0;
    for (uint32_t life = 0; life != lives; life++) {
        assert_in_range(popped[life], pushes[life], pushes[life] + 1);
        rounds += pushes[life];
    }
    for (uint32_t worker = 0; worker != WORKERS; worker++)
        settle(worker);
    audit();
    assert_string_equal(dict_fault(dict), "");
    print_message("%u kills in %ju rounds of calls\n", lives, (uintmax_t)rounds);
    close_both();
    free(popped);
}

static void nothing_acknowledged_is_lost(void **unused)
{
    (void)unused;
    survive_kills(1, NULL);
}

static void nor_with_shards(void **unused)
{
    (void)unused;
    survive_kills(3, NULL);
}

static void nor_with_standbys(void **unused)
{
    (void)unused;
    survive_kills(1,
                  &(wf_shared_options){.callers = 16, .standby_copies = 2, .journal_bytes = 65536});
}

/* Half of them are killed, and may each take one message with them. */
static void consumers_that_die_leave_the_rest_to_the_living(void **unused)
{
    (void)unused;
    enum { CONSUMERS = 6, MESSAGES = 600 };
    volatile uint8_t *const times_popped = common_memory(MESSAGES);
    pid_t consumers[CONSUMERS];
    open_both(NULL);
    for (size_t i = 0; i != CONSUMERS; i++) {
        if ((consumers[i] = start_child()) != 0)
            continue;
        close_both();
        open_both(NULL);
        for (size_t number; wf_queue_pop(queue, &number, sizeof number, NULL, WF_FOREVER) == WF_OK;)
            times_popped[number]++;
        close_both();
        _exit(0);
    }
    for (size_t number = 0; number != MESSAGES; number++) {
        assert_int_equal(wf_queue_push(queue, BYTES_OF(number), WF_FOREVER), WF_OK);
        if (number % 8 == 0)
            pause_briefly();
        if (number % 200 == 100)
            assert_true(kill(consumers[number / 200], SIGKILL) == 0 &&
                        was_killed(consumers[number / 200]));
    }
    assert_int_equal(wf_queue_close(queue), WF_OK);
    for (size_t i = CONSUMERS / 2; i != CONSUMERS; i++)
        assert_true(exited_well(consumers[i]));
    size_t lost = 0;
    for (size_t number = 0; number != MESSAGES; number++) {
        assert_in_range(times_popped[number], 0, 1);
        lost += times_popped[number] == 0;
    }
    assert_in_range(lost, 0, CONSUMERS / 2);
    close_both();
}

int test_kills(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(nothing_acknowledged_is_lost),
        IN_SCRATCH(nor_with_shards),
        IN_SCRATCH(nor_with_standbys),
        IN_SCRATCH(consumers_that_die_leave_the_rest_to_the_living),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
