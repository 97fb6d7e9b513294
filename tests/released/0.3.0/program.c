/* A program written against release 0.3.0, in the C that is also C++. If it stops compiling or
 * passing, users' programs do too: mend the library, and leave this file as it is. */
#define WF_COMPILED_ONCE
#define WF_IMPLEMENTATION

#include <stddef.h>
#include <string.h>

#include <waitfree/bytes.h>
#include <waitfree/dict.h>
#include <waitfree/heap.h>
#include <waitfree/queue.h>

#include "../0.2.0/require.h"

static wf_dict_step step_of(wf_dict_verb verb, const char *key, const char *value)
{
    wf_dict_step step;
    step.verb = verb;
    step.key = wf_text(key);
    step.value = wf_text(value);
    step.ttl_ns = 0;
    return step;
}

static void use_views(wf_dict *dict)
{
    const wf_dict_view constant = wf_dict_view_open(dict);
    wf_bytes found;
    REQUIRE(wf_dict_find(&constant, wf_text("color"), &found));
    REQUIRE(wf_dict_put(dict, wf_text("color"), wf_text("red"), 0) == WF_OK);
    REQUIRE(found.size == 4 && memcmp(found.data, "teal", 4) == 0);
    wf_dict_view view = constant;
    size_t count = 0;
    while (wf_dict_next(&view, NULL, NULL))
        count++;
    REQUIRE(count == 2);
    wf_dict_view_close(&view);
}

static void use_a_dictionary(void)
{
    wf_dict_shape shape;
    memset(&shape, 0, sizeof shape);
    shape.capacity = 1 << 16;
    shape.request_limit = 64;
    shape.evict = true;
    wf_dict *dict = NULL;
    REQUIRE(wf_dict_create(&dict, &shape, NULL) == WF_OK);
    REQUIRE(wf_object_stats(wf_dict_object(dict)).copies == 2);
    REQUIRE(wf_dict_put(dict, wf_text("colour"), wf_text("teal"), 0) == WF_OK);
    char value[8];
    size_t size = 0;
    REQUIRE(wf_dict_get(dict, wf_text("colour"), value, sizeof value, &size) && size == 4);
    int64_t sum = 0;
    REQUIRE(wf_dict_increment(dict, wf_text("visits"), 3, 0, &sum) == WF_OK && sum == 3);
    const wf_dict_step steps[] = {
        step_of(WF_DICT_EXPECT, "colour", "teal"), step_of(WF_DICT_EXPECT_ABSENT, "color", NULL),
        step_of(WF_DICT_REMOVE, "colour", NULL), step_of(WF_DICT_PUT, "color", "teal")};
    bool flag = false;
    REQUIRE(wf_dict_transact(dict, steps, 4, WF_NOW, &flag) == WF_OK && flag);
    use_views(dict);
    REQUIRE(wf_dict_remove(dict, wf_text("color"), &flag) == WF_OK && flag);
    wf_dict_destroy(dict);
}

static bool is_anything(const void *state, void *context)
{
    return state != context;
}

static void use_a_queue(void)
{
    wf_queue_shape shape;
    memset(&shape, 0, sizeof shape);
    shape.capacity = 8;
    shape.request_limit = 4;
    wf_queue *queue = NULL;
    REQUIRE(wf_queue_create(&queue, &shape, NULL) == WF_OK);
    REQUIRE(wf_wait_in_line(wf_queue_object(queue), is_anything, NULL, 0) == WF_OK);
    REQUIRE(wf_queue_push(queue, wf_text("ab"), WF_FOREVER) == WF_OK);
    REQUIRE(wf_queue_push_now(queue, wf_text("c")) == WF_OK);
    REQUIRE(wf_queue_push(queue, wf_text("d"), 0) == WF_BUSY);
    REQUIRE(wf_queue_close(queue) == WF_OK);
    char message[4];
    size_t size = 0;
    REQUIRE(wf_queue_pop(queue, message, sizeof message, &size, WF_FOREVER) == WF_OK && size == 2);
    REQUIRE(wf_queue_pop_now(queue, message, sizeof message, &size) == WF_OK && message[0] == 'c');
    REQUIRE(wf_queue_pop(queue, message, sizeof message, &size, 0) == WF_INVALID);
    wf_queue_destroy(queue);
}

typedef struct notes {
    wf_ref last;
    wf_heap heap;
} notes;

static bool replace_note(void *state, const void *op, void *result)
{
    notes *const own = (notes *)state;
    (void)result;
    wf_heap_release(&own->heap, own->last);
    own->last = wf_heap_allocate(&own->heap, 1);
    memcpy(wf_heap_at(&own->heap, own->last), op, 1);
    return true;
}

static size_t extent_of_notes(const void *state)
{
    return offsetof(notes, heap) + wf_heap_extent(&((const notes *)state)->heap);
}

static void use_a_heap(void)
{
    static notes initial;
    REQUIRE(wf_heap_init(&initial.heap, 4096) == WF_OK);
    wf_type type;
    memset(&type, 0, sizeof type);
    type.state_size = offsetof(notes, heap) + 4096;
    type.op_size = 1;
    type.apply = replace_note;
    type.extent = extent_of_notes;
    wf_object *object = NULL;
    REQUIRE(wf_object_create(&object, &type, &initial, NULL) == WF_OK);
    REQUIRE(wf_apply(object, "x", NULL) == WF_OK && wf_apply(object, "y", NULL) == WF_OK);
    wf_view view = wf_view_open(object);
    const notes *const seen = (const notes *)view.state;
    REQUIRE(memcmp(wf_heap_at(&seen->heap, seen->last), "y", 1) == 0);
    wf_view_close(&view);
    wf_object_destroy(object);
}

int main(void)
{
    use_a_dictionary();
    use_a_queue();
    use_a_heap();
    return 0;
}
