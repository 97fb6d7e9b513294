// Internal: the C callbacks that stand for C++ code. No exception gets past them into the core.
#ifndef WFI_CPP_PERFORM_HPP
#define WFI_CPP_PERFORM_HPP

#include <new>

#include "../object.h"
#include "box.hpp"
#include "exception.hpp"
#include "signature.hpp"

namespace wf::detail
{

// A pointer to a function leads the operation. An empty class has no bytes to send, and before
// C++20 a closure has no default constructor either.
template <class F> auto sent_as([[maybe_unused]] F function)
{
    if constexpr (std::is_pointer_v<F>)
        return function;
    else
        return no_bytes();
}

template <class F> F take_function(reader &in)
{
    if constexpr (std::is_pointer_v<F>) {
        return in.take<F>();
    } else {
        const unbuilt<F> room;
        return room.value;
    }
}

// For a function that fails after changing the state: this copy must go.
inline bool spoil(wf_request *request)
{
    request->status = WFI_SPOILED;
    return false;
}

// The result is a wfi_fate, and then what `run` writes or the rest of the exception's record.
template <class Run> bool answer_with(wf_request *request, Run run)
{
    writer out{static_cast<unsigned char *>(request->result), request->result_room, 0};
    out.put(WFI_RETURNED);
#ifdef WFI_EXCEPTIONS
    try {
#endif
        run(out);
#ifdef WFI_EXCEPTIONS
    } catch (const std::bad_alloc &) {
        return spoil(request); // other copies would not fail at the same point
    } catch (...) {
        wfi_let_thread_die();
        out.size = wfi_exception_record(out.bytes, out.room);
    }
#endif
    request->result_size = out.size;
    return true;
}

template <class State, class F, class... Values>
bool run_function(State &state, wf_request *request, reader in, [[maybe_unused]] box *open)
{
    using call = call_t<State, F, Values...>;
    using result = result_t<State, F, Values...>;
    F function = take_function<F>(in);
    if constexpr (is_owned<result>) {
        // Each run has a place of its own, and the committed answer says which one counts.
        const bool keeps = open && open->keeps_results();
        const address<result> kept = {keeps ? open->add<result>() : nullptr};
        if (keeps && !kept.place)
            return false;
        return answer_with(request, [&](writer &out) {
            call::make(function, state, in, [&](auto &&value) {
                if (kept.place)
                    kept.place->emplace(std::forward<decltype(value)>(value));
            });
            out.put(kept);
        });
    } else {
        return answer_with(request, [&](writer &out) {
            call::make(function, state, in, [&](const auto &value) { out.put(value); });
        });
    }
}

// The operation is a ticket, if the call has a box; then the function; then the arguments.
template <class State, class F, class... Values> bool perform(void *state, wf_request *request)
{
    reader in{static_cast<const unsigned char *>(request->op)};
    if constexpr (needs_box<State, F, Values...>) {
        const visit stay(in.take<ticket>());
        // Without its arguments, this copy cannot catch up, and is rebuilt from the current one.
        if (!stay.get() && (is_owned<Values> || ...))
            return false;
        return run_function<State, F, Values...>(*static_cast<State *>(state), request, in,
                                                 stay.get());
    } else {
        return run_function<State, F, Values...>(*static_cast<State *>(state), request, in,
                                                 nullptr);
    }
}

inline bool do_nothing(void * /*state*/, wf_request * /*request*/)
{
    return true;
}

// replace() destroys a state before it copies another into its place, and that copy may fail. The
// core will still destroy what is there. So a state that has no sure way to be rebuilt is followed
// by a byte that says whether it has been destroyed.
template <class State>
inline constexpr bool has_marker =
    !std::is_trivially_destructible_v<State> && !std::is_nothrow_default_constructible_v<State>;

template <class State> unsigned char &marker_of(void *state)
{
    return static_cast<unsigned char *>(state)[sizeof(State)];
}

template <class State> bool copy_state(void *to, const void *from)
{
#ifdef WFI_EXCEPTIONS
    try {
#endif
        ::new (to) State(*static_cast<const State *>(from));
#ifdef WFI_EXCEPTIONS
    } catch (...) {
        wfi_let_thread_die();
        return false;
    }
#endif
    if constexpr (has_marker<State>)
        marker_of<State>(to) = 0;
    return true;
}

template <class State> void destroy_state(void *state)
{
    if constexpr (has_marker<State>) {
        if (std::exchange(marker_of<State>(state), 1))
            return;
    }
    static_cast<State *>(state)->~State();
}

// It needs only what an object needs anyway, the copy constructor and the destructor.
template <class State> bool overwrite(void *state, const State &with)
{
    struct refill {
        void *vacant;
        ~refill()
        {
            if constexpr (!has_marker<State> && !std::is_trivially_destructible_v<State>) {
                if (vacant)
                    ::new (vacant) State();
            }
        }
    };
    destroy_state<State>(state);
    refill unless_copied{state};
    if (!copy_state<State>(state, std::addressof(with)))
        return false;
    unless_copied.vacant = nullptr;
    return true;
}

// The operation is a ticket and an address.
template <class State> bool replace_from_box(void *state, wf_request *request)
{
    reader in{static_cast<const unsigned char *>(request->op)};
    const visit stay(in.take<ticket>());
    if (!stay.get())
        return false;
    return overwrite(state, **in.take<address<State>>().place) || spoil(request);
}

// The operation is a trivially copyable state.
inline bool replace_from_bytes(void *state, wf_request *request)
{
    std::memcpy(state, request->op, request->op_size);
    return true;
}

// The context of wf_wait_until. A throw ends the wait, and goes on once the view is closed.
template <class State, class Ready> struct sleeper {
    Ready &ready;
#ifdef WFI_EXCEPTIONS
    std::exception_ptr thrown = nullptr;
#endif

    static bool test(const void *state, void *context)
    {
        sleeper &self = *static_cast<sleeper *>(context);
#ifdef WFI_EXCEPTIONS
        try {
#endif
            return static_cast<bool>(self.ready(*static_cast<const State *>(state)));
#ifdef WFI_EXCEPTIONS
        } catch (...) {
            wfi_let_thread_die();
            self.thrown = std::current_exception();
            return true;
        }
#endif
    }

    wf_status wait(wf_object *object, std::uint64_t timeout_ns)
    {
        const wf_status status = wf_wait_until(object, test, this, timeout_ns);
#ifdef WFI_EXCEPTIONS
        if (thrown)
            std::rethrow_exception(thrown);
#endif
        return status;
    }
};

} // namespace wf::detail

#endif
