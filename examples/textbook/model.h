/* What every model has: numbered processes, values, and atomic read/write registers.
 * An algorithm that needs anything stronger says so by including strong_objects.h or wf_object. */
#ifndef TEXTBOOK_MODEL_H
#define TEXTBOOK_MODEL_H

#include <waitfree/base/atomic.h>

/* The largest n. Processes are numbered from 0, and each makes one call at a time. */
#ifndef MAX_PROCESSES
#define MAX_PROCESSES 8
#endif

/* The length of every array that the texts make infinite. */
#ifndef HORIZON
#define HORIZON 64
#endif

/* What a register holds and a call returns: a value, from 0 to MAX_VALUE, or one of those below. */
typedef int64_t word;

#define MAX_VALUE INT32_MAX

enum {
    DONE = 0,           /* from a call that has no value to return */
    NONE = -1,          /* the texts' null, or bottom */
    INVALID = -2,       /* a bad argument; nothing was done */
    PAST_THE_END = -3,  /* it needs more of an infinite array, or more timestamps, than there is */
    OUT_OF_MEMORY = -4, /* nothing was done */
    RESULT_LOST = -5    /* memory ran out after the request was announced: it may yet take effect */
};

static inline bool is_value(word value)
{
    return value >= 0 && value <= MAX_VALUE;
}

static inline bool is_refusal(word outcome)
{
    return outcome < NONE;
}

static inline bool is_process_count(size_t n)
{
    return n >= 1 && n <= MAX_PROCESSES;
}

/* A value and a timestamp, each up to MAX_VALUE, in one word. Pairs compare by timestamp first. */
static inline word stamped(word value, word timestamp)
{
    return timestamp << 32 | value;
}

static inline word value_of(word pair)
{
    return pair & MAX_VALUE;
}

static inline word timestamp_of(word pair)
{
    return pair >> 32;
}

/* The proofs assume one order of all steps, so every access is sequentially consistent. */
typedef struct reg {
    WFI_ATOMIC(word) content;
} reg;

static inline void reg_init(reg *first, size_t count, word initial)
{
    for (size_t j = 0; j < count; j++)
        wfi_init(&first[j].content, initial);
}

static inline word reg_read(const reg *source)
{
    return wfi_load(&source->content, WFI_SEQ_CST);
}

static inline void reg_write(reg *target, word content)
{
    wfi_store(&target->content, content, WFI_SEQ_CST);
}

/* A register for more than a word. It holds the address of a record that never changes again. */
typedef struct wide_reg {
    WFI_ATOMIC(const void *) record;
} wide_reg;

static inline void wide_init(wide_reg *first, size_t count, const void *initial)
{
    for (size_t j = 0; j < count; j++)
        wfi_init(&first[j].record, initial);
}

static inline const void *wide_read(const wide_reg *source)
{
    return wfi_load(&source->record, WFI_SEQ_CST);
}

static inline void wide_write(wide_reg *target, const void *record)
{
    wfi_store(&target->record, record, WFI_SEQ_CST);
}

#endif
