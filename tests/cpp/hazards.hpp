// A state that counts its copies and can be made to run out of memory, and ways to steer a call.
#ifndef CPP_HAZARDS_HPP
#define CPP_HAZARDS_HPP

#include <functional>
#include <map>
#include <new>
#include <string>
#include <typeinfo>
#include <utility>

#include "harness.hpp"

inline std::atomic<long> live_books{0};

// The allocation that this counts down to fails. Zero or less: none does.
inline std::atomic<long> fuse{0};

inline void allocate()
{
    if (fuse.fetch_sub(1, std::memory_order_relaxed) == 1)
        throw std::bad_alloc();
}

// Runs once, on another thread, in the middle of this thread's next copy of a book. A caller who
// copies has announced its operation, so an update made here runs that operation for it.
inline thread_local std::function<void()> during_copy;

// Double entry: a version in which the two sides differ was left half changed.
struct book {
    std::map<long, long> debits;
    long credits = 0;

    book()
    {
        live_books++;
    }
    book(const book &other) : debits(other.debits), credits(other.credits)
    {
        if (during_copy)
            std::thread(std::exchange(during_copy, nullptr)).join();
        allocate();
        live_books++;
    }
    book &operator=(const book &) = delete;
    ~book()
    {
        live_books--;
    }

    long enter(long account)
    {
        debits[account]++;
        allocate();
        return ++credits;
    }

    bool balances_at(long total) const
    {
        long sum = 0;
        for (const auto &entry : debits)
            sum += entry.second;
        return sum == total && credits == total;
    }
};

// The what() of the Exception that `action` must throw.
template <class Exception, class Action> std::string what_from(Action action)
{
    try {
        action();
    } catch (const Exception &thrown) {
        return thrown.what();
    }
    check(false, "nothing was thrown", typeid(Exception).name(), 0);
    return {};
}

#endif
