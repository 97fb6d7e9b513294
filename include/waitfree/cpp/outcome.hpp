// What a call on a wf::object reports. Include <waitfree.hpp>.
#ifndef WFI_CPP_OUTCOME_HPP
#define WFI_CPP_OUTCOME_HPP

#include <cstddef>
#include <exception>
#include <optional>

#include "../status.h"

namespace wf
{

// WF_OK: `value` has the result. WF_RESULT_LOST: the update took effect, but its result outgrew the
// room, or the caller had no memory for it. Any other status: it had no effect.
template <class Result> struct [[nodiscard]] outcome {
    wf_status status = WF_OK;
    std::size_t needed = 0; // the wf::limits::result that an outgrown result would have fitted
    std::optional<Result> value;
};

template <> struct [[nodiscard]] outcome<void> {
    wf_status status = WF_OK;
};

// Thrown for WF_INVALID and WF_RESULT_LOST. WF_NO_MEMORY is std::bad_alloc.
class error : public std::exception
{
  public:
    explicit error(wf_status status) noexcept : cause(status)
    {
    }
    wf_status status() const noexcept
    {
        return cause;
    }
    const char *what() const noexcept override
    {
        return cause == WF_RESULT_LOST
                   ? "waitfree: the update took effect, but its result outgrew wf::limits::result, "
                     "or found no memory"
                   : "waitfree: nothing was done: bad options, arguments past wf::limits, no "
                     "object, or a function that a shared object does not list";
    }

  private:
    wf_status cause;
};

} // namespace wf

#endif
