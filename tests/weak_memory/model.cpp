// model.h, on Relacy. This is the only file that compiles Relacy, and it includes nothing of the
// library, so a change to the library rebuilds only the scenarios.
#include "heap.hpp"
#include "schedule.hpp"

#define CALLER __builtin_return_address(0)

namespace
{

Heap heap;
Schedule schedule;
TotalOrder total_order;
const model_scenario *running;

struct Execution : rl::test_suite<Execution, MODEL_THREADS> {
    static void before()
    {
        heap.reset();
        schedule.reset();
        total_order = {};
        running->before(running->plan);
        schedule.start(running->threads);
    }

    static void thread(unsigned index)
    {
        if (index >= running->threads)
            return;
        schedule.await_turn();
        total_order.raise_floor();
        running->thread(index);
        schedule.finish_thread();
    }

    static void after()
    {
        if (running->after)
            running->after();
        heap.finish();
    }
};

rl::memory_order order_of(model_order order)
{
    const rl::memory_order orders[] = {rl::mo_relaxed, rl::mo_acquire, rl::mo_release,
                                       rl::mo_acq_rel, rl::mo_seq_cst};
    return orders[order];
}

bool is_load_order(model_order order)
{
    return order != MODEL_RELEASE && order != MODEL_ACQ_REL;
}

// Relacy would skip the access in silence.
void require_legal(const model_site &site, bool legal)
{
    if (legal)
        return;
    (void)std::fprintf(stderr, "%s:%" PRIu32 ": C11 forbids this order\n", site.file, site.line);
    std::_Exit(MODEL_EXIT_UNSOUND);
}

void initialise(const model_site &site, const void *object, size_t size, uint64_t value)
{
    const rl::preemption_disabler alone(rl::ctx());
    heap.add_atomic(object, size).visit([&](auto &atomic, auto word) {
        atomic.store(static_cast<decltype(word)>(value), rl::mo_relaxed, debug_info(site));
    });
}

// One atomic access. Only `schedule` switches threads, and only before it.
class Step
{
  public:
    Step(const model_site &site, const void *object, const void *code, bool stores = false)
        : info_(debug_info(site))
    {
        schedule.step(uint64_t{code_offset(code)} << 32 ^ code_offset(site.caller));
        // A reader who does not come after this first store may see what the allocator left.
        if (stores && heap.awaits_first_store(object))
            initialise(site, object, sizeof(uint64_t), UINT64_C(0xA5A5A5A5A5A5A5A5));
        atomic_ = &heap.atomic_at(object, code);
    }

    uint64_t load(model_order order)
    {
        const bool early = order == MODEL_SEQ_CST && total_order.may_load_early(atomic_->unseen);
        const rl::memory_order made = early ? rl::mo_acquire : order_of(order);
        const uint64_t value =
            alone([&](auto &atomic, auto) -> uint64_t { return atomic.load(made, info_); });
        total_order.after_access(atomic_->unseen, made == rl::mo_seq_cst, false);
        if (early)
            total_order.raise_floor();
        return value;
    }

    void store(uint64_t value, model_order order)
    {
        alone([&](auto &atomic, auto word) {
            atomic.store(static_cast<decltype(word)>(value), order_of(order), info_);
        });
        total_order.after_access(atomic_->unseen, order == MODEL_SEQ_CST, true);
    }

    uint64_t add(uint64_t value, model_order order)
    {
        const uint64_t before = alone([&](auto &atomic, auto word) -> uint64_t {
            return atomic.fetch_add(static_cast<decltype(word)>(value), order_of(order), info_);
        });
        total_order.after_access(atomic_->unseen, order == MODEL_SEQ_CST, true);
        return before;
    }

    // In C11 a CAS that fails is a load, and may be stale. Relacy's always sees the last store, so
    // half the time a load goes first.
    bool cas(void *expected, uint64_t desired, model_order success, model_order failure)
    {
        const bool swapped = alone([&](auto &atomic, auto wanted) {
            std::memcpy(&wanted, expected, sizeof wanted);
            auto seen = schedule.random(2) ? atomic.load(order_of(failure), info_) : wanted;
            if (seen == wanted)
                atomic.compare_exchange_strong(seen, static_cast<decltype(wanted)>(desired),
                                               order_of(success), info_, order_of(failure), info_);
            std::memcpy(expected, &seen, sizeof seen);
            return seen == wanted;
        });
        total_order.after_access(atomic_->unseen, (swapped ? success : failure) == MODEL_SEQ_CST,
                                 swapped);
        return swapped;
    }

  private:
    template <typename Action>
    std::invoke_result_t<Action, rl::atomic<uint64_t> &, uint64_t> alone(Action action)
    {
        const rl::preemption_disabler disabler(rl::ctx());
        return atomic_->visit(action);
    }

    rl::debug_info info_;
    Atomic *atomic_;
};

model_verdict verdict_of(rl::test_result_e result)
{
    switch (result) {
    case rl::test_result_success:
        return MODEL_PASSES;
    case rl::test_result_user_assert_failed:
        return MODEL_CHECK_FAILS;
    case rl::test_result_data_race:
        return MODEL_DATA_RACE;
    case rl::test_result_memory_leak:
        return MODEL_LEAK;
    case rl::test_result_livelock:
        return MODEL_ENDLESS;
    default:
        return MODEL_BAD_ACCESS;
    }
}

// A wild pointer or a failed assertion ends the execution like any other fault, with a trace.
void on_crash(int signal)
{
    if (rl::is_ctx() && rl::ctx().threadx_)
        stop(rl::test_result_access_to_freed_memory, strsignal(signal));
    std::_Exit(MODEL_EXIT_UNSOUND);
}

void catch_crashes()
{
    struct sigaction action = {};
    action.sa_handler = on_crash;
    action.sa_flags = SA_NODEFER; // the handler never returns
    for (const int signal : {SIGSEGV, SIGBUS, SIGABRT})
        (void)sigaction(signal, &action, nullptr);
}

} // namespace

void model_fail(model_site site, const char *condition)
{
    stop(rl::test_result_user_assert_failed, condition, debug_info(site));
}

uint32_t model_thread()
{
    return rl::thread_index();
}

uint32_t model_random(uint32_t limit)
{
    return schedule.random(limit);
}

void model_between_calls()
{
    schedule.between_calls();
    total_order.raise_floor();
}

void *model_allocate(void * /*context*/, size_t size, size_t align)
{
    return heap.allocate(size, align);
}

void model_release(void * /*context*/, void *block, size_t size, size_t /*align*/)
{
    heap.release(block, size, CALLER);
}

void model_access(const void *address, size_t size, bool writes, const void *code)
{
    if (size != 0)
        heap.access(address, size, writes, code);
}

void model_init(model_site site, void *object, size_t size, uint64_t value)
{
    // Initialising is a plain write, and so races with an access that does not come after it.
    heap.access(object, 1, true, CALLER);
    initialise(site, object, size, value);
}

void model_init_lazily(void *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        heap.add_lazy_word(static_cast<uint64_t *>(words) + i, CALLER);
}

uint64_t model_load(model_site site, const void *object, model_order order)
{
    require_legal(site, is_load_order(order));
    return Step(site, object, CALLER).load(order);
}

void model_store(model_site site, void *object, uint64_t value, model_order order)
{
    require_legal(site, order != MODEL_ACQUIRE && order != MODEL_ACQ_REL);
    Step(site, object, CALLER, true).store(value, order);
}

uint64_t model_add(model_site site, void *object, uint64_t value, model_order order)
{
    return Step(site, object, CALLER).add(value, order);
}

bool model_cas(model_site site, void *object, void *expected, uint64_t desired, model_order success,
               model_order failure)
{
    require_legal(site, is_load_order(failure) && failure <= success &&
                            !(success == MODEL_RELEASE && failure == MODEL_ACQUIRE));
    return Step(site, object, CALLER).cas(expected, desired, success, failure);
}

model_verdict model_run(const model_scenario *scenario, uint64_t *execution, uint64_t last,
                        bool trace)
{
    running = scenario;
    catch_crashes();
    rl::ostringstream output;
    rl::ostringstream unread;
    rl::test_params params;
    params.initial_state = std::string_view(std::to_string(*execution));
    params.iteration_count = last;
    params.execution_depth_limit = UINT32_MAX;
    params.collect_history = trace;
    params.output_stream = &output;
    params.progress_stream = &unread;
    const rl::test_result_e result =
        rl::run_test<Execution, rl::random_scheduler<MODEL_THREADS>>(params, unread, false);
    *execution = params.stop_iteration;
    // Relacy goes on to repeat the steps thread by thread.
    const rl::string steps = output.str();
    (void)std::fputs(steps.substr(0, steps.find("\nthread 0:")).c_str(), stdout);
    return verdict_of(result);
}
