// Internal: the C callbacks that stand for C++ code. No exception gets past them into the core.
#ifndef WFI_CPP_PERFORM_HPP
#define WFI_CPP_PERFORM_HPP

#include <new>

#include "../detail/exception.h"
#include "../object.h"
#include "signature.hpp"

namespace wf::detail
{

// A pointer to a function leads the operation. An empty class has no bytes to send, and before
// C++20 a closure has no default constructor either.
template <class F> F take_function(reader &in)
{
    if constexpr (std::is_pointer_v<F>) {
        return in.take<F>();
    } else {
        const unbuilt<F> room;
        return room.value;
    }
}

// The result is a wfi_fate, and then the value or the rest of the exception's record.
template <class State, class F, class... Values> bool perform(void *state, wf_request *request)
{
    reader in{static_cast<const unsigned char *>(request->op)};
    writer out{static_cast<unsigned char *>(request->result), request->result_room, 0};
    F function = take_function<F>(in);
    out.put(WFI_RETURNED);
#ifdef WFI_EXCEPTIONS
    try {
#endif
        call_t<State, F, Values...>::make(function, *static_cast<State *>(state), in, out);
#ifdef WFI_EXCEPTIONS
    } catch (const std::bad_alloc &) {
        // Other copies would not fail at the same point, so this one must go.
        request->status = WFI_SPOILED;
        return false;
    } catch (...) {
        wfi_let_thread_die();
        out.size = wfi_exception_record(out.bytes, out.room);
    }
#endif
    request->result_size = out.size;
    return true;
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
    return true;
}

template <class State> void destroy_state(void *state)
{
    static_cast<State *>(state)->~State();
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
