// Internal: what the classes of containers.hpp share.
#ifndef WFI_CONTAINERS_CPP_COMMON_HPP
#define WFI_CONTAINERS_CPP_COMMON_HPP

#include <chrono>
#include <memory>
#include <new>
#include <string>
#include <string_view>

#include "../../cpp/outcome.hpp"
#ifdef __linux__
#include "../../shared.h"
#endif
#include "../../../waitfree.h"

namespace wf::detail
{

// A parameter that takes any std::chrono duration. It rounds up, and saturates as WF_FOREVER.
class time_span
{
  public:
    explicit constexpr time_span(std::uint64_t count) : ns(count)
    {
    }
    template <class Rep, class Period> time_span(std::chrono::duration<Rep, Period> time)
    {
        const double count = std::chrono::duration<double, std::nano>(time).count();
        is_negative = count < 0;
        if (count >= 1e19)
            ns = WF_FOREVER;
        else if (count > 0)
            ns = static_cast<std::uint64_t>(count);
        ns += ns != WF_FOREVER && static_cast<double>(ns) < count;
    }

    std::uint64_t count() const
    {
        return ns;
    }

    // Zero means never to the dictionary, so a time that is past must not become that.
    std::uint64_t as_ttl() const
    {
        return is_negative ? 1 : ns;
    }

  private:
    std::uint64_t ns = 0;
    bool is_negative = false;
};

inline constexpr time_span no_time(0);
inline constexpr time_span forever(WF_FOREVER);

inline wf_bytes bytes_of(std::string_view text)
{
    return {text.data(), text.size()};
}

inline std::string_view text_of(wf_bytes bytes)
{
    return {static_cast<const char *>(bytes.data), bytes.size};
}

// `why` is for WF_INVALID.
inline void require(wf_status status, const char *why)
{
    if (status == WF_NO_MEMORY)
        throw std::bad_alloc();
    if (status != WF_OK)
        throw error(status, {status == WF_INVALID ? why : nullptr});
}

// False for WF_BUSY.
inline bool is_in_time(wf_status status, const char *why)
{
    require(status == WF_BUSY ? WF_OK : status, why);
    return status == WF_OK;
}

inline constexpr const char *moved_from = "the container has been moved from";

// Runs receive(bytes, room, size), with more room for as long as `size` is past it. The room is
// there before anything is taken, so a lack of memory loses nothing.
template <class Receive> wf_status receive_into(std::string &bytes, Receive receive)
{
    for (std::size_t size = 256;;) {
        bytes.resize(size);
        const wf_status status = receive(bytes.data(), bytes.size(), size);
        if (size <= bytes.size()) {
            bytes.resize(size);
            return status;
        }
    }
}

// Owns a handle, and gives the class `Self` the ways to make one. `Calls` names the C functions.
template <class Self, class Handle, class Shape, class Calls> class container
{
  public:
    // For the threads of one process.
    explicit container(const Shape &shape, const wf_options &options = {})
    {
        Handle *created = nullptr;
        require(Calls::create(&created, &shape, &options), "the shape or the options are invalid");
        owned.reset(created);
    }
    static Self create(const Shape &shape, const wf_options &options = {})
    {
        return Self(shape, options);
    }

    // Takes over a handle.
    explicit container(Handle *adopted) noexcept : owned(adopted)
    {
    }

#ifdef __linux__
    // For processes. Any failure is a wf::error that names the cause.
    static Self open(const std::string &path, const Shape &shape,
                     const wf_shared_options &options = {})
    {
        return open_or_throw(path, &shape, &options);
    }
    static Self open(const std::string &path)
    {
        return open_or_throw(path, nullptr, nullptr);
    }
#endif

    // Null after a move.
    Handle *handle() const noexcept
    {
        return owned.get();
    }

  protected:
    Handle *checked_handle() const
    {
        require(owned ? WF_OK : WF_INVALID, moved_from);
        return owned.get();
    }

  private:
#ifdef __linux__
    static Self open_or_throw(const std::string &path, const Shape *shape,
                              const wf_shared_options *options)
    {
        Handle *opened = nullptr;
        const char *why = nullptr;
        const wf_status status = Calls::open(&opened, path.c_str(), shape, options, &why);
        if (status != WF_OK)
            throw error(status, {why});
        return Self(opened);
    }
#endif

    struct deleter {
        void operator()(Handle *handle) const noexcept
        {
            Calls::destroy(handle);
        }
    };
    std::unique_ptr<Handle, deleter> owned;
};

// Not as pointers to the functions, which differ between source files.
#define WFI_CPP_CALLS(name)                                                           \
    struct name##_calls {                                                             \
        template <class... Arguments> static wf_status create(Arguments... arguments) \
        {                                                                             \
            return wf_##name##_create(arguments...);                                  \
        }                                                                             \
        template <class... Arguments> static wf_status open(Arguments... arguments)   \
        {                                                                             \
            return wf_##name##_open(arguments...);                                    \
        }                                                                             \
        static void destroy(wf_##name *handle)                                        \
        {                                                                             \
            wf_##name##_destroy(handle);                                              \
        }                                                                             \
    }

WFI_CPP_CALLS(dict);
WFI_CPP_CALLS(queue);
WFI_CPP_CALLS(jobs);

} // namespace wf::detail

#endif
