// The memory that the model watches. Each four bytes have a variable of Relacy's race detector, and
// perhaps one of its atomics. No address is used twice in an execution, and freeing is a write.
#ifndef WEAK_MEMORY_HEAP_HPP
#define WEAK_MEMORY_HEAP_HPP

#include "total_order.hpp"

// Never destroyed by scope: after a failure, the context that it belongs to is gone.
struct Atomic {
    TotalOrder::Unseen unseen;
    bool is_wide;
    alignas(rl::atomic<uint64_t>) unsigned char storage[sizeof(rl::atomic<uint64_t>)];

    template <typename Action> auto visit(Action action)
    {
        if (is_wide)
            return action(*reinterpret_cast<rl::atomic<uint64_t> *>(storage), uint64_t{});
        return action(*reinterpret_cast<rl::atomic<uint32_t> *>(storage), uint32_t{});
    }
};

class Heap
{
  public:
    void reset()
    {
        std::memset(static_cast<void *>(granules_), 0, used_ / grain * sizeof(Granule));
        used_ = 0;
        live_bytes_ = 0;
        atomic_count_ = 0;
    }

    // Gives back all that was borrowed from Relacy.
    void finish()
    {
        if (live_bytes_ != 0)
            stop(rl::test_result_memory_leak, "");
        for (size_t i = 0; i < used_ / grain; i++) {
            if (granules_[i].history)
                rl::ctx().var_dtor(granules_[i].history);
        }
        for (size_t i = 0; i < atomic_count_; i++)
            atomics_[i].visit([](auto &atomic, auto) { std::destroy_at(&atomic); });
    }

    void *allocate(size_t size, size_t align)
    {
        // The gap catches an overrun.
        const size_t start = (used_ + grain + align - 1) / align * align;
        if (start + size > sizeof bytes_)
            stop(rl::test_result_livelock, "the model's memory is used up");
        used_ = start + size;
        live_bytes_ += size;
        for (size_t i = start / grain; i < used_ / grain; i++)
            granules_[i].live = true;
        return std::memset(bytes_ + start, 0xA5, size);
    }

    void release(void *block, size_t size, const void *code)
    {
        const size_t first = granule_of(block);
        for (size_t i = first; i < first + size / grain; i++) {
            // What was never written has never been read.
            if (granules_[i].history || !granules_[i].live)
                check(i, true, code);
            granules_[i].live = false;
        }
        live_bytes_ -= size;
    }

    void access(const void *address, size_t size, bool writes, const void *code)
    {
        const size_t offset = offset_of(address);
        for (size_t i = offset / grain; offset < sizeof bytes_ && i * grain < offset + size; i++)
            check(i, writes, code);
    }

    // It gets its atomic at its first store. To load it before that is a fault.
    void add_lazy_word(const void *word, const void *code)
    {
        check(granule_of(word), true, code);
        granules_[granule_of(word)].lazy = true;
    }

    bool awaits_first_store(const void *object) const
    {
        const Granule &granule = granules_[granule_of(object)];
        return granule.lazy && !granule.atomic;
    }

    Atomic &add_atomic(const void *object, size_t size)
    {
        if (atomic_count_ == std::size(atomics_))
            stop(rl::test_result_livelock, "the model's atomics are used up");
        Atomic &atomic = atomics_[atomic_count_++];
        atomic.unseen = {};
        atomic.is_wide = size == sizeof(uint64_t);
        if (atomic.is_wide)
            new (atomic.storage) rl::atomic<uint64_t>;
        else
            new (atomic.storage) rl::atomic<uint32_t>;
        granules_[granule_of(object)].atomic = &atomic;
        return atomic;
    }

    Atomic &atomic_at(const void *object, const void *code)
    {
        const size_t index = granule_of(object);
        check(index, false, code);
        if (!granules_[index].atomic)
            fault(rl::test_result_unitialized_access, "atomic access", index, code);
        return *granules_[index].atomic;
    }

  private:
    struct Granule {
        rl::var_data *history; // null until it is written
        Atomic *atomic;
        uint32_t last_read; // offsets in the code
        uint32_t last_write;
        bool live;
        bool lazy;
    };

    static constexpr size_t grain = 4;
    static constexpr size_t capacity = size_t{1} << 17;

    size_t offset_of(const void *address) const
    {
        return reinterpret_cast<uintptr_t>(address) - reinterpret_cast<uintptr_t>(bytes_);
    }

    size_t granule_of(const void *address) const
    {
        if (offset_of(address) >= used_)
            stop(rl::test_result_access_to_freed_memory, "not an address in the model's memory");
        return offset_of(address) / grain;
    }

    void check(size_t index, bool writes, const void *code)
    {
        Granule &granule = granules_[index];
        const char *const kind = writes ? "write" : "read";
        if (!granule.live)
            fault(rl::test_result_access_to_freed_memory, kind, index, code);
        if (!granule.history && !writes)
            fault(rl::test_result_unitialized_access, kind, index, code);
        if (!granule.history)
            granule.history = rl::ctx().var_ctor();
        rl::thread_info_base &thread = *rl::ctx().threadx_;
        if (!(writes ? granule.history->store(thread) : granule.history->load(thread)))
            fault(rl::test_result_data_race, kind, index, code);
        (writes ? granule.last_write : granule.last_read) =
            static_cast<uint32_t>(code_offset(code));
    }

    [[noreturn]] void fault(rl::test_result_e result, const char *kind, size_t index,
                            const void *code) const
    {
        char message[160];
        (void)std::snprintf(message, sizeof message,
                            "%s at 0x%" PRIxPTR ", last write at 0x%" PRIx32
                            ", last read at 0x%" PRIx32 "; see addr2line -fipe PROGRAM",
                            kind, code_offset(code), granules_[index].last_write,
                            granules_[index].last_read);
        stop(result, message);
    }

    alignas(4096) unsigned char bytes_[capacity] = {};
    Granule granules_[capacity / grain] = {};
    Atomic atomics_[4096] = {};
    size_t used_ = 0;
    size_t live_bytes_ = 0;
    size_t atomic_count_ = 0;
};

#endif
