// wf::queue: the calls of waitfree/queue.h. Include <waitfree/containers.hpp>.
#ifndef WFI_CONTAINERS_CPP_QUEUE_HPP
#define WFI_CONTAINERS_CPP_QUEUE_HPP

#include "common.hpp"

namespace wf
{

// Without a timeout, a call waits for as long as it takes. One that gives up, at its timeout or for
// an interrupt, is false or empty. So is a pop or a wait once the queue is closed and empty.
class queue : public detail::container<queue, wf_queue, wf_queue_shape, detail::queue_calls>
{
  public:
    using container::container;

    bool push(std::string_view message, detail::time_span timeout = detail::forever)
    {
        return detail::is_in_time(
            wf_queue_push(checked_handle(), detail::bytes_of(message), timeout.count()), refused);
    }
    bool push_now(std::string_view message)
    {
        return detail::is_in_time(wf_queue_push_now(checked_handle(), detail::bytes_of(message)),
                                  refused);
    }

    std::optional<std::string> pop(detail::time_span timeout = detail::forever)
    {
        return receive([&](char *to, std::size_t room, std::size_t &size) {
            return wf_queue_pop(checked_handle(), to, room, &size, timeout.count());
        });
    }

    // It allocates the string, so a real-time thread calls wf_queue_pop_now.
    std::optional<std::string> pop_now()
    {
        return receive([&](char *to, std::size_t room, std::size_t &size) {
            return wf_queue_pop_now(checked_handle(), to, room, &size);
        });
    }

    bool wait(detail::time_span timeout = detail::forever) const
    {
        return wf_queue_wait(checked_handle(), timeout.count()) == WF_OK;
    }

    // Whether it is closed and empty, which tells the end from a timeout.
    bool is_drained() const
    {
        return wf_queue_wait(checked_handle(), 0) == WF_INVALID;
    }
    std::size_t length() const
    {
        return wf_queue_length(checked_handle());
    }
    void close()
    {
        detail::require(wf_queue_close(checked_handle()), nullptr);
    }
    void interrupt() noexcept
    {
        wf_queue_interrupt(handle());
    }
    wf_object *object() const noexcept
    {
        return wf_queue_object(handle());
    }

  private:
    static constexpr const char *refused =
        "the queue is closed, or the message is past the request limit";

    template <class Pop> static std::optional<std::string> receive(Pop pop_into)
    {
        std::string message;
        const wf_status status = detail::receive_into(message, pop_into);
        if (status == WF_INVALID || !detail::is_in_time(status, nullptr))
            return std::nullopt;
        return message;
    }
};

} // namespace wf

#endif
