/* What one process does; world.h has the letters. */
#include "world.h"

void arrive(process *self)
{
    const wfi_identity identity = {{[WFI_INODE] = 7}};
    SIM_REQUIRE(!wfi_failed(wfi_vet_use(self->handle, &identity, NULL, NULL)));
    if (the.plot->has_functions)
        SIM_REQUIRE(wfi_lock_list(self->handle, self->handle->file) == 0);
    uint32_t number = 0;
    SIM_REQUIRE(wfi_draw_number(self->handle, self->handle->file, &number) == 0);
    wfi_become_owner(self->handle, number);
    SIM_REQUIRE(wfi_begin_use(self->handle, &identity) == 0);
    self->is_admitted = wfi_announce_list(self->handle);
}

static void leave(process *self)
{
    self->is_admitted = false;
    wfi_bytes_unlock(self->handle->file, 0, 0);
    wfi_end_use(self->handle, WFI_WHOLE_REACH);
}

static wf_status submit_twice(wf_object *object, uint32_t number, uint32_t *result)
{
    const chain_op op = {number, 1};
    wf_request requests[2] = {
        {.op = &op, .result = result},
        {.function = the.plot->has_functions ? chain_function : NULL,
         .op = &op,
         .op_size = sizeof op,
         .result_room = sizeof *result},
    };
    return wf_submit(object, requests, 2, WF_PATIENT);
}

static wf_status submit_new(wf_object *object, const chain_op *op, uint32_t *result)
{
    wf_request request = {new_function, op, sizeof *op, result, sizeof *result, 0, WF_OK};
    return wf_submit(object, &request, 1, WF_PATIENT);
}

static wf_status submit_briefly(wf_object *object, const chain_op *op, uint32_t *result)
{
    return wfi_submit_within(object, &(wf_request){.op = op, .result = result}, 1, WF_PATIENT, 0);
}

static void update(wf_object *object, char letter)
{
    const chain_op op = {++the.numbers, letter == 's' ? 2 : 1};
    uint32_t result = 0;
    const size_t call = lin_begin_update(the.history, &op);
    const wf_status status = letter == 's' ? submit_twice(object, op.number, &result)
                             : letter == 'f' || letter == 'F' ? submit_new(object, &op, &result)
                             : letter == 'd'                  ? submit_briefly(object, &op, &result)
                             : letter == 'a'                  ? wf_apply(object, &op, &result)
                             : letter == 't'                  ? wf_try_apply(object, &op, &result)
                                                              : wf_apply_now(object, &op, &result);
    lin_end_update(the.history, call, status, &result);
    if (!says_in_use(the.use_saved))
        sim_fail("the object was changed while the disk said that it was whole");
    const bool may_be_busy = letter == 't' || letter == 'f' ||
                             ((letter == 'n' || letter == 'd') &&
                              (the.plot->callers != 0 || the.is_full || the.refusals != 0));
    if (letter == 'N' ? status != WF_BUSY : status != WF_OK && !(may_be_busy && status == WF_BUSY))
        sim_fail("the call '%c' gave: %s", letter, wf_status_string(status));
}

static wf_view open_view(wf_object *object)
{
    const size_t call = lin_begin_read(the.history);
    const wf_view view = wf_view_open(object);
    require_blocks(view.state);
    lin_end_read(the.history, call, view.state);
    return view;
}

static void view_briefly(wf_object *object)
{
    wf_view view = open_view(object);
    const chain before = *(const chain *)view.state;
    sim_point("viewing");
    if (memcmp(&before, view.state, sizeof before) != 0)
        sim_fail("a state changed under a view");
    wf_view_close(&view);
}

static bool has_changed(const void *state, void *context)
{
    (void)context;
    return ((const chain *)state)->hash != 0;
}

static bool elders_are_gone(void *argument)
{
    for (size_t i = 0; &the.processes[i] != argument; i++) {
        if (!is_dead(i) && !sim_is_finished((sim_thread)i))
            return false;
    }
    return true;
}

static void close_views(process *self)
{
    while (self->view_count != 0) {
        require_blocks(self->views[self->view_count - 1].state);
        wf_view_close(&self->views[--self->view_count]);
    }
}

static void act(process *self, char letter)
{
    wf_object *const object = wfi_object_at(self->handle, 0);
    switch (letter) {
    case 'v':
        view_briefly(object);
        break;
    case 'o':
        self->views[self->view_count++] = open_view(object);
        break;
    case 'r':
        wf_object_refresh(object);
        wf_object_trim(object);
        break;
    case 'w':
        SIM_REQUIRE(wf_wait_until(object, has_changed, NULL, WF_FOREVER) == WF_OK);
        break;
    case 'l':
        SIM_REQUIRE(wf_wait_in_line(object, has_changed, NULL, WF_FOREVER) == WF_OK);
        break;
    case 'c':
        close_views(self);
        break;
    case 'k':
        sim_freeze(sim_self());
        sim_point("dead");
        break;
    case '+':
        arrive(self);
        if (self->is_admitted)
            (void)wfi_recover(object);
        else
            leave(self);
        break;
    case '-':
        leave(self);
        break;
    case '.':
        sim_await(elders_are_gone, self);
        break;
    default:
        update(object, letter);
    }
}

void run_script(void *argument)
{
    process *const self = argument;
    for (const char *letter = self->script; *letter; letter++) {
        sim_between_calls();
        act(self, *letter);
        if (*letter == '+' && !self->is_admitted)
            return;
    }
    close_views(self);
}
