/* What the stage's layouts leave out: operations and results of other sizes on their way
 * through a seat, and results that overlap their operation in part. */
#include "library.h"

#include "../../check/linearize.h"
#include "../../support/depth.h"
#include "searches.h"

enum { LARGEST = 17, GUARD = 0x5A };

typedef struct shape {
    size_t op_size;
    size_t result_size;
    size_t result_at; /* in a buffer that has the operation at LARGEST */
} shape;

static const shape shapes[] = {
    {0, 0, 0},           {0, 8, 0}, {8, 0, 0}, {1, 3, LARGEST - 1}, {16, 16, LARGEST + 5},
    {17, 9, LARGEST - 4}};

static shape chosen;
static wf_object *object;
static lin_history *history;

static bool absorb(void *state, const void *op, void *result)
{
    uint64_t *const hash = state;
    *hash = lin_hash(hash, sizeof *hash) + lin_hash(op, chosen.op_size);
    for (size_t i = 0; i < chosen.result_size; i++)
        ((unsigned char *)result)[i] = (unsigned char)(*hash >> 3 * i);
    return true;
}

static void update(void *unused)
{
    (void)unused;
    unsigned char buffer[3 * LARGEST];
    memset(buffer, GUARD, sizeof buffer);
    for (size_t i = 0; i < chosen.op_size; i++)
        buffer[LARGEST + i] = (unsigned char)(sim_self() * LARGEST + i + 1);
    const size_t call = lin_begin_update(history, buffer + LARGEST);
    unsigned char *const result = buffer + chosen.result_at;
    SIM_REQUIRE(explored_apply(object, buffer + LARGEST, result, WF_PATIENT) == WF_OK);
    lin_end_update(history, call, WF_OK, result);
    for (size_t i = 0; i < sizeof buffer; i++) {
        if (i - LARGEST >= chosen.op_size && i - chosen.result_at >= chosen.result_size)
            SIM_REQUIRE(buffer[i] == GUARD);
    }
}

static void setup_updates(void *context)
{
    (void)context;
    tuned = hasty;
    chosen = PICK(shapes);
    const wf_type type = {sizeof(uint64_t), 0, chosen.op_size, chosen.result_size, .apply = absorb};
    const wf_options options = {.allocator = sim_allocator()};
    const uint64_t initial = 0;
    history = lin_create(&type, &initial, NULL, 8);
    SIM_REQUIRE(wf_object_create(&object, &type, &initial, &options) == WF_OK);
    update(NULL);
    for (size_t i = 0; i < 3; i++)
        sim_spawn(update, NULL);
}

static void check_updates(void *context)
{
    (void)context;
    const size_t call = lin_begin_read(history);
    wf_view view = wf_view_open(object);
    lin_end_read(history, call, view.state);
    wf_view_close(&view);
    SIM_REQUIRE(lin_is_linearizable(history));
    wf_object_destroy(object);
}

static void cleanup_updates(void *context)
{
    (void)context;
    lin_destroy(history);
}

bool search_shapes(void)
{
    const sim_scenario sizes = {"shapes/sizes", setup_updates, check_updates,
                                .cleanup = cleanup_updates};
    return tally(sim_exhaust(&sizes, (sim_bounds){.preemptions = (uint32_t)by_depth(1, 2)}));
}
