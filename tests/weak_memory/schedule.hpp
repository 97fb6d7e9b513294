// Who runs next. Relacy's random scheduler draws a thread afresh at each step, so it all but never
// stalls one for several calls of the others, and those stalls are what the slow paths are for.
// Here each execution gives each thread a temperament, and Relacy is spun until it picks our
// choice.
#ifndef WEAK_MEMORY_SCHEDULE_HPP
#define WEAK_MEMORY_SCHEDULE_HPP

#include "engine.hpp"

class Schedule
{
  public:
    void reset()
    {
        // Relacy's generator is seeded by the execution's number, but its draws are correlated.
        seed_ = 0;
        for (int i = 0; i < 4; i++)
            seed_ = seed_ << 16 | rl::rand(1U << 16);
        steps_ = 0;
        racing_ = false;
    }

    void start(uint32_t threads)
    {
        for (uint32_t i = 0; i < MODEL_THREADS; i++) {
            Temperament &thread = threads_[i];
            thread.weight = i < threads ? 1U << 2 * random(3) : 0;
            thread.stride = 2U << random(10);
            thread.snag_period = 4U << random(6);
            thread.snag_salt = next();
            thread.polite = random(2) != 0;
            thread.drowsy = random(2) != 0;
            thread.wakes_at = 0;
        }
        turn_ = MODEL_THREADS;
        pass_turn();
        racing_ = true;
    }

    void await_turn() const
    {
        while (racing_ && turn_ != rl::thread_index())
            rl::ctx().sched();
    }

    // Before each atomic access; `place` says where in the code it is made.
    void step(uint64_t place)
    {
        count_step();
        if (!racing_)
            return;
        const Temperament &thread = threads_[turn_];
        const bool snags = mix(place ^ thread.snag_salt) % thread.snag_period == 0;
        if (snags || random(thread.stride) == 0)
            give_way(snags && thread.drowsy);
    }

    void between_calls()
    {
        count_step();
        if (racing_ && (threads_[turn_].polite || random(4) == 0))
            give_way(false);
    }

    void finish_thread()
    {
        threads_[turn_].weight = 0;
        for (Temperament &thread : threads_)
            thread.wakes_at = 0;
        racing_ = pass_turn();
    }

    uint32_t random(uint32_t limit)
    {
        return static_cast<uint32_t>((next() >> 32) * limit >> 32);
    }

  private:
    struct Temperament {
        uint32_t weight;      // its share of the turns; 0 once it has finished
        uint32_t stride;      // the mean length of a turn
        uint32_t snag_period; // it always stops at one in so many places in the code,
        uint64_t snag_salt;   // and so loses the same race again and again
        bool polite;          // it gives way after each call
        bool drowsy;          // it naps at every snag, while the others make whole calls
        uint32_t wakes_at;    // until this step it gets no turn, unless a thread finishes
    };

    static constexpr uint32_t step_limit = 50000;
    static constexpr uint32_t longest_nap = 1280; // several contended calls

    void count_step()
    {
        if (++steps_ > step_limit)
            stop(rl::test_result_livelock, "too many steps");
    }

    // SplitMix64 (Steele, Lea and Flood).
    static uint64_t mix(uint64_t bits)
    {
        bits = (bits ^ bits >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
        bits = (bits ^ bits >> 27) * UINT64_C(0x94D049BB133111EB);
        return bits ^ bits >> 31;
    }

    uint64_t next()
    {
        return mix(seed_ += UINT64_C(0x9E3779B97F4A7C15));
    }

    // False if no other thread can run.
    bool pass_turn()
    {
        const uint32_t from = turn_;
        uint32_t total = 0;
        for (uint32_t i = 0; i < MODEL_THREADS; i++) {
            const bool can_run = i != from && threads_[i].wakes_at <= steps_;
            const uint32_t weight = can_run ? threads_[i].weight : 0;
            total += weight;
            if (weight != 0 && random(total) < weight)
                turn_ = i;
        }
        return total != 0;
    }

    void give_way(bool naps)
    {
        Temperament &thread = threads_[turn_];
        if (!pass_turn())
            return;
        if (naps || random(4) == 0)
            thread.wakes_at = steps_ + random(longest_nap >> random(4));
        await_turn();
    }

    Temperament threads_[MODEL_THREADS] = {};
    uint64_t seed_ = 0;
    uint32_t turn_ = 0;
    uint32_t steps_ = 0;
    bool racing_ = false;
};

#endif
