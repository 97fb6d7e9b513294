#include "worker.h"

enum { CALLS_IN_A_STINT = 400 };

typedef struct worker {
    desk *at;
    wf_object *object;
    uint64_t random;
    uint32_t made;
    uint32_t bell;
    uint32_t calls; /* since that was rung */
} worker;

static uint64_t draw(worker *self, uint64_t limit)
{
    return scramble(self->random++) % limit;
}

static void begin(const worker *self, activity next)
{
    atomic_store_explicit(&self->at->doing, next, memory_order_relaxed);
}

/* By a timer, which can strike at any instruction, or else at an access of the library's. One that
 * aims at mending what the dead held may find none, so it has a later timer too. */
static void meet_doom(worker *self, uint64_t span_ns)
{
    const int signal = atomic_exchange(&self->at->doom, 0);
    if (signal == 0)
        return;
    const uint64_t way = draw(self, 8);
    if (way < 4) {
        signal_after(signal, draw(self, span_ns));
    } else if (way == 4) {
        signal_at_access(signal, "inspect", 1 + draw(self, 4));
    } else if (way == 5) {
        signal_at_access(signal, "", 1 + draw(self, 400));
    } else if (way == 6 || signal != SIGKILL) {
        signal_at_access(signal, "bank_transfer", 1 + draw(self, 4));
    } else {
        signal_at_access(signal, "recover_copy", 1 + draw(self, 3));
        signal_after(signal, 4 * span_ns);
    }
}

static void make_transfer(worker *self)
{
    const transfer op = {self->at->life, self->made};
    uint8_t made = 0;
    wf_request request = {.op = &op, .result = &made};
    const uint64_t way = draw(self, 8);
    begin(self, UPDATING);
    const wf_status status = way == 0   ? wf_try_apply(self->object, &op, &made)
                             : way <= 2 ? wf_apply_now(self->object, &op, &made)
                             : way == 3 ? wf_submit(self->object, &request, 1, WF_PATIENT)
                                        : wf_apply(self->object, &op, &made);
    if (status == WF_BUSY && way == 0)
        return;
    require(status == WF_OK, "a transfer within the capacity succeeds");
    require(made == (uint8_t)self->made, "each earlier transfer took effect once");
    atomic_store(&self->at->acknowledged, ++self->made);
}

static void inspect(const worker *self)
{
    begin(self, VIEWING);
    wf_view view = wf_view_open(self->object);
    const bank *const state = view.state;
    on_access(__func__);
    require(bank_is_balanced(state), "no view shows half a transfer");
    require(state->made[self->at->life] == (uint8_t)self->made, "a view shows our own transfers");
    wf_view_close(&view);
}

void ring_bell(desk *at)
{
    atomic_fetch_add(&at->bell, 1);
    wfi_wake_all(&at->bell, true);
}

static void rest_if_due(worker *self)
{
    while (self->calls == CALLS_IN_A_STINT && atomic_load(&self->at->bell) == self->bell) {
        begin(self, RESTING);
        wfi_sleep_on(&self->at->bell, self->bell, 1000000000, true);
    }
    const uint32_t bell = atomic_load(&self->at->bell);
    self->calls = bell == self->bell ? self->calls + 1 : 0;
    self->bell = bell;
}

static _Noreturn void work(desk *at)
{
    worker self = {at, NULL, scramble(at->life), 0, 0, 0};
    begin(&self, OPENING);
    meet_doom(&self, SANITIZED ? 1000000 : 200000);
    self.object = must_open(path, &bank_type, NULL, NULL);
    for (;;) {
        const uint64_t what = draw(&self, 256);
        rest_if_due(&self);
        meet_doom(&self, 20000);
        if (what < 32) {
            inspect(&self);
        } else if (what == 32) {
            begin(&self, REFRESHING);
            wf_object_refresh(self.object);
        } else {
            make_transfer(&self);
        }
    }
}

void start_worker(desk *at, uint32_t life, int doom)
{
    at->life = life;
    atomic_store(&at->acknowledged, 0);
    atomic_store(&at->doing, RESTING);
    atomic_store(&at->doom, doom);
    const pid_t child = start_child();
    if (child == 0)
        work(at);
    at->process = child;
}
