/* Between Python's values and errors, and the library's. */
#include "native.h"

void release_argument(const argument *converted)
{
    Py_XDECREF(converted->owner);
}

/* Any other buffer is copied, since another thread could write to it. */
int to_bytes(PyObject *object, void *converted)
{
    argument *const to = converted;
    if (!object) {
        release_argument(to); /* a later argument was refused */
        return 0;
    }
    const bool is_text = PyUnicode_Check(object);
    if (!is_text && !PyObject_CheckBuffer(object)) {
        PyErr_Format(PyExc_TypeError, "expected bytes or str, not %R", Py_TYPE(object));
        return 0;
    }
    to->owner = is_text || PyBytes_Check(object) ? Py_NewRef(object) : PyBytes_FromObject(object);
    if (!to->owner)
        return 0;
    Py_ssize_t size = is_text ? 0 : PyBytes_Size(to->owner);
    to->bytes.data = is_text ? PyUnicode_AsUTF8AndSize(object, &size) : PyBytes_AsString(to->owner);
    to->bytes.size = (size_t)size;
    if (!to->bytes.data)
        release_argument(to);
    return to->bytes.data ? Py_CLEANUP_SUPPORTED : 0;
}

int to_bytes_or_none(PyObject *object, void *converted)
{
    if (object != Py_None)
        return to_bytes(object, converted);
    *(argument *)converted = (argument){{NULL, 0}, NULL};
    return 1;
}

/* It rounds up, and saturates. */
static bool to_ns(PyObject *object, uint64_t *ns, bool *is_negative)
{
    const double count = PyFloat_AsDouble(object) * 1e9;
    if (count < 0 && PyErr_Occurred())
        return false;
    if (isnan(count)) {
        PyErr_SetString(PyExc_ValueError, "a time must be a number, not NaN");
        return false;
    }
    *is_negative = count < 0;
    *ns = count < 1e19 ? (uint64_t)(count > 0 ? count : 0) : WF_FOREVER;
    *ns += *ns == 0 && count > 0;
    return true;
}

/* An item that lives for a nanosecond has expired by the time that the call returns. */
int to_ttl(PyObject *object, void *ns)
{
    bool is_negative = false;
    *(uint64_t *)ns = 0;
    if (object == Py_None)
        return 1;
    if (!to_ns(object, ns, &is_negative))
        return 0;
    *(uint64_t *)ns += *(uint64_t *)ns == 0;
    return 1;
}

int to_wait(PyObject *object, void *ns)
{
    bool is_negative = false;
    *(uint64_t *)ns = WF_FOREVER;
    if (object != Py_None && !to_ns(object, ns, &is_negative))
        return 0;
    if (is_negative)
        PyErr_SetString(PyExc_ValueError, "a timeout, a delay or a lease must not be negative");
    return !is_negative;
}

PyObject *fail(wf_status status, const char *why)
{
    if (status == WF_NO_MEMORY)
        PyErr_SetString(PyExc_MemoryError, "there is no room for it in the file");
    else if (status == WF_BUSY)
        PyErr_SetString(PyExc_BlockingIOError, "a process of an older release has the file open");
    else
        PyErr_SetString(PyExc_ValueError, why);
    return NULL;
}

PyObject *fail_as_queue(const char *name)
{
    PyObject *const module = PyImport_ImportModule("queue");
    PyObject *const type = module ? PyObject_GetAttrString(module, name) : NULL;
    if (type)
        PyErr_SetNone(type);
    Py_XDECREF(type);
    Py_XDECREF(module);
    return NULL;
}
