// wf::dict, wf::queue and wf::jobs; and iterating and verifying a wf::object.
#include <map>
#include <thread>

#include <waitfree.hpp>
#include <waitfree/containers.hpp>

#include "harness.hpp"

using namespace std::chrono_literals;

namespace
{

// The status of the wf::error that `call` throws, if its message has `words`.
template <class Call> wf_status refusal(const char *words, Call call)
{
    try {
        call();
    } catch (const wf::error &error) {
        return std::string(error.what()).find(words) != std::string::npos ? error.status() : WF_OK;
    } catch (const std::bad_alloc &) {
        return WF_NO_MEMORY;
    }
    return WF_OK;
}

void a_dictionary_has_every_call()
{
    wf::dict dict({1 << 16, 2000, false, false});
    const std::string large(1500, '\0');
    dict.put("large", large, 1h);
    CHECK(dict.get("large") == large && !dict.get("absent") && !dict.ttl("absent"));
    CHECK(dict.ttl("large") > 59min && dict.ttl("large") <= 1h);
    CHECK(dict.touch("large") && dict.ttl("large") == 0s && !dict.touch("absent", 1s));
    CHECK(dict.add("empty", "") && !dict.add("empty", "more") && dict.get("empty") == "");
    dict.put("past", "value", -1s);
    std::this_thread::sleep_for(20ms);
    CHECK(!dict.get("past") && dict.increment("count") == 1 && dict.increment("count", -3) == -2);
    const std::vector<wf::dict::step> steps = {{WF_DICT_EXPECT_ABSENT, "key"},
                                               {WF_DICT_PUT, "key", "value", 1.5min}};
    CHECK(dict.transact(steps) && !dict.transact(steps) && dict.ttl("key") > 1min);
    wf::dict::view view = dict.view_open();
    CHECK(dict.remove("key") && !dict.remove("key") && view.find("key") == "value");
    std::size_t items = 0;
    while (view.next())
        items++;
    for (std::uint64_t cursor = 0;
         dict.scan(cursor, [&](auto key, auto) { items -= dict.remove(key); });) {
    }
    CHECK(items == 1 && dict.clear() == 0 && dict.stats().items == 0);
}

void failures_are_thrown()
{
    CHECK(refusal("shape", [] { wf::dict::create({}); }) == WF_INVALID);
    wf::dict dict({1000, 900, false, false});
    dict.put("first", std::string(800, 'x'));
    CHECK(refusal("", [&] { dict.put("second", std::string(800, 'x')); }) == WF_NO_MEMORY);
    CHECK(refusal("request limit", [&] { dict.put("", std::string(901, 'x')); }) == WF_INVALID);
    CHECK(refusal("no counter", [&] { dict.increment("first"); }) == WF_INVALID);
    const wf::dict other = std::move(dict);
    // NOLINTNEXTLINE(bugprone-use-after-move,clang-analyzer-cplusplus.Move): that is the test.
    CHECK(refusal("moved from", [&] { dict.get("first"); }) == WF_INVALID && other.get("first"));
}

void a_queue_carries_messages_until_it_is_closed()
{
    wf::queue queue({6000, 5000});
    const std::string large(5000, 'x');
    CHECK(!queue.pop(1ms) && !queue.pop_now() && !queue.wait(0s) && !queue.is_drained());
    CHECK(queue.push_now(large) && !queue.push(large, 1ms) && queue.length() == 1 && queue.wait());
    std::thread producer([&] {
        queue.push(large);
        queue.push("");
        queue.close();
    });
    std::vector<std::string> messages;
    while (const auto message = queue.pop())
        messages.push_back(*message);
    producer.join();
    CHECK((messages == std::vector<std::string>{large, large, ""}) && queue.is_drained());
    CHECK(refusal("closed", [&] { queue.push("more"); }) == WF_INVALID);
}

void jobs_come_back_and_fail()
{
    wf::jobs jobs({6000, 5000, 2});
    const std::string large(5000, 'x');
    CHECK(jobs.put(large, 1ms) == 1U && !jobs.put(large, 0s, 1ms) && jobs.wait());
    const wf::jobs::job first = jobs.take(1ms).value();
    const wf::jobs::job second = jobs.take(std::chrono::hours::max()).value();
    CHECK(first.attempt == 1 && second.attempt == 2 && second.body == large && !jobs.finish(first));
    CHECK(jobs.extend(second, 1h) && jobs.retry(second) && jobs.stats().failed == 1);
    CHECK(jobs.pop_failed().value().body == large && !jobs.pop_failed());
    CHECK(refusal("lease", [&] { jobs.take(0s); }) == WF_INVALID);
    jobs.interrupt();
    CHECK(!jobs.take(1s) && jobs.put("small") && jobs.finish(jobs.take(1h).value()));
}

void a_file_is_shared_or_its_refusal_named()
{
#ifdef __linux__
    const std::string path = "/dev/shm/waitfree-test-" + std::to_string(getpid());
    CHECK(refusal("no such file", [&] { wf::jobs::open(path); }) == WF_INVALID);
    wf::jobs first = wf::jobs::open(path, {4096, 0, 0});
    wf::jobs second = wf::jobs::open(path);
    CHECK(refusal("does not hold a queue", [&] { wf::queue::open(path); }) == WF_INVALID);
    CHECK(unlink(path.c_str()) == 0 && first.put("body") && second.take(1s).value().body == "body");
#endif
}

void a_view_is_iterated_while_the_object_changes()
{
    wf::object<std::vector<int>> numbers({1, 2, 3});
    int sum = 0;
    for (const int number : numbers.view()) {
        numbers.replace({7});
        sum += number;
    }
    CHECK(sum == 6);
}

struct sulky {
    bool operator==(const sulky & /*other*/) const
    {
        throw std::bad_alloc();
    }
};

void drift_is_found_by_equality()
{
    wf::object<std::map<int, int>> map;
    map.update([](auto &state) { state[1] = 2; });
    CHECK(map.verify() == true);
    map.update([](auto &state) {
        static int runs = 0;
        state[1] = ++runs;
    });
    CHECK(map.verify() == false);
    const auto view = map.view();
    map.update([](auto &state) { state.clear(); });
    CHECK(!map.verify());
    const wf::object<sulky> other;
    CHECK(refusal("", [&] { other.verify(); }) == WF_NO_MEMORY);
}

void a_trim_frees_what_the_idle_copies_of_a_reserve_own()
{
    using bank = std::vector<std::shared_ptr<const int>>;
    wf_options options = {};
    options.reserve_callers = 4;
    const auto sample = std::make_shared<const int>(1);
    wf::object<bank> presets(bank{sample}, options);
    {
        const auto view = presets.view();
        presets.replace(bank{});
    }
    CHECK(sample.use_count() == 2);
    wf_object_trim(presets.handle());
    CHECK(sample.use_count() == 1 && wf_object_stats(presets.handle()).copies == 9);
    const auto view = presets.view();
    presets.replace(bank{sample});
    CHECK(view->empty() && presets.view()->size() == 1);
}

} // namespace

// NOLINTNEXTLINE(bugprone-exception-escape): that fails the test.
int main()
{
    a_dictionary_has_every_call();
    failures_are_thrown();
    a_queue_carries_messages_until_it_is_closed();
    jobs_come_back_and_fail();
    a_file_is_shared_or_its_refusal_named();
    a_view_is_iterated_while_the_object_changes();
    drift_is_found_by_equality();
    a_trim_frees_what_the_idle_copies_of_a_reserve_own();
}
