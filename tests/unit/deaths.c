/* An object can be destroyed after a thread has died inside a call on it. */
#undef NDEBUG

#include "rig.h"

typedef struct cell {
    uint64_t count;
    bool is_half_changed;
} cell;

/* States that have been built and not destroyed; and callbacks that began and did not end. */
static atomic_size_t built;
static atomic_size_t half_run;

static bool die_or_go_on(enum probe_site site)
{
    relaxed_add(&half_run, 1);
    (void)probe(site);
    relaxed_add(&half_run, SIZE_MAX);
    return true;
}

static bool count_up(void *state, const void *op, void *result)
{
    cell *const self = state;
    (void)op, (void)result;
    self->is_half_changed = true;
    (void)die_or_go_on(AT_APPLY);
    *self = (cell){self->count + 1, false};
    return true;
}

static bool copy_cell(void *to, const void *from)
{
    relaxed_add(&built, 1);
    *(cell *)to = (cell){0, true};
    (void)die_or_go_on(AT_COPY);
    *(cell *)to = *(const cell *)from;
    return true;
}

static void destroy_cell(void *state)
{
    expect(!((cell *)state)->is_half_changed, "a half-changed state is not destroyed");
    ((cell *)state)->is_half_changed = true;
    (void)die_or_go_on(AT_DESTROY);
    relaxed_add(&built, SIZE_MAX);
}

static bool look(const void *state, void *context)
{
    (void)state, (void)context;
    return probe(AT_REPLAY);
}

typedef struct life {
    wf_object *object;
    wf_view views[5];
    bool was_spared;
} life;

static void vanish(void *context)
{
    (void)context;
    pthread_exit(NULL);
}

static void live(void *context, size_t index)
{
    (void)index;
    life *const self = context;
    for (size_t i = 0; i < LENGTH(self->views); i++) {
        wf_request batch[20] = {{0}};
        self->views[i] = wf_view_open(self->object);
        expect(wf_apply(self->object, NULL, NULL) == WF_OK, "a call succeeds");
        expect(wf_apply_now(self->object, NULL, NULL) == WF_OK, "a call succeeds");
        expect(wf_submit(self->object, batch, LENGTH(batch), WF_NOW) == WF_OK, "a call succeeds");
    }
    close_views(self->views, LENGTH(self->views));
    expect(wf_wait_until(self->object, look, NULL, 0) == WF_OK, "a wait succeeds");
    wf_object_refresh(self->object);
    wf_object_trim(self->object);
    self->was_spared = true;
}

/* Returns whether the thread had so many callbacks and allocations. */
static bool die_at(uint64_t nth, wf_options options)
{
    const wf_type type = {sizeof(cell), .apply = count_up, .copy = copy_cell,
                          .destroy = destroy_cell};
    ledger books = {0};
    life it = {0};
    options.allocator = ledger_allocator(&books);
    relaxed_store(&built, 0);
    relaxed_store(&half_run, 0);
    assert_ok(wf_object_create(&it.object, &type, &(cell){0, false}, &options));
    const probe_trigger doom = {AT_FALLIBLE | AT_DESTROY, .nth = nth};
    run_waves(1, 1, &(probe_plan){.interrupt = doom, .action = vanish}, live, &it);
    close_views(it.views, LENGTH(it.views));
    for (uint64_t i = 0; i < nth % 4; i++)
        assert_ok(wf_apply(it.object, NULL, NULL));
    wf_object_destroy(it.object);
    assert_true(ledger_is_settled(&books));
    assert_int_equal(relaxed_load(&built), relaxed_load(&half_run));
    return !it.was_spared;
}

TEST(destruction_frees_all_but_the_state_of_a_half_run_callback)
{
    const wf_options setups[] = {{.max_copies = 0}, {.standby_copies = 1, .journal_bytes = 1024}};
    for (size_t i = 0; i < LENGTH(setups); i++) {
        uint64_t nth = 1;
        while (die_at(nth, setups[i]))
            nth++;
        assert_at_least(nth, 100);
    }
}

int test_deaths(void)
{
    const struct CMUnitTest deaths[] = {
        cmocka_unit_test(destruction_frees_all_but_the_state_of_a_half_run_callback),
    };
    return cmocka_run_group_tests(deaths, NULL, NULL);
}
