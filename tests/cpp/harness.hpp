// What the C++ tests share. They are plain programs, so that they also build without exceptions.
#ifndef CPP_HARNESS_HPP
#define CPP_HARNESS_HPP

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <vector>

#define CHECK(...) check((__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)

inline void check(bool condition, const char *text, const char *file, int line)
{
    if (condition)
        return;
    std::fprintf(stderr, "%s:%d: FAILED: %s\n", file, line, text);
    std::_Exit(EXIT_FAILURE);
}

// Runs work(0) to work(count - 1) on threads that start together.
template <class Work> void run_threads(int count, Work work)
{
    std::atomic<int> arrived{0};
    std::vector<std::thread> threads;
    threads.reserve(static_cast<std::size_t>(count));
    for (int index = 0; index < count; index++) {
        threads.emplace_back([&, index] {
            arrived++;
            while (arrived < count)
                std::this_thread::yield();
            work(index);
        });
    }
    for (std::thread &thread : threads)
        thread.join();
}

#endif
