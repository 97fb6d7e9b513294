/* After each run one more process arrives. It must get back all that the dead held, and find every
 * copy fit for use. */
#include "world.h"

static void audit_presence(void)
{
    const uint64_t use = wfi_load(&wfi_front_of(the.auditor.handle)->presence.use, WFI_SEQ_CST);
    bool all_left = true;
    for (size_t i = 0; i != the.count; i++)
        all_left &= !is_dead(i) && the.processes[i].locked_byte == 0;
    if (all_left && (says_in_use(use) || says_in_use(the.use_saved)))
        sim_fail("everyone has left, and the file is still in use");
    if (!says_in_use(use) && chain_has_changed)
        sim_fail("the file is said to be whole, with changes that were not flushed");
    const wfi_identity of_a_copy = {{[WFI_INODE] = 8}};
    SIM_REQUIRE(wfi_failed(wfi_vet_use(the.auditor.handle, &of_a_copy, NULL, NULL)) ==
                (says_in_use(use) && !wfi_anyone_is_present(-1)));
}

static void require_nothing_held(wf_object *object)
{
    SIM_REQUIRE(wfi_get(wfi_current(object, wfi_head(object))->position) < WFI_POSITION_AHEAD);
    for (uint32_t index = 0; index != WFI_SLOTS; index++)
        SIM_REQUIRE(wfi_get(&wfi_slot_at(object, index)->holder) == 0);
    WFI_EACH_COPY (copy, object) {
        SIM_REQUIRE(wfi_copy_owner(copy) ==
                    (wfi_backing_of(copy) == WFI_BACKED_WHOLLY ? WFI_FREE : WFI_EMPTY));
        SIM_REQUIRE(wfi_get(&copy->header->visiting) == 0);
        const wfi_journal *const journal = wfi_readable_journal(object, copy);
        SIM_REQUIRE(!journal || wfi_get(&journal->floor) < WFI_POSITION_AHEAD);
    }
    WFI_EACH_SEAT (seat, object) {
        SIM_REQUIRE(wfi_load(&seat->lease, WFI_SEQ_CST) == WFI_FREE);
        SIM_REQUIRE(wfi_seat_ticket(seat) == WFI_VACANT);
    }
}

/* Each copy has exactly the blocks that it says, and the count of copies is right. */
static void audit_blocks(wfi_shared *shared)
{
    uint32_t count = 0;
    for (uint32_t name = 0; name != the.header.copies; name++) {
        const uint32_t backing = wfi_backing_of(wfi_copy_named(wfi_object_at(shared, 0), name));
        const uint64_t stride = shared->at.copy_stride;
        if (bytes_backed(wfi_copy_offset(wfi_object_at(shared, 0), name), stride) !=
            stride - wfi_unbacked_bytes(shared, backing))
            sim_fail("copy %u has other blocks than it says", name);
        count += backing == WFI_BACKED_WHOLLY;
    }
    SIM_REQUIRE(count == wf_object_stats(wfi_object_at(shared, 0)).copies);
}

/* A view of each new state drives the updates through all the copies, until none is left. No
 * operation of the dead may come in between. */
static void use_every_copy(wf_object *object)
{
    wf_view views[2 * MOST_PROCESSES + 1];
    const size_t call = lin_begin_read(the.history);
    views[0] = wf_view_open(object);
    lin_end_read(the.history, call, views[0].state);
    uint32_t hash = ((const chain *)views[0].state)->hash;
    const size_t count = (size_t)wfi_min(the.header.copies, the.header.seats);
    for (size_t i = 1; i != count; i++) {
        const chain_op op = {++the.numbers, 1};
        uint32_t before = 0;
        SIM_REQUIRE(wf_apply_now(object, &op, &before) == WF_OK && before == hash);
        hash = chain_next(hash, op.number);
        views[i] = wf_view_open(object);
        SIM_REQUIRE(((const chain *)views[i].state)->hash == hash);
    }
    for (size_t i = 0; i != count; i++)
        wf_view_close(&views[i]);
}

/* Only a committer that died with nothing left in its hands may leave a sleeper to its timeout. */
static void audit_sleepers(wf_object *object, bool current_was_owned)
{
    const bool has_changed = wfi_head_count(wfi_head(object)) != 0;
    bool is_left_asleep = false;
    bool line_moves = false; /* one who waits in line is awake, and will wake the next */
    for (sim_thread i = 0; i != the.count; i++) {
        if (is_dead(i) || sim_is_finished(i))
            continue;
        is_left_asleep |= sim_is_asleep(i) && !sim_can_step(i);
        line_moves |= strchr(the.processes[i].script, 'l') && sim_can_step(i);
    }
    if (is_left_asleep && !line_moves && has_changed && current_was_owned)
        sim_fail("recovery left a sleeper asleep");
}

void audit(void *context)
{
    (void)context;
    wf_object *const object = wfi_object_at(the.auditor.handle, 0);
    the.is_running = false;
    audit_presence();
    const bool current_was_owned = wfi_copy_owner(wfi_current(object, wfi_head(object))) != 0;
    arrive(&the.auditor);
    (void)wfi_recover(object);
    audit_sleepers(object, current_was_owned);
    require_nothing_held(object);
    if (the.plot->resident_copies != 0)
        audit_blocks(the.auditor.handle);
    the.is_full = false;
    use_every_copy(object);
    if (!lin_is_linearizable(the.history)) {
        if (sim_is_tracing())
            lin_print(the.history, stdout);
        sim_fail("the history is not linearizable");
    }
}
