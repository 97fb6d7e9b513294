// Internal: turns the answer to a request back into a value or an exception.
#ifndef WFI_CPP_ANSWER_HPP
#define WFI_CPP_ANSWER_HPP

#include "../request.h"
#include "exception.hpp"
#include "outcome.hpp"
#include "wire.hpp"

namespace wf::detail
{

inline constexpr cause no_memory_for_result = {"there was no memory for its result"};
inline constexpr const char *no_object = "the object was moved from, or was never created";

template <class Result> outcome<Result> failed(wf_status status)
{
    if constexpr (std::is_void_v<Result>)
        return {status};
    else
        return {status, 0, std::nullopt};
}

// What a failed update returns without exceptions.
template <class Result> Result zero_value()
{
    if constexpr (std::is_default_constructible_v<Result>) {
        return Result();
    } else {
        static_assert(!is_owned<Result>, "without exceptions, a failed update() returns a default "
                                         "value, and this result has none: use submit()");
        unbuilt<Result> room;
        std::memset(static_cast<void *>(&room), 0, sizeof room);
        return std::move(room.value);
    }
}

template <class Result> std::optional<Result> take_result(reader in)
{
    if constexpr (is_owned<Result>)
        return std::optional<Result>(std::in_place, std::move(**in.take<address<Result>>().place));
    else
        return std::optional<Result>(std::in_place, in.take<Result>());
}

template <class Result>
outcome<Result> read_answer(const wf_request &request, std::size_t room, cause &why)
{
    const auto *const answer = static_cast<const unsigned char *>(request.result);
#ifdef WFI_EXCEPTIONS
    if (answer[0] != WFI_RETURNED)
        wfi_exception_throw(answer);
#endif
    if constexpr (std::is_void_v<Result>) {
        (void)answer, (void)room, (void)why;
        return {WF_OK};
    } else {
        if (request.result_size > room) {
            why = {"its result takes", "wf::limits::result", room, request.result_size};
            return {WF_RESULT_LOST, request.result_size, std::nullopt};
        }
#ifdef WFI_EXCEPTIONS
        try {
#endif
            return {WF_OK, 0, take_result<Result>(reader{answer + 1})};
#ifdef WFI_EXCEPTIONS
        } catch (const std::bad_alloc &) {
            why = no_memory_for_result;
            return failed<Result>(WF_RESULT_LOST);
        }
#endif
    }
}

} // namespace wf::detail

#endif
