// wf::dict, wf::queue and wf::jobs: the ready-made objects in C++.
//
//     wf::dict cache = wf::dict::open("/run/shop/cache", shape);
//     cache.put("colour", "teal", 60s);
//     std::optional<std::string> colour = cache.get("colour");
//
// Each owns its handle and can be moved, and has the C calls under their names without the prefix.
// A failure throws std::bad_alloc for WF_NO_MEMORY and wf::error for the rest, so these need
// exceptions. Any calls may overlap, except moving and destruction.
#ifndef WFI_CONTAINERS_HPP
#define WFI_CONTAINERS_HPP

#include "containers/cpp/dict.hpp"
#include "containers/cpp/jobs.hpp"
#include "containers/cpp/queue.hpp"

#endif
