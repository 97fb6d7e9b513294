/* waitfree get, put, remove and list; and what `info` shows of a dictionary or a queue. */
#include "containers.h"

static int fail_on_key(const arguments *given, wf_status status)
{
    if (status == WF_OK)
        return fail(given->operands[0], "there is no such key", 0);
    if (status == WF_INVALID)
        return fail(given->operands[0], "the key and the value are past the request limit", 0);
    return fail(given->operands[0],
                status == WF_NO_MEMORY ? "the dictionary is full" : wf_status_string(status), 0);
}

static int with_dict(const arguments *given, int (*run)(wf_dict *, const arguments *))
{
    wf_dict *dict = NULL;
    const char *cause = NULL;
    if (wf_dict_open(&dict, given->operands[0], NULL, NULL, &cause) != WF_OK)
        return fail(given->operands[0], cause, errno);
    const int code = run(dict, given);
    wf_dict_destroy(dict);
    return code;
}

/* Output is gathered in memory, and written once the file is closed. A slow reader then keeps no
 * view open, and a broken pipe does not end us while we count as one of the file's users. */
static FILE *output;

static int with_output(const arguments *given, int (*run)(wf_dict *, const arguments *))
{
    char *bytes = NULL;
    size_t size = 0;
    output = open_memstream(&bytes, &size);
    if (!output)
        return fail(given->operands[0], "cannot gather the output", errno);
    int code = with_dict(given, run);
    const bool is_cut = ferror(output) != 0;
    if (fclose(output) != 0 || is_cut)
        code = fail(given->operands[0], "cannot gather the output", ENOMEM);
    if (code == SUCCEEDED)
        (void)fwrite(bytes, 1, size, stdout);
    free(bytes);
    return code;
}

static int get(wf_dict *dict, const arguments *given)
{
    wf_bytes value;
    wf_dict_view view = wf_dict_view_open(dict);
    const bool found = wf_dict_find(&view, wf_text(given->operands[1]), &value);
    if (found)
        (void)fwrite(value.data, 1, value.size, output);
    wf_dict_view_close(&view);
    return found ? SUCCEEDED : fail_on_key(given, WF_OK);
}

int run_get(const arguments *given)
{
    return with_output(given, get);
}

/* Bytes beyond ASCII are escaped too: terminals act on some of them, alone or in UTF-8. */
static void write_escaped(wf_bytes text, char end)
{
    for (const unsigned char *byte = text.data; text.size-- != 0; byte++) {
        if (*byte == '\\')
            fputs("\\\\", output);
        else if (*byte < ' ' || *byte > '~')
            fprintf(output, "\\x%02x", *byte);
        else
            putc_unlocked(*byte, output);
    }
    putc_unlocked(end, output);
}

static int list(wf_dict *dict, const arguments *given)
{
    (void)given;
    wf_dict_view view = wf_dict_view_open(dict);
    for (wf_bytes key, value; wf_dict_next(&view, &key, &value);) {
        write_escaped(key, '\t');
        write_escaped(value, '\n');
    }
    wf_dict_view_close(&view);
    return SUCCEEDED;
}

int run_list(const arguments *given)
{
    return with_output(given, list);
}

static wf_bytes value_to_put;

static int put(wf_dict *dict, const arguments *given)
{
    const wf_status status = wf_dict_put(dict, wf_text(given->operands[1]), value_to_put, 0);
    return status == WF_OK ? SUCCEEDED : fail_on_key(given, status);
}

int run_put(const arguments *given)
{
    /* One byte more than any dictionary takes, so that longer input is refused and not cut. */
    static unsigned char input[WFI_LARGEST_REQUEST_LIMIT + 1];
    value_to_put = given->count == 3 ? wf_text(given->operands[2])
                                     : (wf_bytes){input, fread(input, 1, sizeof input, stdin)};
    return ferror(stdin) ? fail("standard input", "cannot read", errno) : with_dict(given, put);
}

static int remove_key(wf_dict *dict, const arguments *given)
{
    bool was_there = false;
    const wf_status status = wf_dict_remove(dict, wf_text(given->operands[1]), &was_there);
    return was_there ? SUCCEEDED : fail_on_key(given, status);
}

int run_remove(const arguments *given)
{
    return with_dict(given, remove_key);
}

/* While the file is in use, the figures may come from different moments. */
void report_container(report *to, const wfi_stored *stored)
{
    const uint64_t schema = stored->header.schema;
    union {
        wfi_dict_state dict;
        wfi_queue_state queue;
    } state = {0};
    if ((schema != WFI_DICT_SCHEMA && schema != WFI_QUEUE_SCHEMA) ||
        wfi_failed(wfi_stored_vet(stored, NULL, NULL)) ||
        wfi_failed(wfi_stored_read_state(stored, 0, &state, sizeof state)))
        return;
    report_text(to, "holds", schema == WFI_DICT_SCHEMA ? "dictionary" : "queue");
    if (schema == WFI_DICT_SCHEMA) {
        report_number(to, "capacity", state.dict.capacity);
        report_flag(to, "evict", wfi_dict_evicts(&state.dict));
        report_number(to, "items", state.dict.items);
        report_number(to, "bytes", state.dict.bytes);
        report_number(to, "evictions", state.dict.evictions);
    } else {
        report_number(to, "capacity", state.queue.capacity);
        report_number(to, "length", state.queue.count);
        report_flag(to, "closed", state.queue.is_closed != 0);
    }
}
