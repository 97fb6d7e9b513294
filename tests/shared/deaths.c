/* Workers are killed and replaced at random instants, while another is stopped or not. */
#include "worker.h"

enum { WORKERS = 4, BYSTANDER = WORKERS, DESKS, DEATHS_IN_A_STOP = 5 };

typedef struct firm {
    desk *desks;
    bool is_running[DESKS];
    uint32_t lives;
    uint32_t acknowledged[LIVES];
    size_t deaths[ACTIVITIES];
    uint64_t file_size;
} firm;

static void hire(firm *it, size_t index, int signal)
{
    require(it->lives != LIVES, "the bank has room for another life");
    start_worker(&it->desks[index], it->lives++, signal);
    it->is_running[index] = true;
}

static void bury(firm *it, size_t index)
{
    desk *const at = &it->desks[index];
    assert_true(was_killed(at->process));
    it->is_running[index] = false;
    it->acknowledged[at->life] = atomic_load(&at->acknowledged);
    it->deaths[atomic_load(&at->doing)]++;
}

static void ring_bells(const firm *it)
{
    for (size_t i = 0; i != DESKS; i++)
        ring_bell(&it->desks[i]);
}

static void doom(const firm *it, size_t index, int signal)
{
    atomic_store(&it->desks[index].doom, signal);
    ring_bells(it);
}

/* It does not return if one has stopped for good. Of two transfers, one began after this call. */
static void see_progress(const firm *it)
{
    uint32_t before[DESKS];
    for (size_t i = 0; i != DESKS; i++)
        before[i] = atomic_load(&it->desks[i].acknowledged);
    ring_bells(it);
    for (size_t i = 0; i != DESKS; i++) {
        while (it->is_running[i] && atomic_load(&it->desks[i].acknowledged) - before[i] < 2) {
            assert_true(is_alive(it->desks[i].process));
            pause_briefly();
        }
    }
}

/* The first replacement may die at birth, often in recovering what the worker before it held. */
static void kill_and_replace(firm *it, uint64_t random)
{
    const size_t index = random % WORKERS;
    doom(it, index, SIGKILL);
    bury(it, index);
    if (random / WORKERS % 2 == 0) {
        hire(it, index, SIGKILL);
        bury(it, index);
    }
    see_progress(it);
    hire(it, index, 0);
}

/* A life's last transfer, which was not acknowledged, may be there or not. */
static void audit(const firm *it, const bank *found)
{
    bank *const expected = zeroed(1, sizeof *expected);
    for (uint32_t life = 0; life != it->lives; life++) {
        const uint8_t unacknowledged = (uint8_t)(found->made[life] - it->acknowledged[life]);
        assert_in_range(unacknowledged, 0, 1);
        for (transfer op = {life, 0}; op.number != it->acknowledged[life] + unacknowledged;
             op.number++)
            (void)bank_transfer(expected, &op, &(uint8_t){0});
    }
    assert_true(memcmp(found, expected, sizeof *found) == 0);
    free(expected);
}

static firm *found_firm(size_t standbys)
{
    static const bank empty;
    const wf_shared_options options = {
        .callers = 8, .standby_copies = standbys, .journal_bytes = standbys != 0 ? 4096 : 0};
    firm *const it = zeroed(1, sizeof *it);
    wf_object_destroy(must_open(path, &bank_type, &empty, &options));
    it->file_size = file_size(path);
    it->desks = common_memory(DESKS * sizeof(desk));
    for (size_t i = 0; i != WORKERS; i++)
        hire(it, i, 0);
    return it;
}

/* Everyone dies, and the next to open the file finds all in order. */
static void wind_up(firm *it)
{
    for (size_t i = 0; i != DESKS; i++) {
        if (it->is_running[i]) {
            assert_int_equal(kill(it->desks[i].process, SIGKILL), 0);
            bury(it, i);
        }
    }
    wf_object *const object = must_open(path, &bank_type, NULL, NULL);
    assert_int_equal(things_held(object), 0);
    wf_view view = wf_view_open(object);
    audit(it, view.state);
    wf_view_close(&view);
    wf_object_destroy(object);
    assert_int_equal(file_size(path), it->file_size);
    print_message("%u deaths: %zu in opening, %zu in an update, %zu in a view, %zu in a refresh\n",
                  it->lives, it->deaths[OPENING], it->deaths[UPDATING], it->deaths[VIEWING],
                  it->deaths[REFRESHING]);
    assert_int_equal(munmap(it->desks, DESKS * sizeof(desk)), 0);
    free(it);
}

static void run_deaths(size_t standbys, size_t deaths)
{
    firm *const it = found_firm(standbys);
    while (it->lives < deaths)
        kill_and_replace(it, scramble(it->lives));
    wind_up(it);
}

static void run_stops(size_t standbys, size_t stops)
{
    firm *const it = found_firm(standbys);
    const desk *const bystander = &it->desks[BYSTANDER];
    hire(it, BYSTANDER, SIGSTOP);
    for (size_t stop = 0; stop != stops; stop++) {
        if (stop != 0)
            doom(it, BYSTANDER, SIGSTOP);
        assert_true(has_stopped(bystander->process));
        it->is_running[BYSTANDER] = false;
        for (size_t i = 0; i != DEATHS_IN_A_STOP; i++)
            kill_and_replace(it, scramble(it->lives));
        assert_int_equal(kill(bystander->process, SIGCONT), 0);
        it->is_running[BYSTANDER] = true;
        see_progress(it);
    }
    wind_up(it);
}

static void survivors_go_on_and_lose_nothing(void **unused)
{
    (void)unused;
    run_deaths(0, by_depth_and_build(160, 10000));
}

static void the_same_with_standbys(void **unused)
{
    (void)unused;
    run_deaths(2, by_depth_and_build(40, 1500));
}

static void a_stopped_worker_holds_no_one_up_and_goes_on(void **unused)
{
    (void)unused;
    run_stops(0, by_depth_and_build(4, 150));
}

static void the_same_with_standbys_and_stops(void **unused)
{
    (void)unused;
    run_stops(2, by_depth_and_build(2, 75));
}

int test_deaths(void)
{
    const struct CMUnitTest tests[] = {
        IN_SCRATCH(survivors_go_on_and_lose_nothing),
        IN_SCRATCH(the_same_with_standbys),
        IN_SCRATCH(a_stopped_worker_holds_no_one_up_and_goes_on),
        IN_SCRATCH(the_same_with_standbys_and_stops),
    };
    return cmocka_run_group_tests_name("deaths", tests, NULL, NULL);
}
