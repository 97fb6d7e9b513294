/* Opening, using and closing a handle, while other threads may be doing the same. */
#include "native.h"

/* How long Ctrl-C may go unanswered. */
#define SLICE_NS UINT64_C(50000000)

static uint64_t clock_ns(void)
{
    struct timespec now = {0, 0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec;
}

bool check_open(const handle *self, const void *part)
{
    if (self->is_closed || !part)
        PyErr_SetString(PyExc_ValueError, "the handle is closed");
    return !self->is_closed && part;
}

PyThreadState *begin_call(handle *self)
{
    self->users++;
    return PyEval_SaveThread();
}

void end_call(handle *self, PyThreadState *thread)
{
    PyEval_RestoreThread(thread);
    self->users--;
}

bool wait_for(handle *self, attempt *try_once, void *context, uint64_t timeout_ns,
              wf_status *status)
{
    const bool has_deadline = timeout_ns != 0 && timeout_ns != WF_FOREVER;
    const uint64_t began_ns = has_deadline ? clock_ns() : 0;
    for (uint64_t waited_ns = 0;;) {
        const uint64_t left_ns = timeout_ns - waited_ns;
        PyThreadState *const thread = begin_call(self);
        *status = try_once(self, context, left_ns < SLICE_NS ? left_ns : SLICE_NS);
        end_call(self, thread);
        if (*status != WF_BUSY)
            return true;
        /* A daemon thread that was asleep ends without a traceback. */
        if (self->is_closed_for_exit)
            PyErr_SetNone(PyExc_SystemExit);
        if (self->is_closed_for_exit || PyErr_CheckSignals() != 0 || !check_open(self, self))
            return false;
        waited_ns = has_deadline ? clock_ns() - began_ns : 0;
        if (waited_ns >= timeout_ns)
            return true;
    }
}

static int to_size(PyObject *object, void *size)
{
    const Py_ssize_t value =
        object != Py_None ? PyNumber_AsSsize_t(object, PyExc_OverflowError) : 0;
    if (object != Py_None && value <= 0 && !PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "a size or a count must be positive, not %zd", value);
    *(size_t *)size = (size_t)value;
    return object == Py_None || value > 0;
}

static void fail_to_open(wf_status status, int error, const char *cause, PyObject *path)
{
    if (error == 0)
        error = status == WF_INVALID ? EINVAL : status == WF_BUSY ? EBUSY : ENOMEM;
    PyObject *const arguments = Py_BuildValue("isO", error, cause, path);
    if (arguments)
        PyErr_SetObject(PyExc_OSError, arguments);
    Py_XDECREF(arguments);
}

PyObject *open_handle(handle *self, PyObject *arguments, opener *open_file)
{
    opening asked = {0};
    PyObject *path = NULL;
    PyObject *encoded = NULL;
    size_t attempts = 0;
    int discards = 0;
    if (!PyArg_ParseTuple(arguments, "OO&O&O&Ip|ppO&", &path, to_size, &asked.capacity, to_size,
                          &asked.request_limit, to_size, &asked.options.callers,
                          &asked.options.permissions, &discards, &asked.evict, &asked.sharded,
                          to_size, &attempts) ||
        !PyUnicode_FSConverter(path, &encoded))
        return NULL;
    if (self->is_used) {
        Py_DECREF(encoded);
        return fail(WF_INVALID, "the handle has been opened already");
    }
    self->is_used = true;
    asked.path = PyBytes_AsString(encoded);
    asked.max_attempts = attempts < UINT32_MAX ? (uint32_t)attempts : UINT32_MAX;
    asked.options.discard_damaged = discards;
    handle opened = {.dict = NULL};
    const char *cause = NULL;
    PyThreadState *const thread = begin_call(self);
    const wf_status status = open_file(&opened, &asked, &cause);
    const int error = errno;
    end_call(self, thread);
    self->dict = opened.dict;
    self->queue = opened.queue;
    self->jobs = opened.jobs;
    Py_DECREF(encoded);
    if (status != WF_OK)
        fail_to_open(status, error, cause, path);
    return status == WF_OK ? Py_NewRef(Py_None) : NULL;
}

/* No one is using it. The last user of a file flushes it, which may take a while. */
static void detach(handle *self)
{
    const handle owned = *self;
    self->dict = NULL;
    self->queue = NULL;
    self->jobs = NULL;
    PyThreadState *const thread = PyEval_SaveThread();
    wf_dict_destroy(owned.dict);
    wf_queue_destroy(owned.queue);
    wf_jobs_destroy(owned.jobs);
    PyEval_RestoreThread(thread);
}

static PyObject *close_handle(handle *self, PyObject *for_exit)
{
    self->is_closed = true;
    self->is_closed_for_exit = for_exit == Py_True;
    wf_queue_interrupt(self->queue);
    wf_jobs_interrupt(self->jobs);
    while (self->users != 0) {
        PyThreadState *const thread = PyEval_SaveThread();
        (void)nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
        PyEval_RestoreThread(thread);
        if (PyErr_CheckSignals() != 0)
            return NULL;
    }
    detach(self);
    return Py_NewRef(Py_None);
}

/* For a forked child, which has none of its parent's other threads. */
static PyObject *forget_users(handle *self, PyObject *unused)
{
    (void)unused;
    self->users = 0;
    return Py_NewRef(Py_None);
}

static void deallocate(PyObject *self)
{
    PyTypeObject *const type = Py_TYPE(self);
    detach((handle *)self);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(self);
    Py_DECREF(type);
}

static PyMethodDef methods[] = {{"_close", METHOD(close_handle), METH_O, NULL},
                                {"_forget_users", METHOD(forget_users), METH_NOARGS, NULL},
                                {NULL, NULL, 0, NULL}};
static PyType_Slot slots[] = {
    {Py_tp_dealloc, (void *)deallocate}, {Py_tp_methods, methods}, {0, NULL}};
PyType_Spec handle_spec = {"waitfree._native.Handle", sizeof(handle), 0,
                           Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots};
