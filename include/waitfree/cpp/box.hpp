// Internal: where one call keeps the arguments and results that cannot travel as bytes.
//
// A function may run after its call has returned, so the operation carries a ticket: the box's
// address and its generation. A box lasts as long as the object and serves one call after another,
// so a ticket can always be checked. A run visits the box while it uses the contents. The caller
// closes the box by starting the next generation, and whoever leaves last destroys the contents.
#ifndef WFI_CPP_BOX_HPP
#define WFI_CPP_BOX_HPP

#include <cstdint>
#include <memory>
#include <new>
#include <optional>
#include <utility>

#include "../base/compiler.h"

WFI_C_BEGIN
#include "../base/memory.h"
#include "../base/weak_list.h"
WFI_C_END

namespace wf::detail
{

// One value in a box.
struct item : wfi_link {
    void (*dispose)(item *self, const wf_allocator &allocator);
};

// The value is built after the item is in its box, so that a constructor which throws leaks
// nothing.
template <class T> struct item_of : item {
    std::optional<T> value;

    static void destroy(item *self, const wf_allocator &allocator)
    {
        static_cast<item_of *>(self)->~item_of();
        wfi_release(&allocator, self, 1, sizeof(item_of), alignof(item_of));
    }
};

class box : public wfi_link
{
  public:
    // It starts out claimed.
    explicit box(const wf_allocator &source) : wfi_link(), allocator(source)
    {
        wfi_link_init(this);
        wfi_link_init(&items);
        wfi_init(&usage, claimed | filled | visitor);
        wfi_init(&generation, 0);
        wfi_init(&is_answered, 0);
    }

    // For a caller, who then counts as a visitor until close(). False: it is in use.
    bool claim()
    {
        std::uint64_t unused = 0;
        // Acquire: pairs with the end of leave(). The relaxed load only saves a CAS.
        if (wfi_load(&usage, WFI_RELAXED) != unused ||
            !wfi_cas(&usage, &unused, claimed | filled | visitor, WFI_ACQUIRE, WFI_RELAXED))
            return false;
        wfi_store(&is_answered, 0, WFI_RELAXED); // the request publishes it
        return true;
    }

    // Relaxed: a caller has acquired it in claim(), and enter() says why for a run.
    std::uint64_t current_generation() const
    {
        return wfi_load(&generation, WFI_RELAXED);
    }

    // For a run. False: the call of that generation has closed the box.
    bool enter(std::uint64_t wanted)
    {
        if (current_generation() != wanted)
            return false;
        // Acquire: if the caller has left before this, we now see the next generation. If it has
        // not, it will see us.
        wfi_fetch_add(&usage, visitor, WFI_ACQUIRE);
        if (current_generation() == wanted)
            return true;
        leave();
        return false;
    }

    void leave()
    {
        // Release, and acquire in the CAS: every visit is over before the contents are destroyed.
        std::uint64_t left = wfi_fetch_sub(&usage, visitor, WFI_RELEASE) - visitor;
        // If the CAS fails, a late run has come, and that will do this when it leaves.
        if (left != (claimed | filled) ||
            !wfi_cas(&usage, &left, claimed, WFI_ACQUIRE, WFI_RELAXED))
            return;
        empty();
        // Release: hands the box to claim().
        wfi_fetch_sub(&usage, claimed, WFI_RELEASE);
    }

    void close()
    {
        // Relaxed: leave() publishes it.
        wfi_store(&generation, current_generation() + 1, WFI_RELAXED);
        leave();
    }

    // Relaxed, twice: a run that misses this only keeps a result that no one will read.
    void stop_keeping_results()
    {
        wfi_store(&is_answered, 1, WFI_RELAXED);
    }
    bool keeps_results() const
    {
        return wfi_load(&is_answered, WFI_RELAXED) == 0;
    }

    // For any visitor: an empty place that lasts until the box is emptied. Null: out of memory.
    template <class T> std::optional<T> *add()
    {
        void *const memory = wfi_allocate(&allocator, 1, sizeof(item_of<T>), alignof(item_of<T>));
        if (!memory)
            return nullptr;
        auto *const added = ::new (memory) item_of<T>;
        added->dispose = item_of<T>::destroy;
        wfi_link_init(added);
        (void)wfi_link_insert(&items, added);
        return std::addressof(added->value);
    }

    // When no one else can reach the contents.
    void empty()
    {
        while (wfi_link *const first = wfi_link_older(&items)) {
            wfi_link *const rest = wfi_link_older(first);
            wfi_store(&items.older, rest, WFI_RELAXED);
            static_cast<item *>(first)->dispose(static_cast<item *>(first), allocator);
        }
    }

  private:
    // The parts of `usage`. A late run may count itself in any generation, or between two.
    static constexpr std::uint64_t claimed = 1;
    static constexpr std::uint64_t filled = 2; // no one has begun to empty it
    static constexpr std::uint64_t visitor = 4;

    WFI_ATOMIC(std::uint64_t) usage;
    WFI_ATOMIC(std::uint64_t) generation;
    WFI_ATOMIC(std::uint32_t) is_answered;
    wfi_link items;
    wf_allocator allocator;
};

struct ticket {
    box *where;
    std::uint64_t generation;
};

// A run's stay in a box. It ends even if the thread is cancelled.
class visit
{
  public:
    explicit visit(ticket to) : entered(to.where->enter(to.generation) ? to.where : nullptr)
    {
    }
    visit(const visit &) = delete;
    visit &operator=(const visit &) = delete;
    ~visit()
    {
        if (entered)
            entered->leave();
    }

    // Null: the box was closed.
    box *get() const
    {
        return entered;
    }

  private:
    box *entered;
};

// An object's boxes: about as many as it has had calls with owned values at once.
class box_pool
{
  public:
    box_pool()
    {
        wfi_link_init(&boxes);
    }

    // Null: out of memory.
    box *claim(const wf_allocator &allocator)
    {
        // Bounded: only calls already under way can add a box behind the top.
        for (wfi_link *each = wfi_link_older(&boxes); each; each = wfi_link_older(each)) {
            if (static_cast<box *>(each)->claim())
                return static_cast<box *>(each);
        }
        void *const memory = wfi_allocate(&allocator, 1, sizeof(box), alignof(box));
        if (!memory)
            return nullptr;
        box *const added = ::new (memory) box(allocator);
        (void)wfi_link_insert(&boxes, added);
        return added;
    }

    // No call may overlap this or reset(). It gives up the boxes, for the reset() of a pool.
    wfi_link *release()
    {
        wfi_link *const all = wfi_link_older(&boxes);
        wfi_store(&boxes.older, nullptr, WFI_RELAXED);
        return all;
    }

    // Frees the boxes, with what a thread that died has left in them, and takes `others` instead.
    void reset(const wf_allocator &allocator, wfi_link *others)
    {
        for (wfi_link *each = release(); each;) {
            box *const old = static_cast<box *>(std::exchange(each, wfi_link_older(each)));
            old->empty();
            wfi_release(&allocator, old, 1, sizeof(box), alignof(box));
        }
        wfi_store(&boxes.older, others, WFI_RELAXED);
    }

  private:
    wfi_link boxes;
};

} // namespace wf::detail

#endif
