// wf::dict: the calls of waitfree/dict.h. Include <waitfree/containers.hpp>.
#ifndef WFI_CONTAINERS_CPP_DICT_HPP
#define WFI_CONTAINERS_CPP_DICT_HPP

#include <utility>
#include <vector>

#include "common.hpp"

namespace wf
{

// A time to live of zero, which is the default, never ends. An update that does not fit throws
// std::bad_alloc.
class dict : public detail::container<dict, wf_dict, wf_dict_shape, detail::dict_calls>
{
  public:
    using container::container;
    using item = std::pair<std::string_view, std::string_view>;

    struct step {
        wf_dict_verb verb;
        std::string_view key;
        std::string_view value = {};
        detail::time_span ttl = detail::no_time;
    };

    // As a wf_dict_view. It must not outlive its dictionary.
    class view
    {
      public:
        view(view &&other) noexcept : held(std::exchange(other.held, {}))
        {
        }
        ~view()
        {
            wf_dict_view_close(&held);
        }

        std::optional<std::string_view> find(std::string_view key) WFI_LIFETIME_BOUND
        {
            wf_bytes value;
            if (!wf_dict_find(&held, detail::bytes_of(key), &value))
                return std::nullopt;
            return detail::text_of(value);
        }
        std::optional<item> next() WFI_LIFETIME_BOUND
        {
            wf_bytes key;
            wf_bytes value;
            if (!wf_dict_next(&held, &key, &value))
                return std::nullopt;
            return item(detail::text_of(key), detail::text_of(value));
        }

      private:
        friend class dict;
        explicit view(wf_dict *source) noexcept : held(wf_dict_view_open(source))
        {
        }
        wf_dict_view held;
    };

    void put(std::string_view key, std::string_view value, detail::time_span ttl = detail::no_time)
    {
        detail::require(wf_dict_put(checked_handle(), detail::bytes_of(key),
                                    detail::bytes_of(value), ttl.as_ttl()),
                        too_long);
    }

    // Whether it was absent.
    bool add(std::string_view key, std::string_view value, detail::time_span ttl = detail::no_time)
    {
        bool added = false;
        detail::require(wf_dict_add(checked_handle(), detail::bytes_of(key),
                                    detail::bytes_of(value), ttl.as_ttl(), &added),
                        too_long);
        return added;
    }

    std::optional<std::string> get(std::string_view key) const
    {
        std::string value;
        const wf_status status =
            detail::receive_into(value, [&](char *to, std::size_t room, std::size_t &size) {
                return wf_dict_get(checked_handle(), detail::bytes_of(key), to, room, &size)
                           ? WF_OK
                           : WF_BUSY;
            });
        return status == WF_OK ? std::optional<std::string>(std::move(value)) : std::nullopt;
    }

    // These two give whether it was there.
    bool remove(std::string_view key)
    {
        bool was_there = false;
        detail::require(wf_dict_remove(checked_handle(), detail::bytes_of(key), &was_there),
                        too_long);
        return was_there;
    }
    bool touch(std::string_view key, detail::time_span ttl = detail::no_time)
    {
        bool was_there = false;
        detail::require(
            wf_dict_touch(checked_handle(), detail::bytes_of(key), ttl.as_ttl(), &was_there),
            too_long);
        return was_there;
    }

    // Empty: it is absent. Zero: it never expires.
    std::optional<std::chrono::nanoseconds> ttl(std::string_view key) const
    {
        std::uint64_t ns = 0;
        if (!wf_dict_ttl(checked_handle(), detail::bytes_of(key), &ns))
            return std::nullopt;
        return std::chrono::nanoseconds(ns < INT64_MAX ? static_cast<std::int64_t>(ns) : INT64_MAX);
    }

    std::int64_t increment(std::string_view key, std::int64_t by = 1,
                           detail::time_span ttl = detail::no_time)
    {
        std::int64_t sum = 0;
        detail::require(
            wf_dict_increment(checked_handle(), detail::bytes_of(key), by, ttl.as_ttl(), &sum),
            "the value is no counter, the sum would overflow, or the key is too long");
        return sum;
    }

    // Whether the expectations held. It allocates, so a real-time thread calls wf_dict_transact.
    bool transact(const std::vector<step> &steps, wf_mode mode = WF_PATIENT)
    {
        std::vector<wf_dict_step> plain;
        plain.reserve(steps.size());
        for (const step &each : steps)
            plain.push_back({each.verb, detail::bytes_of(each.key), detail::bytes_of(each.value),
                             each.ttl.as_ttl()});
        bool held = false;
        detail::require(wf_dict_transact(checked_handle(), plain.data(), plain.size(), mode, &held),
                        "the steps are too many, too long, or of different tags");
        return held;
    }

    // Gives how many it removed.
    std::size_t clear(std::string_view prefix = {})
    {
        std::size_t removed = 0;
        detail::require(wf_dict_clear(checked_handle(), detail::bytes_of(prefix), &removed),
                        too_long);
        return removed;
    }

    // Calls visit(key, value) on copies of a few items, so it may throw, and update the dictionary.
    template <class Visit> bool scan(std::uint64_t &cursor, Visit visit) const
    {
        copies found;
        std::uint64_t next = cursor;
        const bool has_more = wf_dict_scan(checked_handle(), &next, copies::add, &found);
        detail::require(found.status, nullptr);
        for (const auto &[key, value] : found.items)
            visit(std::string_view(key), std::string_view(value));
        cursor = next;
        return has_more;
    }

    [[nodiscard]] view view_open() const
    {
        return view(checked_handle());
    }
    wf_dict_info stats() const
    {
        return wf_dict_stats(checked_handle());
    }
    wf_object *object() const noexcept
    {
        return wf_dict_object(handle());
    }

  private:
    static constexpr const char *too_long = "the key and the value are past the request limit";

    struct copies {
        std::vector<std::pair<std::string, std::string>> items;
        wf_status status = WF_OK;

        static void add(void *self, wf_bytes key, wf_bytes value) noexcept
        {
            try {
                static_cast<copies *>(self)->items.emplace_back(detail::text_of(key),
                                                                detail::text_of(value));
            } catch (...) {
                static_cast<copies *>(self)->status = WF_NO_MEMORY;
            }
        }
    };
};

} // namespace wf

#endif
