/* A program written against release 0.3.0, in the C that is also C++. If it stops compiling or
 * passing, users' programs do too: mend the library, and leave this file as it is. */
#include <waitfree/shared.h>

#include "../0.2.0/require.h"

static char path[64];

static bool add(void *state, const void *op, void *result)
{
    *(int64_t *)result = *(int64_t *)state += *(const int64_t *)op;
    return true;
}

static bool double_it(void *state, const void *old_state, size_t old_size, uint64_t old_schema)
{
    *(int64_t *)state = 2 * *(const int64_t *)old_state;
    return old_size == sizeof(int64_t) && old_schema == 1;
}

static void upgrade_and_inspect(void)
{
    wf_type type;
    memset(&type, 0, sizeof type);
    type.state_size = type.op_size = type.result_size = sizeof(int64_t);
    type.apply = add;
    wf_shared_options options;
    memset(&options, 0, sizeof options);
    options.resident_copies = 2;
    options.functions_may_grow = true;
    options.upgrade = double_it;
    const int64_t one = 1;
    for (options.schema = 1; options.schema != 3; options.schema++) {
        wf_object *object = NULL;
        int64_t total = 0;
        REQUIRE(wf_shared_open(&object, path, &type, &one, &options, NULL) == WF_OK);
        REQUIRE(wf_apply(object, &one, &total) == WF_OK && total == (options.schema == 1 ? 2 : 5));
        wf_object_destroy(object);
    }
    wf_shared_info info;
    REQUIRE(wf_shared_inspect(path, &info, NULL) == WF_OK);
    REQUIRE(info.version == 2 && info.schema == 2 && info.callers == 8);
    REQUIRE(info.state_size == 8 && info.op_size == 8 && info.result_size == 8);
    REQUIRE(info.request_limit == 0 && info.function_count == 0);
    REQUIRE(info.backed_bytes != 0 && info.file_bytes != 0 && info.refusal[0] == '\0');
}

static void open_a_dictionary(void)
{
    wf_dict_shape shape;
    memset(&shape, 0, sizeof shape);
    shape.capacity = 4096;
    wf_dict *first = NULL;
    wf_dict *second = NULL;
    const char *cause = NULL;
    REQUIRE(wf_dict_open(&first, path, &shape, NULL, &cause) == WF_OK && cause[0] == '\0');
    REQUIRE(wf_dict_open(&second, path, NULL, NULL, NULL) == WF_OK);
    REQUIRE(wf_dict_put(first, wf_text("key"), wf_text("value"), 0) == WF_OK);
    REQUIRE(wf_dict_get(second, wf_text("key"), NULL, 0, NULL));
    wf_dict_destroy(first);
    wf_dict_destroy(second);
}

static void open_a_queue(void)
{
    wf_queue_shape shape;
    memset(&shape, 0, sizeof shape);
    shape.capacity = 4096;
    wf_queue *queue = NULL;
    REQUIRE(wf_queue_open(&queue, path, &shape, NULL, NULL) == WF_OK);
    REQUIRE(wf_queue_push(queue, wf_text("message"), 0) == WF_OK);
    wf_queue_destroy(queue);
    size_t size = 0;
    REQUIRE(wf_queue_open(&queue, path, NULL, NULL, NULL) == WF_OK);
    REQUIRE(wf_queue_pop(queue, NULL, 16, &size, 0) == WF_OK && size == 7);
    wf_queue_destroy(queue);
}

int main(void)
{
    char folder[] = "/tmp/released-XXXXXX";
    REQUIRE(mkdtemp(folder) != NULL);
    (void)snprintf(path, sizeof path, "%s/file", folder);
    upgrade_and_inspect();
    REQUIRE(unlink(path) == 0);
    open_a_dictionary();
    REQUIRE(unlink(path) == 0);
    open_a_queue();
    REQUIRE(unlink(path) == 0 && rmdir(folder) == 0);
    return 0;
}
