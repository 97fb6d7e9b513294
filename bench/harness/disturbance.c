#include "disturbance.h"

#include <errno.h>
#include <signal.h>

/* Between one stall and the next. */
#define RESPITE_NS (5 * MS)

typedef struct intruder {
    _Alignas(APART) worker self;
    const contender *who;
    conduct does;
    uint64_t delay_ns;
    uint64_t copies;
    pthread_t thread;
} intruder;

static phase_flag is_over;
static uint64_t stall_ns;

uint64_t about_ns(uint64_t least_ns)
{
    static uint64_t draws;
    return least_ns + key_hash(++draws) % least_ns;
}

static bool goes_on(void)
{
    return __atomic_load_n(&is_over.value, __ATOMIC_RELAXED) == 0;
}

static void stall(void)
{
    sleep_ns(stall_ns);
}

static void stall_on_signal(int signal_number)
{
    (void)signal_number;
    const int saved = errno;
    stall();
    errno = saved;
}

/* A combiner may run our operation for us, so we go on until we have run one ourselves. */
static void stall_in_call(intruder *me)
{
    interruption = stall;
    while (interruption && goes_on())
        me->who->run(&me->self, 0, 1);
    interruption = NULL;
}

static void *intrude(void *argument)
{
    intruder *const me = argument;
    me->self.local = me->who->enter ? me->who->enter(me->self.shared) : NULL;
    sleep_ns(me->delay_ns);
    while (goes_on()) {
        if (me->does == COMPETES || me->does == IS_STOPPED)
            me->who->run(&me->self, 0, UINT64_MAX);
        else if (me->does != SPINS)
            stall_in_call(me);
        if (me->does == PAUSES)
            sleep_ns(RESPITE_NS);
    }
    if (me->who->leave)
        me->who->leave(me->self.local);
    me->copies = copies_made;
    return NULL;
}

static void send_in(intruder *me, subject *of, conduct does, uint64_t delay_ns, uint32_t core)
{
    const bool is_patient = does != COMPETES && of->who->patient;
    me->who = is_patient ? of->who->patient : of->who;
    me->self = subject_hire(of);
    me->self.phase = &is_over;
    if (does == HOLDS_VIEW || does == TWO_HOLD_VIEWS)
        me->self.load.update_percent = 0;
    me->does = does;
    me->delay_ns = delay_ns;
    me->thread = start_on_core(core, intrude, me);
}

static void stop_repeatedly(pthread_t victim, uint64_t duration_ns)
{
    const struct sigaction action = {.sa_handler = stall_on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    for (const uint64_t end_ns = now_ns() + duration_ns; now_ns() < end_ns;) {
        sleep_ns(about_ns(RESPITE_NS));
        pthread_kill(victim, SIGUSR1);
        stall();
    }
}

uint64_t disturb(subject *of, const disturbance *how, uint64_t duration_ns)
{
    intruder intruders[3];
    uint32_t count = 0;
    stall_ns = how->stall_ns;
    pin_to_core(NULL, 1);
    send_in(&intruders[count++], of, how->does, 0, 1);
    if (how->does == TWO_HOLD_VIEWS)
        send_in(&intruders[count++], of, how->does, stall_ns / 2, 1);
    if (how->has_neighbour)
        send_in(&intruders[count++], of, SPINS, 0, 0);

    if (how->does == IS_STOPPED)
        stop_repeatedly(intruders[0].thread, duration_ns);
    else
        sleep_ns(duration_ns);
    __atomic_store_n(&is_over.value, 1, __ATOMIC_RELAXED);

    uint64_t copies = 0;
    for (uint32_t i = 0; i < count; i++) {
        pthread_join(intruders[i].thread, NULL);
        subject_credit(of, &intruders[i].self);
        copies += intruders[i].copies;
    }
    return copies;
}
