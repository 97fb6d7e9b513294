#include "tally.h"

int signal_half_way;
const tally no_tally = {0, 0};

bool tally_add(tally *state, const int64_t *amount, int64_t *before)
{
    require(state->total == state->echo, "no operation is given a half-changed state");
    *before = state->total;
    *(volatile int64_t *)&state->total += *amount;
    if (signal_half_way != 0 && *amount == FATEFUL_AMOUNT) {
        const int signal = signal_half_way;
        signal_half_way = 0;
        (void)raise(signal);
    }
    state->echo += *amount;
    return true;
}

static bool apply(void *state, const void *op, void *result)
{
    return tally_add(state, op, result);
}

const wf_type tally_type = {.state_size = sizeof(tally),
                            .op_size = sizeof(int64_t),
                            .result_size = sizeof(int64_t),
                            .apply = apply};

wf_object *open_tally(const wf_shared_options *options)
{
    return must_open(path, &tally_type, &no_tally, options);
}

int64_t add(wf_object *object, int64_t amount)
{
    int64_t before = 0;
    require(wf_apply(object, &amount, &before) == WF_OK, "wf_apply succeeds");
    return before;
}

int64_t total_of(wf_object *object)
{
    wf_view view = wf_view_open(object);
    const tally seen = *(const tally *)view.state;
    wf_view_close(&view);
    require(seen.total == seen.echo, "no view shows a half-changed state");
    return seen.total;
}

pid_t start_doomed_child(int signal)
{
    const pid_t child = start_child();
    if (child != 0)
        return child;
    wf_object *const object = open_tally(NULL);
    wf_view view = wf_view_open(object);
    const int64_t seen = ((const tally *)view.state)->total;
    signal_half_way = signal;
    (void)add(object, FATEFUL_AMOUNT);
    require(((const tally *)view.state)->total == seen, "a view keeps its state");
    wf_view_close(&view);
    wf_object_destroy(object);
    _exit(0);
}
