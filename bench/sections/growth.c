/* A lone thread's time and the heap's size, against the size of the state and the length of the
 * history. The main thread does the work, so that all memory comes from the heap that is counted.
 */
#include "sections.h"

static double ns_per_operation(subject *of, uint64_t count)
{
    worker self = subject_hire(of);
    const uint64_t start_ns = now_ns();
    work_briefly(of->who, &self, count);
    const uint64_t took_ns = now_ns() - start_ns;
    subject_credit(of, &self);
    return (double)took_ns / (double)count;
}

static void measure_size(const trial *plan, sample *into)
{
    const size_t before = heap_bytes();
    subject it = subject_create(plan->who, plan->load, plan->size);
    /* The construction gets few operations, so that its history plays no part. */
    const uint64_t count = plan->who->keeps_history ? 2 : plan->duration_ns / 100;
    (void)ns_per_operation(&it, count / 2);
    record(into, "ns", ns_per_operation(&it, count));
    record(into, "bytes", (double)(heap_bytes() - before));
    subject_check(&it);
}

/* Times the last fifth of the history. */
static void measure_history(const trial *plan, sample *into)
{
    const size_t before = heap_bytes();
    subject it = subject_create(plan->who, plan->load, 0);
    const uint64_t timed = plan->size / 5;
    (void)ns_per_operation(&it, plan->size - timed);
    record(into, "ns", ns_per_operation(&it, timed));
    record(into, "bytes", (double)(heap_bytes() - before));
    subject_check(&it);
}

const section size_section = {
    .name = "size",
    .summary = "time and memory against the size of the state",
    .measure = measure_size,
    .contenders = "mutex,generic,universal_cas,universal_consensus",
    .workloads = "array",
    .threads = "1",
    .think_ns = "0",
    .sizes = "8,512,32768,2097152,33554432,335544320",
    .duration_ms = 20,
    .repeats = 1,
};

const section history_section = {
    .name = "history",
    .summary = "time and memory against the number of operations so far",
    .measure = measure_history,
    .contenders = "mutex,generic,universal_cas,universal_consensus,cas_log,consensus_log",
    .workloads = "counter",
    .threads = "1",
    .think_ns = "0",
    .sizes = "100,1000,10000,100000,10000000",
    .repeats = 1,
};
