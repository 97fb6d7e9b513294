// Internal: wf_object_verify by operator==, whose exception must wait until the copies are let go.
#ifndef WFI_CPP_COMPARER_HPP
#define WFI_CPP_COMPARER_HPP

#include <exception>
#include <optional>

#include "../object.h"
#include "exception.hpp"

namespace wf::detail
{

template <class State> class comparer
{
  public:
    std::optional<bool> verify(wf_object *object)
    {
        bool alike = false;
        const wf_status status = wfi_verify(object, compare, this, &alike);
#ifdef WFI_EXCEPTIONS
        if (thrown)
            std::rethrow_exception(thrown);
#endif
        return status == WF_OK ? std::optional<bool>(alike) : std::nullopt;
    }

  private:
    static bool compare(const void *a, const void *b, [[maybe_unused]] void *self)
    {
#ifdef WFI_EXCEPTIONS
        try {
#endif
            return static_cast<bool>(*static_cast<const State *>(a) ==
                                     *static_cast<const State *>(b));
#ifdef WFI_EXCEPTIONS
        } catch (...) {
            static_cast<comparer *>(self)->thrown = std::current_exception();
            return false;
        }
#endif
    }

    std::exception_ptr thrown;
};

} // namespace wf::detail

#endif
