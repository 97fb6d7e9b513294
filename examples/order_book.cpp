// An order book on two unmodified std::maps. Traders match orders, a bad order throws at its own
// sender, a reporter sleeps until enough has traded, and every view shows a consistent book.
#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include <waitfree.hpp>

namespace
{

enum class side { buy, sell };

struct order {
    long id;
    long quantity;
};

struct fill {
    long maker; // the id of the order that was resting
    long price;
    long quantity;
};

// Plain sequential code, as it would be under a mutex.
struct book {
    // The best price comes first on both sides, since bids are keyed by minus their price.
    using levels = std::map<long, std::deque<order>>;
    levels bids, asks;
    std::map<std::string, long> accepted; // the quantity, by trader
    long traded = 0;

    std::vector<fill> place(const std::string &trader, side way, long price, order incoming)
    {
        if (incoming.quantity <= 0)
            throw std::invalid_argument(trader + ": the quantity must be positive");
        accepted[trader] += incoming.quantity;
        const long key = way == side::buy ? -price : price;
        levels &opposite = way == side::buy ? asks : bids;
        std::vector<fill> fills;
        while (incoming.quantity != 0 && !opposite.empty() && opposite.begin()->first <= -key) {
            auto &[level, queue] = *opposite.begin();
            const long quantity = std::min(incoming.quantity, queue.front().quantity);
            fills.push_back({queue.front().id, std::abs(level), quantity});
            traded += quantity;
            incoming.quantity -= quantity;
            if ((queue.front().quantity -= quantity) == 0)
                queue.pop_front();
            if (queue.empty())
                opposite.erase(opposite.begin());
        }
        if (incoming.quantity != 0)
            (way == side::buy ? bids : asks)[key].push_back(incoming);
        return fills;
    }
};

constexpr long traders = 4;
constexpr long orders_each = 2000;
constexpr long news_at = 1000;

// Other threads may be running, so this skips the exit handlers.
void require(bool condition, const char *failure)
{
    if (condition)
        return;
    std::fprintf(stderr, "FAILED: %s\n", failure);
    std::_Exit(EXIT_FAILURE);
}

void audit(const book &seen)
{
    require(seen.bids.empty() || seen.asks.empty() ||
                -seen.bids.begin()->first < seen.asks.begin()->first,
            "the book is crossed");
    long unexplained = -2 * seen.traded;
    for (const auto &[trader, quantity] : seen.accepted)
        unexplained += quantity;
    for (const book::levels *levels : {&seen.bids, &seen.asks})
        for (const auto &[key, queue] : *levels)
            for (const order &resting : queue)
                unexplained -= resting.quantity;
    require(unexplained == 0, "an order is neither traded nor resting");
}

// The function captures nothing: what it needs travels with it, by value.
std::vector<fill> place(wf::object<book> &market, const std::string &trader, side way, long price,
                        order incoming)
{
    return market.update([](book &state, auto... details) { return state.place(details...); },
                         trader, way, price, incoming);
}

// Returns the quantity that this trader took from resting orders.
long trade(wf::object<book> &market, long number)
{
    const std::string name = "trader " + std::to_string(number);
    std::minstd_rand random(static_cast<unsigned>(number) +
                            1); // outside the function, which must be deterministic
    long taken = 0;
    for (long i = 0; i < orders_each; i++) {
        const side way = random() % 2 == 0 ? side::buy : side::sell;
        const long price = 95 + static_cast<long>(random() % 10);
        const long quantity = static_cast<long>(random() % 50); // now and then zero
        try {
            for (const fill &each :
                 place(market, name, way, price, {number * orders_each + i, quantity})) {
                require(way == side::buy ? each.price <= price : each.price >= price,
                        "a fill broke its limit");
                taken += each.quantity;
            }
            require(quantity != 0, "an empty order was accepted");
        } catch (const std::invalid_argument &refusal) {
            require(quantity == 0 && refusal.what() == name + ": the quantity must be positive",
                    "a refusal reached the wrong trader");
        }
        if (i % 100 == 0)
            audit(*market.view());
    }
    return taken;
}

} // namespace

int main() // NOLINT(bugprone-exception-escape): running out of memory may end an example
{
    wf::object<book> market;
    std::vector<long> taken(traders);
    std::vector<std::thread> threads;
    threads.reserve(traders);
    for (long &total : taken)
        threads.emplace_back([&] { total = trade(market, &total - taken.data()); });

    market.wait_until([](const book &seen) { return seen.traded >= news_at; });
    std::printf("the first %ld shares have traded\n", news_at);
    for (std::thread &thread : threads)
        thread.join();

    const auto closing = market.view();
    audit(*closing);
    long reported = 0;
    for (const long total : taken)
        reported += total;
    require(reported == closing->traded, "the fills do not add up to the volume");
    std::printf("%ld shares traded; every fill and refusal reached its own trader\n", reported);
}
