// Internal: the caller's side of a box. It copies the owned arguments in, and closes the box when
// the call ends, by whatever path.
#ifndef WFI_CPP_PACKING_HPP
#define WFI_CPP_PACKING_HPP

#include "box.hpp"
#include "exception.hpp"
#include "wire.hpp"

namespace wf::detail
{

class packing
{
  public:
    packing(box_pool &pool, const wf_allocator &allocator)
        : held(pool.claim(allocator)), has_failed(!held)
    {
    }
    packing(const packing &) = delete;
    packing &operator=(const packing &) = delete;
    ~packing()
    {
        if (held)
            held->close();
    }

    // Builds a T in the box. A constructor's exception, other than std::bad_alloc, passes through.
    template <class T, class From> address<T> own(From &&from)
    {
        std::optional<T> *const place = has_failed ? nullptr : held->add<T>();
        has_failed = !place;
#ifdef WFI_EXCEPTIONS
        try {
#endif
            if (place)
                place->emplace(std::forward<From>(from));
#ifdef WFI_EXCEPTIONS
        } catch (const std::bad_alloc &) {
            has_failed = true;
        }
#endif
        return {place};
    }

    // What stands for `argument` in the operation.
    template <class T> decltype(auto) pack(const T &argument)
    {
        if constexpr (is_owned<owner_t<T>>)
            return own<owner_t<T>>(argument);
        else
            return argument;
    }

    // False: memory ran out, and nothing else here may be called.
    bool is_complete() const
    {
        return !has_failed;
    }

    ticket get_ticket() const
    {
        return {held, held->current_generation()};
    }

    void stop_keeping_results()
    {
        held->stop_keeping_results();
    }

  private:
    box *held;
    bool has_failed;
};

} // namespace wf::detail

#endif
