/* Internal: how WF_DEFINE checks its types and callbacks in C++. */
#ifndef WFI_CPP_TYPED_CHECKS_HPP
#define WFI_CPP_TYPED_CHECKS_HPP

#include "../base/compiler.h"

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are types. */

extern "C++" {
#include <type_traits>

/* Overloads, since a callback may be a lambda, an overloaded name or null. */
template <typename Function> struct wfi_callback {
    static constexpr bool fits(Function *const & /*callback*/)
    {
        return true;
    }
    static constexpr bool fits(...) /* NOLINT(cert-dcl50-cpp) */
    {
        return false;
    }
};
}
#define WFI_FITS(callback, Returns, parameters) wfi_callback<Returns parameters>::fits(callback)

/* Operations and results are moved as bytes, and so is a state that has no `copy`. */
#define WFI_CHECK_TYPES(State, Op, Result, copy)                           \
    static_assert(std::is_trivially_copyable<Op>::value &&                 \
                      std::is_trivially_copyable<Result>::value,           \
                  "an operation and a result must be trivially copyable"); \
    static_assert(std::is_trivially_copyable<State>::value ||              \
                      !(std::is_null_pointer<decltype(copy)>::value ||     \
                        std::is_integral<decltype(copy)>::value),          \
                  "a state that is not trivially copyable needs a copy callback");

/* NOLINTEND(bugprone-macro-parentheses) */

#endif
