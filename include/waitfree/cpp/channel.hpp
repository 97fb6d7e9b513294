// Internal: the caller's side of a wf::object. It owns the handle, and turns a call into a request
// and the answer back into a value or an exception.
#ifndef WFI_CPP_CHANNEL_HPP
#define WFI_CPP_CHANNEL_HPP

#include <chrono>

#include "outcome.hpp"
#include "perform.hpp"

namespace wf::detail
{

// The default limits where they are set aside for each caller; also the room for an exception.
inline constexpr std::size_t small_room = 1024;
inline constexpr std::size_t usual_result_room = 64 * 1024;
inline constexpr std::size_t most_room = 16 * 1024 * 1024;

// Bytes for one call: on the stack if they are few.
class scratch
{
  public:
    explicit scratch(const wf_allocator &source) : allocator(source)
    {
    }
    scratch(const scratch &) = delete;
    scratch &operator=(const scratch &) = delete;
    ~scratch()
    {
        wfi_release(&allocator, block, block_size, 1, 1);
    }

    // Null: out of memory. Once it has allocated, do not ask again.
    unsigned char *get(std::size_t size)
    {
        if (size <= sizeof nearby)
            return nearby;
        block_size = size;
        block = static_cast<unsigned char *>(wfi_allocate(&allocator, size, 1, 1));
        return block;
    }

  private:
    const wf_allocator &allocator;
    unsigned char *block = nullptr;
    std::size_t block_size = 0;
    alignas(WFI_MAX_ALIGN) unsigned char nearby[small_room];
};

struct rooms {
    std::size_t arguments;
    std::size_t result;

    rooms(std::size_t for_arguments, std::size_t for_result, bool set_aside)
        : arguments(set_aside ? small_room : most_room),
          result(set_aside ? small_room : usual_result_room)
    {
        if (for_arguments != 0)
            arguments = for_arguments;
        if (for_result != 0)
            result = for_result;
    }

    template <class State> wf_type type() const
    {
        wf_type described = {};
        described.state_size = sizeof(State);
        described.state_align = alignof(State);
        if constexpr (!std::is_trivially_copyable_v<State>) {
            described.copy = copy_state<State>;
            described.destroy = destroy_state<State>;
        }
        // Left at zero, it gets the type refused.
        if (arguments <= most_room && result <= most_room)
            described.request_limit = arguments + wfi_max(result, small_room);
        return described;
    }
};

template <class Result> outcome<Result> failed(wf_status status)
{
    outcome<Result> answer;
    answer.status = status;
    return answer;
}

template <class Plain> Plain all_zero()
{
    unbuilt<Plain> room;
    std::memset(static_cast<void *>(&room), 0, sizeof room);
    return std::move(room.value);
}

template <class Result> outcome<Result> read_answer(const wf_request &request, std::size_t room)
{
    const auto *const answer = static_cast<const unsigned char *>(request.result);
#ifdef WFI_EXCEPTIONS
    if (answer[0] != WFI_RETURNED)
        wfi_exception_throw(answer);
#endif
    if constexpr (std::is_void_v<Result>) {
        (void)answer, (void)room;
        return {WF_OK};
    } else {
        if (request.result_size > room)
            return {WF_RESULT_LOST, request.result_size, std::nullopt};
#ifdef WFI_EXCEPTIONS
        try {
#endif
            return {WF_OK, 0,
                    std::optional<Result>(std::in_place, reader{answer + 1}.take<Result>())};
#ifdef WFI_EXCEPTIONS
        } catch (const std::bad_alloc &) {
            return failed<Result>(WF_RESULT_LOST);
        }
#endif
    }
}

class channel
{
  public:
    channel(wf_object *adopted, rooms limits, const wf_allocator &source)
        : object(adopted), room(limits), allocator(source)
    {
        wfi_init(&first_failure, static_cast<int>(WF_OK));
    }
    channel(channel &&other) noexcept : channel(nullptr, other.room, other.allocator)
    {
        *this = std::move(other);
    }
    channel &operator=(channel &&other) noexcept
    {
        wf_object *const taken = std::exchange(other.object, nullptr);
        wf_object_destroy(std::exchange(object, taken));
        room = other.room;
        allocator = other.allocator;
        // Relaxed, here and below: a status stands for no other data.
        wfi_store(&first_failure, static_cast<int>(other.failure()), WFI_RELAXED);
        return *this;
    }
    ~channel()
    {
        wf_object_destroy(object);
    }

    template <class State> void create(const State *initial, const wf_options &options)
    {
        const wf_type type = room.type<State>();
        check(initial ? wf_object_create(&object, &type, initial, &options) : WF_NO_MEMORY);
    }

    wf_object *handle() const noexcept
    {
        return object;
    }

    wf_status failure() const noexcept
    {
        return static_cast<wf_status>(wfi_load(&first_failure, WFI_RELAXED));
    }

    void check(wf_status status) const
    {
        if (WFI_LIKELY(status == WF_OK))
            return;
        int none = WF_OK;
        (void)wfi_cas(&first_failure, &none, static_cast<int>(status), WFI_RELAXED, WFI_RELAXED);
#ifdef WFI_EXCEPTIONS
        if (status == WF_NO_MEMORY)
            throw std::bad_alloc();
        throw error(status);
#endif
    }

    template <class Result> Result unwrap(outcome<Result> answer) const
    {
        check(answer.status);
        if constexpr (std::is_void_v<Result>)
            return;
        else if constexpr (std::is_default_constructible_v<Result>)
            return answer.value ? std::move(*answer.value) : Result();
        else
            return answer.value ? std::move(*answer.value) : all_zero<Result>();
    }

    template <class State, class F, class... Arguments>
    auto submit(wf_mode mode, [[maybe_unused]] F function, const Arguments &...arguments) const
    {
        using result = result_t<State, F, owner_t<Arguments>...>;
        const auto write = [&](writer out) {
            if constexpr (std::is_pointer_v<F>)
                out.put(function);
            (out.put(arguments), ...);
            return out;
        };
        scratch op(allocator);
        writer out = write({op.get(small_room), small_room, 0});
        if (out.size > room.arguments)
            return failed<result>(WF_INVALID);
        if (out.size > out.room) {
            unsigned char *const larger = op.get(out.size);
            if (!larger)
                return failed<result>(WF_NO_MEMORY);
            out = write({larger, out.size, 0});
        }

        const std::size_t value_room =
            wire<result>::bound != 0 ? 1 + wire<result>::bound : room.result;
        wf_request request = {};
        request.function = perform<State, F, owner_t<Arguments>...>;
        request.op = out.size != 0 ? out.bytes : nullptr;
        request.op_size = out.size;
        request.result_room = value_room;
#ifdef WFI_EXCEPTIONS
        if constexpr (call_t<State, F, owner_t<Arguments>...>::may_throw)
            request.result_room = wfi_max(value_room, small_room);
#endif
        scratch answer(allocator);
        request.result = answer.get(request.result_room);
        if (!request.result)
            return failed<result>(WF_NO_MEMORY);
        /* For static analyzers, which cannot see that every answer has a first byte. */
        *static_cast<unsigned char *>(request.result) = WFI_RETURNED;
        const wf_status status = wf_submit(object, &request, 1, mode);
        return status == WF_OK ? read_answer<result>(request, value_room) : failed<result>(status);
    }

  private:
    wf_object *object;
    rooms room;
    wf_allocator allocator;
    mutable WFI_ATOMIC(int) first_failure;
};

// Rounds up, and saturates.
template <class Rep, class Period>
std::uint64_t nanoseconds(std::chrono::duration<Rep, Period> time)
{
    const double count = std::chrono::duration<double, std::nano>(time).count();
    if (!(count > 0))
        return 0;
    return count < 1e19 ? static_cast<std::uint64_t>(count) + 1 : WF_FOREVER;
}

} // namespace wf::detail

#endif
