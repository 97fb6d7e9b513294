// Clang must warn of this loop, whose view has closed before it begins.
#include <vector>

#include <waitfree.hpp>

int sum_of(const wf::object<std::vector<int>> &numbers);

int sum_of(const wf::object<std::vector<int>> &numbers)
{
    int sum = 0;
#ifdef MISTAKES
    for (const int number : *numbers.view())
#else
    for (const int number : numbers.view())
#endif
        sum += number;
    return sum;
}
