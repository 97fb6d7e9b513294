#include "world.h"

enum { STATE_BYTES = 32 };

tuning tuned;
world the;

bool is_dead(size_t index)
{
    return index < sim_thread_count() && sim_is_frozen((sim_thread)index);
}

static void detach(wf_object *object)
{
    wfi_shared_release(wfi_shared_of(object));
}

static bool never_requested(void *state, wf_request *request)
{
    (void)state, (void)request;
    sim_fail("a function was taken for its neighbour in the list");
}

bool new_function(void *state, wf_request *request)
{
    for (size_t i = 0; i != the.count; i++) {
        if (!is_dead(i) && the.processes[i].is_admitted && !(the.plot->longer_lists >> i & 1U))
            sim_fail("a function ran while a process that lacks it was there");
    }
    return chain_function(state, request);
}

static wfi_shared *new_handle(bool has_longer_list)
{
    static wf_function *const functions[] = {chain_function, never_requested, new_function};
    const wf_allocator allocator = sim_allocator();
    wfi_shared *const handle =
        wfi_shared_place(file_bytes, &the.header, &the.type, functions,
                         the.header.function_count + has_longer_list, &allocator);
    SIM_REQUIRE(handle != NULL);
    wfi_set_hooks(handle, detach);
    return handle;
}

/* Seats and records are cut to the calls that scripts make, so that a run clears little memory. */
static wfi_header header_for(const plot *plot)
{
    const wf_shared_options options = {.callers = plot->callers != 0 ? plot->callers : the.count,
                                       .function_count = plot->has_functions ? 2 : 0,
                                       .standby_copies = plot->standbys,
                                       .journal_bytes = plot->journal_bytes,
                                       .resident_copies = plot->resident_copies};
    wfi_header header = wfi_header_of(&the.type, &options);
    wfi_sizes largest = wfi_sizes_of_type(&the.type);
    if (!plot->is_cramped)
        wfi_sizes_add(&largest, &the.type, wfi_entry_of_type(&the.type));
    const size_t calls = plot->is_cramped ? 2 : the.count + 1;
    header.seat_words = (uint32_t)wfi_seat_room_for(largest);
    header.record_words = (uint32_t)(WFI_RECORD_AGENDA + calls * wfi_item_words(largest));
    header.scratch_bytes = 0;
    if (plot->resident_copies != 0)
        header.resident_seats = 1;
    header.file_bytes = wfi_geometry_of(&header, &the.type).end;
    SIM_REQUIRE(header.file_bytes <= FILE_BYTES);
    return header;
}

static void set_up(void *context)
{
    static const unsigned char initial[STATE_BYTES];
    const plot *const plot = context;
    const wf_type specification = chain_specification();
    the = (world){.plot = plot};
    tuned = plot->tuned;
    if (tuned.upkeep_period == 0)
        tuned.upkeep_period = 1024;
    chain_has_changed = false;
    while (the.count != MOST_PROCESSES && plot->scripts[the.count])
        the.count++;
    the.type = chain_type(plot->is_inline ? sizeof(chain) : STATE_BYTES, plot->has_functions);
    the.history = lin_create(&specification, initial, NULL, 64);
    the.header = header_for(plot);
    empty_the_file();
    sim_name(file_bytes, (size_t)the.header.file_bytes, "file");
    the.auditor.handle = new_handle(plot->longer_lists != 0);
    SIM_REQUIRE(wfi_back_residents(the.auditor.handle, &the.header) == 0);
    the.is_full = plot->is_full;
    wfi_shared_fill(the.auditor.handle, &the.header);
    wfi_shared_spread_states(the.auditor.handle);
    for (size_t i = 0; i != the.count; i++) {
        process *const each = &the.processes[i];
        each->handle = new_handle(plot->longer_lists >> i & 1U);
        each->handle->file = (int)i;
        each->script = plot->scripts[i];
        if (!strchr(each->script, '+'))
            arrive(each);
        (void)sim_spawn(run_script, each);
    }
    the.is_running = true;
    the.is_hopeful = plot->refusals != 0 && sim_choose(2);
    if (plot->prefix)
        plot->prefix();
}

static void clean_up(void *context)
{
    (void)context;
    for (size_t i = 0; i != the.count; i++)
        wf_object_destroy(wfi_object_at(the.processes[i].handle, 0));
    wf_object_destroy(wfi_object_at(the.auditor.handle, 0));
    lin_destroy(the.history);
}

sim_scenario scenario_of(const plot *plot)
{
    return (sim_scenario){.name = plot->name,
                          .setup = set_up,
                          .check = audit,
                          .cleanup = clean_up,
                          .context = (void *)plot};
}
