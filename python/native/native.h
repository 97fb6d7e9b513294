/* What the parts of waitfree._native share. It comes before any other header.
 *
 * Arguments are converted first, since that may run Python code. Then a call counts itself as a
 * user of the handle, which closing waits for, and runs no Python code until it has left. */
#ifndef NATIVE_H
#define NATIVE_H

#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#define WF_COMPILED_ONCE
#include <waitfree/shared.h>

/* A value up to this size comes back through the stack. */
#define SHORT_VALUE 4096

/* The GIL guards its fields. */
typedef struct handle {
    PyObject ob_base;
    wf_dict *dict; /* at most one of the three is set */
    wf_queue *queue;
    wf_jobs *jobs;
    size_t users;
    bool is_used; /* it has been opened, or is being opened */
    bool is_closed;
    bool is_closed_for_exit;
} handle;

extern PyType_Spec handle_spec, dict_spec, queue_spec, jobs_spec;

/* Bytes that do not change while the GIL is released. */
typedef struct argument {
    wf_bytes bytes;
    PyObject *owner; /* a new reference; NULL for None */
} argument;

/* Converters for "O&". The first two fill an `argument`, which the caller releases. */
int to_bytes(PyObject *object, void *converted);
int to_bytes_or_none(PyObject *object, void *converted);
void release_argument(const argument *converted);

/* These fill a uint64_t from seconds. None is no time to live, or a wait without end. */
int to_ttl(PyObject *object, void *ns);
int to_wait(PyObject *object, void *ns);

/* False, with an exception: it is closed, or `part` is NULL. */
bool check_open(const handle *self, const void *part);

/* Between these two, the GIL is released and the handle stays open. */
PyThreadState *begin_call(handle *self);
void end_call(handle *self, PyThreadState *thread);

/* Makes attempts without the GIL, in slices of `timeout_ns` with a look for signals in between,
 * until one is not WF_BUSY. False: an exception is set. */
typedef wf_status attempt(handle *self, void *context, uint64_t timeout_ns);
bool wait_for(handle *self, attempt *try_once, void *context, uint64_t timeout_ns,
              wf_status *status);

/* These set an exception and give NULL. The first is a ValueError with `why` for WF_INVALID. */
PyObject *fail(wf_status status, const char *why);
PyObject *fail_as_queue(const char *name);

/* What the three `_open` methods take. */
typedef struct opening {
    const char *path;
    size_t capacity; /* 0: it only opens */
    size_t request_limit;
    uint32_t max_attempts;
    int evict;
    int sharded;
    wf_shared_options options;
} opening;

typedef wf_status opener(handle *to, const opening *asked, const char **cause);
PyObject *open_handle(handle *self, PyObject *arguments, opener *open_file);

#define METHOD(function) ((PyCFunction)(void (*)(void))(function))

#endif
