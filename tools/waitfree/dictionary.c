/* waitfree get, put, remove, list and clear, on a dictionary. */
#include "contents.h"

/* NULL: it has said why not. */
static wf_dict *open_dict(const arguments *given)
{
    const wf_dict_shape either_kind = {.sharded = true};
    wf_dict *dict = NULL;
    const char *cause = NULL;
    if (wf_dict_open(&dict, given->operands[0], &either_kind, NULL, &cause) != WF_OK)
        (void)fail(given->operands[0], cause, errno);
    return dict;
}

/* Closes the dictionary, and gives the exit code. */
static int conclude(wf_dict *dict, const arguments *given, wf_status status, bool found_key)
{
    wf_dict_destroy(dict);
    if (status == WF_OK)
        return found_key ? SUCCEEDED : fail(given->operands[0], "there is no such key", 0);
    if (status == WF_INVALID)
        return fail(given->operands[0], "the key and the value are past the request limit", 0);
    return fail(given->operands[0],
                status == WF_NO_MEMORY ? "the dictionary is full" : wf_status_string(status), 0);
}

static int get(const arguments *given, output *to)
{
    wf_dict *const dict = open_dict(given);
    if (!dict)
        return FAILED;
    wf_bytes value;
    wf_dict_view view = wf_dict_view_open(dict);
    const bool found = wf_dict_find(&view, wf_text(given->operands[1]), &value);
    if (found)
        (void)fwrite(value.data, 1, value.size, to->file);
    wf_dict_view_close(&view);
    return conclude(dict, given, WF_OK, found);
}

int run_get(const arguments *given)
{
    return with_output(given, get);
}

typedef struct listing {
    output *to;
    wf_bytes prefix;
    bool has_values;
} listing;

static void list_item(void *context, wf_bytes key, wf_bytes value)
{
    const listing *const list = context;
    if (!wfi_bytes_begin_with(key, list->prefix))
        return;
    write_escaped(list->to, key, list->has_values ? '\t' : '\n');
    if (list->has_values)
        write_escaped(list->to, value, '\n');
}

int list_dict(const arguments *given, output *to)
{
    wf_dict *const dict = open_dict(given);
    if (!dict)
        return FAILED;
    listing list = {to, wf_text(given->prefix), !given->wants_keys};
    uint64_t cursor = 0;
    while (wf_dict_scan(dict, &cursor, list_item, &list) && flush_output(to)) {
    }
    return conclude(dict, given, WF_OK, true);
}

int put_in_dict(const arguments *given)
{
    wf_bytes value = {NULL, 0};
    if (given->count != 1 && !read_value(given, 3, &value))
        return FAILED;
    wf_dict *const dict = open_dict(given);
    if (!dict)
        return FAILED;
    if (given->count != 1)
        return conclude(dict, given, wf_dict_put(dict, wf_text(given->operands[1]), value, 0),
                        true);
    wf_dict_destroy(dict);
    (void)fail(given->operands[0], "a dictionary needs a key", 0);
    return MISUSED;
}

int run_remove(const arguments *given)
{
    wf_dict *const dict = open_dict(given);
    bool was_there = false;
    if (!dict)
        return FAILED;
    const wf_status status = wf_dict_remove(dict, wf_text(given->operands[1]), &was_there);
    return conclude(dict, given, status, was_there);
}

int run_clear(const arguments *given)
{
    wf_dict *const dict = open_dict(given);
    size_t removed = 0;
    if (!dict)
        return FAILED;
    const int code =
        conclude(dict, given, wf_dict_clear(dict, wf_text(given->prefix), &removed), true);
    printf("%zu\n", removed);
    return code;
}
