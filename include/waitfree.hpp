// wf::object<State>: any copyable C++ type as a wait-free, linearizable object, on wf_object.
//
//     wf::object<std::map<std::string, long>> stock;
//     long now = stock.update([](auto &map, std::string name, long by) { return map[name] += by; },
//                             "bolts", 3L);
//     auto view = stock.view();
//
// The function runs on several copies of the state, on any thread, and even after the call has
// returned. So it is deterministic, changes only the state, and captures nothing. Arguments and
// results travel by value. Trivially copyable types, strings of any spelling, vectors of trivially
// copyable types, and optionals of those go as bytes. Any other copyable argument or movable result
// is *owned*: it takes memory from the object's allocator, and cannot pass between processes. A
// pointer other than a C string travels as an address.
//
// An exception that leaves the function reaches its own caller alone, as the nearest class of
// <stdexcept> or <system_error>, with the same what(). The changes made before it stay. After
// std::bad_alloc, none do.
//
// Any calls may overlap, except construction, moving and destruction. The conditions of
// wait-freedom are those of waitfree/object.h. Names in wf::detail are internal.
#ifndef WFI_WAITFREE_HPP
#define WFI_WAITFREE_HPP

#include <iterator>

#include "waitfree.h"
#include "waitfree/cpp/channel.hpp"
#include "waitfree/cpp/comparer.hpp"
#include "waitfree/cpp/outcome.hpp"

namespace wf
{

// In bytes, with a few of framing for each value; at most 16 MiB each. Zero is the default, which
// is 1 KiB for both where room is set aside: with `reserve_callers`, or between processes.
struct limits {
    std::size_t arguments = 0; // of one call. Default: 16 MiB
    std::size_t result = 0;    // for a string or a vector. Default: 64 KiB
};

template <class State> class object;

// The state as it was at one instant, for as long as this lives. It must not outlive its object.
template <class State> class view
{
  public:
    view() noexcept = default; // of nothing, as after a move
    view(view &&other) noexcept : held(std::exchange(other.held, {}))
    {
    }
    view &operator=(view &&other) noexcept
    {
        wf_view old = std::exchange(held, std::exchange(other.held, {}));
        WFI_VIEW_CLOSE(&old);
        return *this;
    }
    ~view()
    {
        WFI_VIEW_CLOSE(&held);
    }

    const State &operator*() const noexcept WFI_LIFETIME_BOUND
    {
        return *operator->();
    }
    const State *operator->() const noexcept WFI_LIFETIME_BOUND
    {
        return static_cast<const State *>(held.state);
    }
    explicit operator bool() const noexcept
    {
        return held.state != nullptr;
    }

    // Write `for (auto &x : object.view())`. With `*object.view()`, the view would close before the
    // loop began.
    template <class Range = State>
    auto begin() const WFI_LIFETIME_BOUND->decltype(std::begin(std::declval<const Range &>()))
    {
        return std::begin(**this);
    }
    template <class Range = State>
    auto end() const WFI_LIFETIME_BOUND->decltype(std::end(std::declval<const Range &>()))
    {
        return std::end(**this);
    }

  private:
    friend class object<State>;
    explicit view(wf_object *source) noexcept : held(WFI_VIEW_OPEN(source))
    {
    }
    wf_view held = {};
};

// Where a member "fails", it throws std::bad_alloc or wf::error. Without exceptions it returns a
// zero value instead, and failure() tells.
template <class State> class object
{
    static_assert(std::is_copy_constructible_v<State>,
                  "the state must be copyable: the object keeps several copies of it");

  public:
    // From a value-initialised state. Construction may fail.
    object() : channel(nullptr, {0, 0, false}, &detail::default_options)
    {
        // As a member, it is not allocated by an operator new of its own.
        struct holder {
            State state = State();
        };
        const std::unique_ptr<holder> initial(new (std::nothrow) holder);
        channel.create(initial ? std::addressof(initial->state) : nullptr, detail::default_options);
    }
    explicit object(const State &initial, const wf_options &options = {}, limits most = {})
        : channel(nullptr, {most.arguments, most.result, options.reserve_callers != 0}, &options)
    {
        channel.create(std::addressof(initial), options);
    }

    // Returns operation(state, arguments...), as wf_apply does; a string comes back as std::string.
    // It may fail.
    template <class F, class... Arguments> auto update(F operation, const Arguments &...arguments)
    {
        if constexpr (detail::is_accepted<State, F, detail::owner_t<Arguments>...>()) {
            detail::cause why;
            return channel.unwrap(channel.submit<State>(WF_PATIENT, why, operation, arguments...),
                                  why);
        }
    }

    // As update, in any mode, and with a wf::outcome in place of failing. Only the function's own
    // exception is thrown.
    template <class F, class... Arguments>
    auto submit(wf_mode mode, F operation, const Arguments &...arguments)
    {
        if constexpr (detail::is_accepted<State, F, detail::owner_t<Arguments>...>()) {
            detail::cause why;
            return channel.submit<State>(mode, why, operation, arguments...);
        }
    }

    // Makes the whole state a copy of `state`, at one instant. It waits as update does, and may
    // fail; the state is then as it was. Not between processes.
    void replace(const State &state)
    {
        detail::cause why;
        channel.check(channel.replace<State>(why, state), why);
    }
    void replace(State &&state)
    {
        using source =
            std::conditional_t<std::is_move_constructible_v<State>, State &&, const State &>;
        detail::cause why;
        channel.check(channel.replace<State>(why, static_cast<source>(state)), why);
    }

    [[nodiscard]] wf::view<State> view() const noexcept
    {
        return wf::view<State>(handle());
    }

    // Sleeps until ready(state), as wf_wait_until does. `ready` runs only on this thread and during
    // this call, so it may capture, and throw. False: it timed out. It may fail.
    template <class Ready, class Rep, class Period>
    bool wait_until(Ready ready, std::chrono::duration<Rep, Period> timeout) const
    {
        const wf_status status =
            detail::sleeper<State, Ready>{ready}.wait(handle(), detail::nanoseconds(timeout));
        if (status != WF_BUSY)
            channel.check(status, {detail::no_object});
        return status == WF_OK;
    }
    template <class Ready> bool wait_until(Ready ready) const
    {
        return wait_until(std::move(ready), (std::chrono::duration<double>::max)());
    }

    // Whether two copies are still equal by operator==, as for wf_object_verify. Empty: there was
    // no second copy to be had just now. It may fail.
    template <class Compared = State> std::optional<bool> verify() const
    {
        channel.check(handle() ? WF_OK : WF_INVALID, {detail::no_object});
        return handle() ? detail::comparer<Compared>().verify(handle()) : std::nullopt;
    }

    // The status of the first failure on any thread, or WF_OK.
    wf_status failure() const noexcept
    {
        return channel.failure();
    }

    // For wf_object_stats, wf_object_trim and wf_object_refresh. Null after a move.
    wf_object *handle() const noexcept
    {
        return channel.handle();
    }

    // Between processes: give wf_shared_open this type, and list in wf_shared_options.functions
    // each function, with the types of the arguments that calls pass. Then adopt the handle.
    static wf_type type(limits most = {})
    {
        return detail::rooms(most.arguments, most.result, true).type<State>();
    }
    template <class... Arguments, class F>
    static constexpr wf_function *function(F /*operation*/) noexcept
    {
        static_assert(!std::is_pointer_v<F>,
                      "an address means nothing to another process: use a lambda");
        if constexpr (detail::is_accepted<State, F, detail::owner_t<Arguments>...>()) {
            static_assert(!detail::needs_box<State, F, detail::owner_t<Arguments>...>,
                          "a value that owns memory cannot pass between processes: use trivially "
                          "copyable types, strings, or vectors of trivially copyable types");
            return detail::perform<State, F, detail::owner_t<Arguments>...>;
        } else {
            return nullptr;
        }
    }
    // Owns `opened`, which was made from type(most).
    static object adopt(wf_object *opened, limits most = {}) noexcept
    {
        return object(opened, {most.arguments, most.result, true});
    }

  private:
    object(wf_object *opened, detail::rooms room) : channel(opened, room, nullptr)
    {
    }
    detail::channel channel;
};

} // namespace wf

#endif
