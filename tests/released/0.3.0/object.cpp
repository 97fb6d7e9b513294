/* A program written against release 0.3.0. If it stops compiling or
 * passing, users' programs do too: mend the library, and leave this file as it is. */
#include <map>
#include <string>
#include <vector>

#include <waitfree.hpp>

#include "../0.2.0/require.h"

// NOLINTNEXTLINE(bugprone-exception-escape): that fails the test.
int main()
{
    using names = std::vector<std::string>;
    wf::object<names> shared;
    const names first = {"ann"};
    shared.replace(first);
    REQUIRE(shared.view()->size() == 1);
    shared.replace(names{"bob", "cy"});

    // An argument and a result that own memory.
    const std::map<int, std::string> more = {{1, "dee"}};
    const names after = shared.update(
        [](names &state, const std::map<int, std::string> &added) {
            state.push_back(added.at(1));
            return state;
        },
        more);
    REQUIRE(after == (names{"bob", "cy", "dee"}));
}
