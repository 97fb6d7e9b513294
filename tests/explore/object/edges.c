/* What one thread can show: creation with each allocation failing, the default journals, requests
 * that are refused, and one of several megabytes. */
#include "library.h"

#include "searches.h"

static bool count(void *state, const void *op, void *result)
{
    (void)op, (void)result;
    ++*(uint64_t *)state;
    return true;
}

static bool count_and_tell(void *state, wf_request *request)
{
    *(uint64_t *)request->result = ++*(uint64_t *)state;
    request->result_size = sizeof(uint64_t);
    return true;
}

static bool copy_or_fail(void *to, const void *from)
{
    *(uint64_t *)to = *(const uint64_t *)from;
    return !sim_fault();
}

static void own_nothing(void *state)
{
    (void)state;
}

static const uint64_t zeros[2048];

/* The scheduler fails a run that leaks. */
static void create(void)
{
    const wf_type type = {sizeof(uint64_t), .op_size = 1, .apply = count, .copy = copy_or_fail};
    wf_options options = {sim_fallible_allocator(), .reserve_callers = sim_choose(4)};
    options.standby_copies = sim_choose(2);
    options.journal_bytes = 64 * options.standby_copies;
    wf_object *object;
    const wf_status status = wf_object_create(&object, &type, zeros, &options);
    SIM_REQUIRE(status == (object ? WF_OK : WF_NO_MEMORY));
    SIM_REQUIRE(explored_apply(object, NULL, NULL, WF_PATIENT) == WF_INVALID);
    wf_object_destroy(object);
    SIM_REQUIRE(wf_object_create(&object, &type, NULL, &options) == WF_INVALID && !object);
}

static size_t journal_bytes_of(wf_type type, const wf_options *options)
{
    wf_object *object;
    SIM_REQUIRE(wf_object_create(&object, &type, zeros, options) == WF_OK);
    const size_t bytes = object->journal_words * WFI_WORD;
    wf_object_destroy(object);
    return bytes;
}

static void choose_journals(void)
{
    const wf_type small = {sizeof(uint64_t), .apply = count};
    const wf_type large = {sizeof zeros, .apply = count};
    const wf_type copied = {sizeof(uint64_t), .apply = count, .copy = copy_or_fail};
    const wf_type deep = {sizeof(uint64_t), .apply = count, .copy = copy_or_fail,
                          .destroy = own_nothing};
    const wf_options standby = {.standby_copies = 1};
    const wf_options own_heap = {.allocator = sim_allocator()};
    SIM_REQUIRE(journal_bytes_of(small, NULL) == 0);
    SIM_REQUIRE(journal_bytes_of(large, NULL) == sizeof zeros / 16);
    SIM_REQUIRE(journal_bytes_of(copied, NULL) == 0);
    SIM_REQUIRE(journal_bytes_of(deep, NULL) == 1U << 20);
    SIM_REQUIRE(journal_bytes_of(deep, &own_heap) == 1U << 13);
    SIM_REQUIRE(journal_bytes_of(small, &standby) == 1U << 20);
}

static wf_object *counter(size_t request_limit)
{
    const wf_type type = {sizeof(uint64_t), .op_size = 48, .apply = count,
                          .request_limit = request_limit};
    const wf_options options = {.allocator = sim_allocator()};
    wf_object *object;
    SIM_REQUIRE(wf_object_create(&object, &type, zeros, &options) == WF_OK);
    return object;
}

static void destroy_at(wf_object *object, uint64_t expected)
{
    wf_view view = wf_view_open(object);
    SIM_REQUIRE(*(const uint64_t *)view.state == expected);
    wf_view_close(&view);
    wf_object_destroy(object);
}

static void refuse(void)
{
    wf_object *const object = counter(64);
    wf_request requests[] = {{.op = zeros}, {count_and_tell, .result_room = 17}};
    SIM_REQUIRE(explored_submit(object, requests, 2, WF_PATIENT) == WF_INVALID);
    SIM_REQUIRE(requests[0].status == WF_INVALID && requests[1].status == WF_INVALID);
    SIM_REQUIRE(explored_submit(object, NULL, 1, WF_PATIENT) == WF_INVALID);
    SIM_REQUIRE(explored_submit(object, NULL, 0, WF_PATIENT) == WF_OK);
    requests[1].result_room = 16;
    SIM_REQUIRE(explored_submit(object, requests, 2, (wf_mode)3) == WF_INVALID);
    SIM_REQUIRE(explored_submit(object, requests, 2, WF_PATIENT) == WF_OK);
    destroy_at(object, 2);
}

/* Each copy has the room for these requests, so only the checks keep them from the fast path. */
static void refuse_with_room(void)
{
    wf_object *const object = counter(24);
    wf_request good[] = {{count_and_tell, .result_room = 12}, {count_and_tell, .result_room = 12}};
    wf_request bad[][2] = {{{count_and_tell, .op_size = 1, .result_room = 8}, good[0]},
                           {{count_and_tell, .result_room = 13}, good[0]},
                           {{count_and_tell, zeros, SIZE_MAX, .result_room = 8}, good[0]}};
    for (size_t i = 0; i != 3; i++)
        SIM_REQUIRE(explored_submit(object, good, 2, WF_PATIENT) == WF_OK);
    for (size_t i = 0; i != sizeof bad / sizeof *bad; i++)
        SIM_REQUIRE(explored_submit(object, bad[i], 2, WF_PATIENT) == WF_INVALID);
    destroy_at(object, 6);
}

/* With scratch on both copies, only the check on sizes stands in the way of a sum that wraps. */
static void refuse_a_sum_that_wraps(void)
{
    wf_object *const object = counter(512);
    wf_request large = {count_and_tell, .result_room = 512};
    wf_request wrapping = {count_and_tell, zeros, 8, .result_room = SIZE_MAX};
    for (size_t i = 0; i != 3; i++)
        SIM_REQUIRE(explored_submit(object, &large, 1, WF_PATIENT) == WF_OK);
    SIM_REQUIRE(explored_submit(object, &wrapping, 1, WF_PATIENT) == WF_INVALID);
    destroy_at(object, 3);
}

static void refuse_functions_without_a_limit(void)
{
    wf_object *const object = counter(0);
    wf_request for_apply[] = {{.op = zeros}, {.op = zeros}};
    wf_request empty = {.function = count_and_tell};
    for (size_t i = 0; i != 3; i++)
        SIM_REQUIRE(explored_submit(object, for_apply, 2, WF_PATIENT) == WF_OK);
    SIM_REQUIRE(explored_submit(object, &empty, 1, WF_PATIENT) == WF_INVALID);
    destroy_at(object, 6);
}

/* Seats this large grow by a quarter, not fourfold; and the room that is not used costs no step.
 * The seat, one record and the scratch of two copies each have that room. */
static void ask_for_megabytes(void)
{
    const size_t room = (size_t)4 << 20;
    wf_object *const object = counter(room);
    uint64_t told = 0;
    wf_request request = {count_and_tell, .result = &told, .result_room = room};
    wf_view view = wf_view_open(object);
    SIM_REQUIRE(explored_apply(object, zeros, NULL, WF_NOW) == WF_OK);
    SIM_REQUIRE(explored_submit(object, &request, 1, WF_NOW) == WF_OK && told == 2);
    SIM_REQUIRE(wf_object_stats(object).seats == 1 && sim_peak_bytes() < 5 * room);
    wf_view_close(&view);
    destroy_at(object, 2);
}

typedef struct edge {
    const char *name;
    void (*body)(void);
    uint32_t faults;
} edge;

static void perform(void *chosen)
{
    ((const edge *)chosen)->body();
}

static void setup(void *chosen)
{
    tuned = hasty;
    sim_spawn(perform, chosen);
}

bool search_edges(void)
{
    edge edges[] = {{"edges/creation", create, 1},
                    {"edges/journals", choose_journals, 0},
                    {"edges/refusals", refuse, 0},
                    {"edges/refusals-with-room", refuse_with_room, 0},
                    {"edges/wrapping-sum", refuse_a_sum_that_wraps, 0},

                    {"edges/no-limit", refuse_functions_without_a_limit, 0},
                    {"edges/megabytes", ask_for_megabytes, 0}};
    bool ok = true;
    for (size_t i = 0; i < sizeof edges / sizeof *edges; i++) {
        const sim_scenario scenario = {edges[i].name, setup, .context = &edges[i]};
        ok &= tally(sim_exhaust(&scenario, (sim_bounds){.faults = edges[i].faults}));
    }
    return ok;
}
