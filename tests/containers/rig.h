/* What the tests of wf_heap and the ready-made objects share. It comes first. */
#ifndef CONTAINERS_RIG_H
#define CONTAINERS_RIG_H

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

/* The dictionary's clock stands still unless a test moves it. */
uint64_t test_time(void);
void set_time(uint64_t ns);
void advance_time(uint64_t ns);
uint64_t last_time_read(void); /* by this thread */
#define WFI_WALL_CLOCK_NS() test_time()

/* Runs before each of the library's atomic accesses and readings of that clock, if it is set. */
extern void (*on_access)(void);
#define WFI_ACCESS(name, object, order) (on_access ? on_access() : (void)0)

/* Dictionaries get this secret, so that a seed repeats; or with 0 a random one. */
extern uint64_t test_secret;
bool draw_test_secret(uint64_t words[2]);
#define WFI_DRAW_SECRET(words) draw_test_secret(words)

/* A shard has eight times the request limit, however little that is. */
#define WFI_DICT_SHARD_BYTES UINT64_C(1024)

#include <waitfree.h>
#ifdef __linux__
#include <waitfree/shared.h>
#endif

#include "../support/depth.h"
#include "../support/expect.h"
#include "../support/random.h"
#include "invariants.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))
#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define BYTES_OF(variable) ((wf_bytes){&(variable), sizeof(variable)})

/* Puts the three settings above back, before each test. */
int reset_rig(void **unused);
#define TEST(test) cmocka_unit_test_setup(test, reset_rig)

/* The next number below `limit` of the stream `*seed`. */
size_t draw(uint64_t *seed, size_t limit);

/* `size` bytes, up to 256 KiB, from a place in a table of noise. They stay valid. */
wf_bytes pattern(uint64_t seed, size_t size);

/* Cache-aligned memory that is full of `fill`. The caller frees it with free_state. */
void *new_state(size_t size, int fill);
void free_state(void *state);

wf_dict *must_create_dict(size_t capacity, size_t request_limit, bool evict);
wf_dict *must_create_shards(size_t shards, size_t request_limit, bool evict);
wf_jobs *must_create_jobs(size_t capacity, size_t request_limit, uint32_t max_attempts);
wf_queue *must_create_queue(size_t capacity, size_t request_limit);
bool holds(wf_dict *dict, wf_bytes key, wf_bytes value);

/* Makes a dictionary that is still empty one of layout 1. */
void use_first_layout(wf_dict *dict);

/* The header, as it is now. */
wfi_dict_state dict_header(wf_dict *dict);

/* An object with the state of `object`, at another address and with dirt beyond the extent. */
wfi_objects alone(wf_object *object);
wfi_objects moved(wf_object *object, const wfi_container *container, wfi_shape shape);

int test_heap(void);
int test_dict_model(void);
int test_dict_calls(void);
int test_dict_room(void);
int test_dict_shards(void);
int test_dict_time(void);
int test_jobs_calls(void);
int test_jobs_model(void);
int test_queue(void);
int test_histories(void);
int test_stored(void);
int write_kept(const char *folder);

#endif
