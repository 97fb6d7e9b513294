/* waitfree._native.Dict. Reads keep the GIL, since they never wait for another caller. */
#include "native.h"

static const char too_long[] = "the key and the value are past the request limit";

static wf_status open_file(handle *to, const opening *asked, const char **cause)
{
    const wf_dict_shape shape = {asked->capacity, asked->request_limit, asked->evict,
                                 asked->sharded || asked->capacity == 0};
    return wf_dict_open(&to->dict, asked->path, &shape, &asked->options, cause);
}

static PyObject *open_dict(handle *self, PyObject *arguments)
{
    return open_handle(self, arguments, open_file);
}

/* NULL, with no exception: the key is absent. */
static PyObject *read_value(handle *self, PyObject *name)
{
    argument key;
    if (!to_bytes(name, &key))
        return NULL;
    char on_stack[SHORT_VALUE];
    PyObject *value = NULL;
    char *bytes = on_stack;
    /* It repeats if the value is long, and again if that has grown meanwhile. */
    for (size_t room = sizeof on_stack, size = 0;; room = size) {
        if (!check_open(self, self->dict) ||
            !wf_dict_get(self->dict, key.bytes, bytes, room, &size)) {
            Py_CLEAR(value);
            break;
        }
        if (value && size == room)
            break;
        PyObject *const other =
            PyBytes_FromStringAndSize(size <= room ? bytes : NULL, (Py_ssize_t)size);
        Py_XDECREF(value);
        value = other;
        if (!value || size <= room)
            break;
        bytes = PyBytes_AsString(value);
    }
    release_argument(&key);
    return value;
}

static PyObject *fail_on_key(PyObject *name)
{
    if (!PyErr_Occurred())
        PyErr_SetObject(PyExc_KeyError, name);
    return NULL;
}

static PyObject *get_item(handle *self, PyObject *name)
{
    PyObject *const value = read_value(self, name);
    return value ? value : fail_on_key(name);
}

static PyObject *get(handle *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"key", "default", NULL};
    PyObject *name = NULL;
    PyObject *otherwise = Py_None;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "O|O:get", names, &name, &otherwise))
        return NULL;
    PyObject *const value = read_value(self, name);
    return value || PyErr_Occurred() ? value : Py_NewRef(otherwise);
}

/* 1 if the key is there, 0 if it is not, and -1 after an exception. */
static int read_ttl(handle *self, PyObject *name, uint64_t *ns)
{
    argument key;
    if (!to_bytes(name, &key))
        return -1;
    const int found = check_open(self, self->dict) ? wf_dict_ttl(self->dict, key.bytes, ns) : -1;
    release_argument(&key);
    return found;
}

static int contains(handle *self, PyObject *name)
{
    return read_ttl(self, name, NULL);
}

static PyObject *ttl(handle *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"key", NULL};
    PyObject *name = NULL;
    uint64_t ns = 0;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "O:ttl", names, &name))
        return NULL;
    if (read_ttl(self, name, &ns) != 1)
        return fail_on_key(name);
    return ns != 0 ? PyFloat_FromDouble((double)ns / 1e9) : Py_NewRef(Py_None);
}

typedef struct update {
    enum { PUT, ADD, TOUCH, REMOVE, INCREMENT, SWAP } verb;
    argument key, value, expected;
    uint64_t ttl_ns;
    int64_t number; /* the amount, and then the sum */
    bool answer;
} update;

static wf_status swap_in(wf_dict *dict, update *call)
{
    const wf_dict_step steps[] = {{call->expected.owner ? WF_DICT_EXPECT : WF_DICT_EXPECT_ABSENT,
                                   call->key.bytes, call->expected.bytes, 0},
                                  {call->value.owner ? WF_DICT_PUT : WF_DICT_REMOVE,
                                   call->key.bytes, call->value.bytes, call->ttl_ns}};
    return wf_dict_transact(dict, steps, 2, WF_PATIENT, &call->answer);
}

static wf_status update_dict(wf_dict *dict, update *call)
{
    const wf_bytes key = call->key.bytes;
    switch (call->verb) {
    case PUT:
        return wf_dict_put(dict, key, call->value.bytes, call->ttl_ns);
    case ADD:
        return wf_dict_add(dict, key, call->value.bytes, call->ttl_ns, &call->answer);
    case INCREMENT:
        return wf_dict_increment(dict, key, call->number, call->ttl_ns, &call->number);
    case SWAP:
        return swap_in(dict, call);
    default: {
        /* A key that is too long is absent. */
        const wf_status status = call->verb == TOUCH
                                     ? wf_dict_touch(dict, key, call->ttl_ns, &call->answer)
                                     : wf_dict_remove(dict, key, &call->answer);
        return status == WF_INVALID ? WF_OK : status;
    }
    }
}

/* Makes the call, and releases its arguments. False: an exception is set. */
static bool perform(handle *self, update *call)
{
    bool is_done = check_open(self, self->dict);
    if (is_done) {
        wf_dict *const dict = self->dict;
        PyThreadState *const thread = begin_call(self);
        const wf_status status = update_dict(dict, call);
        end_call(self, thread);
        is_done = status == WF_OK;
        if (!is_done)
            (void)fail(status, call->verb != INCREMENT
                                   ? too_long
                                   : "the value is no counter of 8 bytes, the sum would overflow, "
                                     "or the key is too long");
    }
    release_argument(&call->key);
    release_argument(&call->value);
    release_argument(&call->expected);
    return is_done;
}

static PyObject *answer_of(handle *self, update *call)
{
    return perform(self, call) ? PyBool_FromLong(call->answer) : NULL;
}

static int set_item(handle *self, PyObject *name, PyObject *value)
{
    update call = {.verb = value ? PUT : REMOVE};
    if (!to_bytes(name, &call.key))
        return -1;
    if (value && !to_bytes(value, &call.value)) {
        release_argument(&call.key);
        return -1;
    }
    if (perform(self, &call) && (value || call.answer))
        return 0;
    (void)fail_on_key(name);
    return -1;
}

static bool parse_item(PyObject *arguments, PyObject *keywords, const char *format, update *call)
{
    static char *names[] = {"key", "value", "ttl", NULL};
    return PyArg_ParseTupleAndKeywords(arguments, keywords, format, names, to_bytes, &call->key,
                                       to_bytes, &call->value, to_ttl, &call->ttl_ns);
}

static PyObject *set(handle *self, PyObject *arguments, PyObject *keywords)
{
    update call = {.verb = PUT};
    return parse_item(arguments, keywords, "O&O&|O&:set", &call) && perform(self, &call)
               ? Py_NewRef(Py_None)
               : NULL;
}

static PyObject *add(handle *self, PyObject *arguments, PyObject *keywords)
{
    update call = {.verb = ADD};
    return parse_item(arguments, keywords, "O&O&|O&:add", &call) ? answer_of(self, &call) : NULL;
}

static PyObject *touch(handle *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"key", "ttl", NULL};
    update call = {.verb = TOUCH};
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "O&|O&:touch", names, to_bytes, &call.key,
                                     to_ttl, &call.ttl_ns))
        return NULL;
    return answer_of(self, &call);
}

static PyObject *remove_key(handle *self, PyObject *name)
{
    update call = {.verb = REMOVE};
    return to_bytes(name, &call.key) ? answer_of(self, &call) : NULL;
}

static PyObject *increment(handle *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"key", "by", "ttl", NULL};
    update call = {.verb = INCREMENT};
    long long by = 1;
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "O&|LO&:incr", names, to_bytes, &call.key,
                                     &by, to_ttl, &call.ttl_ns))
        return NULL;
    call.number = by;
    return perform(self, &call) ? PyLong_FromLongLong(call.number) : NULL;
}

static PyObject *swap(handle *self, PyObject *arguments, PyObject *keywords)
{
    static char *names[] = {"key", "expected", "value", "ttl", NULL};
    update call = {.verb = SWAP};
    if (!PyArg_ParseTupleAndKeywords(arguments, keywords, "O&O&O&|O&:swap", names, to_bytes,
                                     &call.key, to_bytes_or_none, &call.expected, to_bytes_or_none,
                                     &call.value, to_ttl, &call.ttl_ns))
        return NULL;
    return answer_of(self, &call);
}

/* Each key and value after its size, in memory of libc's, since a view is open meanwhile. */
typedef struct gathered {
    FILE *file;
    int with_values;
} gathered;

static void gather(void *context, wf_bytes key, wf_bytes value)
{
    const gathered *const to = context;
    for (const wf_bytes *part = &key; part;
         part = part == &key && to->with_values ? &value : NULL) {
        (void)fwrite(&part->size, sizeof part->size, 1, to->file);
        (void)fwrite(part->data, 1, part->size, to->file);
    }
}

static PyObject *list_of(const char *bytes, size_t size)
{
    PyObject *list = PyList_New(0);
    for (size_t at = 0, length = 0; list && at != size; at += length) {
        memcpy(&length, bytes + at, sizeof length);
        at += sizeof length;
        PyObject *const part = PyBytes_FromStringAndSize(bytes + at, (Py_ssize_t)length);
        if (!part || PyList_Append(list, part) != 0)
            Py_CLEAR(list);
        Py_XDECREF(part);
    }
    return list;
}

/* Gives whether there is more, the cursor, and a list of keys, each perhaps before its value. */
static PyObject *scan(handle *self, PyObject *arguments)
{
    unsigned long long start = 0;
    gathered found = {NULL, 0};
    if (!PyArg_ParseTuple(arguments, "Kp", &start, &found.with_values) ||
        !check_open(self, self->dict))
        return NULL;
    char *bytes = NULL;
    size_t size = 0;
    found.file = open_memstream(&bytes, &size);
    if (!found.file)
        return PyErr_NoMemory();
    uint64_t cursor = start;
    const bool has_more = wf_dict_scan(self->dict, &cursor, gather, &found);
    const bool is_cut = ferror(found.file) != 0;
    PyObject *const list =
        fclose(found.file) != 0 || is_cut ? PyErr_NoMemory() : list_of(bytes, size);
    free(bytes);
    return list ? Py_BuildValue("OKN", has_more ? Py_True : Py_False, (unsigned long long)cursor,
                                list)
                : NULL;
}

static PyObject *stats(handle *self, PyObject *unused)
{
    (void)unused;
    if (!check_open(self, self->dict))
        return NULL;
    const wf_dict_info info = wf_dict_stats(self->dict);
    return Py_BuildValue(
        "{snsnsOsOsnsKsKsK}", "capacity", (Py_ssize_t)info.shape.capacity, "request_limit",
        (Py_ssize_t)info.shape.request_limit, "evict", info.shape.evict ? Py_True : Py_False,
        "sharded", info.shape.sharded ? Py_True : Py_False, "shards", (Py_ssize_t)info.shards,
        "items", (unsigned long long)info.items, "bytes", (unsigned long long)info.bytes,
        "evictions", (unsigned long long)info.evictions);
}

#define WITH_KEYWORDS (METH_VARARGS | METH_KEYWORDS)

static PyMethodDef methods[] = {
    {"_open", METHOD(open_dict), METH_VARARGS, NULL},
    {"_remove", METHOD(remove_key), METH_O, NULL},
    {"_scan", METHOD(scan), METH_VARARGS, NULL},
    {"get", METHOD(get), WITH_KEYWORDS,
     "get($self, key, default=None)\n--\n\nThe value, or else `default`."},
    {"set", METHOD(set), WITH_KEYWORDS,
     "set($self, key, value, ttl=None)\n--\n\nStores an item for `ttl` seconds, or for good."},
    {"add", METHOD(add), WITH_KEYWORDS,
     "add($self, key, value, ttl=None)\n--\n\nAs set, but only if the key is absent. Gives whether "
     "it was."},
    {"touch", METHOD(touch), WITH_KEYWORDS,
     "touch($self, key, ttl=None)\n--\n\nGives an item a new time to live, and whether it is "
     "there."},
    {"ttl", METHOD(ttl), WITH_KEYWORDS,
     "ttl($self, key)\n--\n\nThe seconds that an item has left, or None. KeyError: it is absent."},
    {"incr", METHOD(increment), WITH_KEYWORDS,
     "incr($self, key, by=1, ttl=None)\n--\n\nAdds to a counter, and gives the sum. Only a new one "
     "takes `ttl`."},
    {"swap", METHOD(swap), WITH_KEYWORDS,
     "swap($self, key, expected, value, ttl=None)\n--\n\nAs set, but only over `expected`. None "
     "stands for absent."},
    {"stats", METHOD(stats), METH_NOARGS, "stats($self)\n--\n\nThe real shape, and the counts."},
    {NULL, NULL, 0, NULL}};
static PyType_Slot slots[] = {{Py_mp_subscript, (void *)get_item},
                              {Py_mp_ass_subscript, (void *)set_item},
                              {Py_sq_contains, (void *)contains},
                              {Py_tp_methods, methods},
                              {0, NULL}};
PyType_Spec dict_spec = {"waitfree._native.Dict", sizeof(handle), 0,
                         Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
