// Owned values when a caller, or a thread that runs its update, is frozen at any atomic access.
#include <algorithm>
#include <climits>
#include <functional>
#include <future>
#include <utility>

#if defined(__GLIBCXX__) && defined(__GLIBC__)
#define CAN_CANCEL
#include <pthread.h>
#endif

namespace
{

// When this thread's count of steps runs out, it does this once.
thread_local long steps_left = 0;
thread_local std::function<void()> interruption;

void step()
{
    if (steps_left > 0 && --steps_left == 0)
        interruption();
}

} // namespace

#define WFI_ACCESS(name, object, order) ::step()

#include "tracked.hpp"

extern "C" {
#include "../support/depth.h"
}

namespace
{

constexpr auto append_slowly = [](numbers &all, const note &added) {
    step();
    return append(all, added);
};

void append_and_check(wf::object<numbers> &object, long number)
{
    const auto done = object.submit(WF_NOW, append_slowly, note(number));
    CHECK(done.status == WF_OK);
    const long steps = std::exchange(steps_left, 0);
    CHECK(object.view()->at(static_cast<std::size_t>((*done.value)->number())) == number);
    steps_left = steps;
}

// A thread that appends a number, and freezes at its `at`th step until this is destroyed.
class frozen_call
{
  public:
    frozen_call(wf::object<numbers> &object, long number, long at)
    {
        std::future<bool> stopped = stop.get_future();
        thread = std::thread([&object, number, at, this] {
            steps_left = at;
            interruption = [this] {
                stop.set_value(true);
                thaw.get_future().wait();
            };
            append_and_check(object, number);
            if (steps_left != 0)
                stop.set_value(false);
        });
        has_stopped = stopped.get();
    }
    ~frozen_call()
    {
        thaw.set_value();
        thread.join();
    }
    bool is_frozen() const
    {
        return has_stopped;
    }

  private:
    std::promise<bool> stop;
    std::promise<void> thaw;
    std::thread thread;
    bool has_stopped;
};

void check_all_happened_once(wf::object<numbers> &object, long count)
{
    CHECK(live_notes == 0);
    const numbers all = *object.view();
    for (long number = 0; number < count; number++)
        CHECK(std::count(all.begin(), all.end(), number) == 1);
    check_every_copy(object, all);
}

// The caller stops at its step `pause`, and another call starts and freezes at its step `freeze`.
// That one may be helping the caller or replaying its update, while the caller goes on to use the
// same box again. Returns whether each of the two got as far as its step.
std::pair<bool, bool> cross(std::size_t standbys, bool has_view, long pause, long freeze)
{
    wf::object<numbers> object({}, counted_options(standbys));
    const wf::view<numbers> held = has_view ? object.view() : wf::view<numbers>();
    object.update([](numbers &) {});
    std::optional<frozen_call> other;
    interruption = [&] { other.emplace(object, 3, freeze); };
    steps_left = pause;
    append_and_check(object, 0);
    steps_left = 0;
    const std::pair reached(other.has_value(), other && other->is_frozen());
    const long kept_by_other = live_notes;
    append_and_check(object, 1);
    append_and_check(object, 2);
    // Helping the frozen call adds a result to its box for each copy, and nothing else stays.
    const auto copies = static_cast<long>(wf_object_stats(object.handle()).copies);
    CHECK(reached.second ? live_notes <= kept_by_other + copies : live_notes == 0);
    other.reset();
    check_all_happened_once(object, reached.first ? 4 : 3);
    return reached;
}

void every_pair_of_steps(std::size_t standbys, bool has_view)
{
    // Each pause starts the freezes at another step, so that few runs still reach most of them.
    const auto stride = static_cast<long>(by_depth_and_build(17, 4));
    const auto freeze_stride = static_cast<long>(by_depth_and_build(23, 7));
    long frozen = 0;
    for (long pause = 1; cross(standbys, has_view, pause, LONG_MAX).first; pause += stride) {
        for (long freeze = 1 + pause % freeze_stride;
             cross(standbys, has_view, pause, freeze).second; freeze += freeze_stride)
            frozen++;
    }
    CHECK(frozen != 0);
}

// The box alone: before each step of a run in turn, its call ends and the next call begins.
void a_run_sees_its_own_argument_or_none()
{
    const wf_allocator allocator = counted_options().allocator;
    bool was_interrupted = true;
    for (long at = 1; was_interrupted; at++) {
        wf::detail::box_pool pool;
        std::optional<wf::detail::packing> call(std::in_place, pool, allocator);
        const wf::detail::address<note> argument = call->own<note>(1L);
        const wf::detail::ticket ticket = call->get_ticket();
        interruption = [&] { call.emplace(pool, allocator).own<note>(2L); };
        steps_left = at;
        {
            const wf::detail::visit run(ticket);
            step();
            const bool has_ended = steps_left == 0;
            CHECK(live_notes == (has_ended && run.get() ? 2 : 1) && (run.get() || has_ended));
            CHECK(!run.get() || (*argument.place)->number() == 1);
        }
        was_interrupted = std::exchange(steps_left, 0) == 0;
        CHECK(live_notes == 1);
        call.reset();
        CHECK(live_notes == 0);
        pool.reset(allocator, nullptr);
    }
}

#ifdef CAN_CANCEL
// AddressSanitizer forgets the frames that will be unwound only at a call that cannot return.
[[noreturn]] void be_cancelled()
{
    for (;;)
        pthread_testcancel();
}

void a_thread_cancelled_in_its_function_leaves_nothing()
{
    wf::object<numbers> object({}, counted_options());
    bool has_returned = false;
    std::thread([&] {
        CHECK(pthread_cancel(pthread_self()) == 0);
        object.update([](numbers &, const note &) { be_cancelled(); }, note(9));
        has_returned = true;
    }).join();
    CHECK(!has_returned && live_notes == 0);
    append_and_check(object, 0);
    check_all_happened_once(object, 1);
}
#endif

} // namespace

int main() // NOLINT(bugprone-exception-escape): that fails the test
{
    a_run_sees_its_own_argument_or_none();
    every_pair_of_steps(0, false);
    every_pair_of_steps(0, true);
    every_pair_of_steps(2, false);
#ifdef CAN_CANCEL
    a_thread_cancelled_in_its_function_leaves_nothing();
#endif
    CHECK(live_notes == 0 && live_blocks == 0);
}
