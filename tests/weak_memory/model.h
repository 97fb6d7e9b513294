/* The C face of Relacy. A scenario is C, compiled with ThreadSanitizer's instrumentation but linked
 * to this model instead of its runtime. So every access to memory from model_allocator is checked
 * for races, the library's own included. Globals and stacks are outside the model: a scenario keeps
 * its records there, and they order nothing. */
#ifndef WEAK_MEMORY_MODEL_H
#define WEAK_MEMORY_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define MODEL_THREADS 4U
#define MODEL_LANDMARKS 4U

/* Meson's "hard error": the run shows nothing about the library. */
#define MODEL_EXIT_UNSOUND 99

typedef enum model_order {
    MODEL_RELAXED,
    MODEL_ACQUIRE,
    MODEL_RELEASE,
    MODEL_ACQ_REL,
    MODEL_SEQ_CST
} model_order;

typedef enum model_verdict {
    MODEL_PASSES,
    MODEL_CHECK_FAILS,
    MODEL_DATA_RACE,
    MODEL_BAD_ACCESS, /* to memory that is freed or not initialised; also a crash */
    MODEL_LEAK,
    MODEL_ENDLESS
} model_verdict;

typedef struct model_site {
    const char *function;
    const char *file;
    uint32_t line;
    const void *caller; /* of `function`, which may be only a wrapper round the access */
} model_site;

/* A function that some execution must enter, or the scenario does not test what it claims to. */
typedef struct model_landmark {
    const char *name;
    void (*function)(void);
} model_landmark;

/* `before` happens before every thread, and `after`, which may be NULL, after them all. */
typedef struct model_scenario {
    const char *name;
    uint32_t threads;
    uint32_t executions; /* at quick depth */
    void (*before)(const void *plan);
    void (*thread)(uint32_t index);
    void (*after)(void);
    const void *plan;
    model_landmark reaches[MODEL_LANDMARKS];
    model_verdict verdict;
} model_scenario;

#define MODEL_HERE ((model_site){__func__, __FILE__, __LINE__, __builtin_return_address(0)})
#define MODEL_LANDMARK(function) #function, (void (*)(void))(function)
#define MODEL_CHECK(condition) ((condition) ? (void)0 : model_fail(MODEL_HERE, #condition))
#define MODEL_LENGTH(array) (sizeof(array) / sizeof *(array))

/* For scenarios. */
int model_main(int argc, char **argv, const model_scenario *scenarios, size_t count);
__attribute__((noreturn)) void model_fail(model_site site, const char *condition);
uint32_t model_thread(void);
uint32_t model_random(uint32_t limit);
void model_between_calls(void); /* a likely place for a switch */
void *model_allocate(void *context, size_t size, size_t align);
void model_release(void *context, void *block, size_t size, size_t align);

/* For seam.h. */
void model_init(model_site site, void *object, size_t size, uint64_t value);
void model_init_lazily(void *words, size_t count);
uint64_t model_load(model_site site, const void *object, model_order order);
void model_store(model_site site, void *object, uint64_t value, model_order order);
uint64_t model_add(model_site site, void *object, uint64_t value, model_order order);
bool model_cas(model_site site, void *object, void *expected, uint64_t desired, model_order success,
               model_order failure);
void *model_memcpy(void *to, const void *from, size_t size);
void *model_memset(void *to, int byte, size_t size);

/* For hooks.c and main.c. `code` is the address of the instruction that makes the access. */
void model_access(const void *address, size_t size, bool writes, const void *code);
void model_enter(uintptr_t function);

/* Runs the executions numbered from `*execution` to `last`, and leaves there the one at which it
 * stopped. A number always gives the same execution. With `trace`, a failure prints its steps. */
model_verdict model_run(const model_scenario *scenario, uint64_t *execution, uint64_t last,
                        bool trace);

#ifdef __cplusplus
}
#endif

#endif
