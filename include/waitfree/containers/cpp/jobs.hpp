// wf::jobs: the calls of waitfree/jobs.h. Include <waitfree/containers.hpp>.
#ifndef WFI_CONTAINERS_CPP_JOBS_HPP
#define WFI_CONTAINERS_CPP_JOBS_HPP

#include "common.hpp"

namespace wf
{

// Without a timeout, a call waits for as long as it takes. One that gives up, at its timeout or for
// an interrupt, is false or empty.
class jobs : public detail::container<jobs, wf_jobs, wf_jobs_shape, detail::jobs_calls>
{
  public:
    using container::container;

    struct job : wf_job {
        std::string body;
    };

    // Gives the job's id.
    std::optional<std::uint64_t> put(std::string_view body,
                                     detail::time_span delay = detail::no_time,
                                     detail::time_span timeout = detail::forever)
    {
        std::uint64_t id = 0;
        if (!detail::is_in_time(wf_jobs_put(checked_handle(), detail::bytes_of(body), delay.count(),
                                            timeout.count(), &id),
                                "the body is past the request limit"))
            return std::nullopt;
        return id;
    }

    std::optional<job> take(detail::time_span lease, detail::time_span timeout = detail::forever)
    {
        return receive([&](char *to, std::size_t room, wf_job *run) {
            return wf_jobs_take(checked_handle(), to, room, run, lease.count(), timeout.count());
        });
    }
    std::optional<job> pop_failed()
    {
        return receive([&](char *to, std::size_t room, wf_job *run) {
            return wf_jobs_pop_failed(checked_handle(), to, room, run);
        });
    }

    // False: this run has lost the job, and nothing changed.
    bool finish(const wf_job &run)
    {
        return still_held(wf_jobs_finish(checked_handle(), &run));
    }
    bool extend(const wf_job &run, detail::time_span lease)
    {
        detail::require(lease.count() != 0 ? WF_OK : WF_INVALID, no_lease);
        return still_held(wf_jobs_extend(checked_handle(), &run, lease.count()));
    }
    bool retry(const wf_job &run, detail::time_span delay = detail::no_time)
    {
        return still_held(wf_jobs_retry(checked_handle(), &run, delay.count()));
    }

    bool wait(detail::time_span timeout = detail::forever)
    {
        return detail::is_in_time(wf_jobs_wait(checked_handle(), timeout.count()), nullptr);
    }
    void interrupt() noexcept
    {
        wf_jobs_interrupt(handle());
    }
    wf_jobs_info stats()
    {
        return wf_jobs_stats(checked_handle());
    }
    wf_object *object() const noexcept
    {
        return wf_jobs_object(handle());
    }

  private:
    static constexpr const char *no_lease = "a lease must be longer than zero";

    static bool still_held(wf_status status)
    {
        detail::require(status == WF_INVALID ? WF_OK : status, nullptr);
        return status == WF_OK;
    }

    template <class Take> static std::optional<job> receive(Take take_into)
    {
        job taken = {};
        const wf_status status =
            detail::receive_into(taken.body, [&](char *to, std::size_t room, std::size_t &size) {
                const wf_status outcome = take_into(to, room, &taken);
                size = taken.size;
                return outcome;
            });
        if (!detail::is_in_time(status, no_lease))
            return std::nullopt;
        return taken;
    }
};

} // namespace wf

#endif
