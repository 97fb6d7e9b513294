/* waitfree._native.Queue and Jobs. */
#include "native.h"

/* What a pop or a take fills. */
typedef struct delivery {
    char *bytes;
    size_t room;
    wf_job job; /* for a message, only its size */
    uint64_t lease_ns;
} delivery;

/* Gives the bytes; or NULL, with `*status` or an exception. One that is too long for the stack
 * stays where it is until there is room for it. */
static PyObject *receive(handle *self, attempt *try_once, delivery *to, uint64_t timeout_ns,
                         wf_status *status)
{
    char on_stack[SHORT_VALUE];
    char *allocated = NULL;
    PyObject *received = NULL;
    to->bytes = on_stack;
    to->room = sizeof on_stack;
    while (wait_for(self, try_once, to, timeout_ns, status)) {
        if (*status == WF_OK)
            received = PyBytes_FromStringAndSize(to->bytes, (Py_ssize_t)to->job.size);
        if (*status != WF_NO_MEMORY)
            break;
        free(allocated);
        to->bytes = allocated = to->job.size > to->room ? malloc(to->job.size) : NULL;
        to->room = to->job.size;
        if (!allocated)
            return PyErr_NoMemory();
        if (!check_open(self, self))
            break;
    }
    free(allocated);
    to->bytes = NULL;
    return received;
}

/* What a push or a put sends. */
typedef struct sending {
    argument body;
    uint64_t delay_ns;
    uint64_t id;
} sending;

/* Releases the body. False: an exception is set. */
static bool send_body(handle *self, const void *part, attempt *try_once, sending *sent,
                      uint64_t timeout_ns, const char *why)
{
    wf_status status = WF_OK;
    const bool has_ended =
        check_open(self, part) && wait_for(self, try_once, sent, timeout_ns, &status);
    release_argument(&sent->body);
    if (status != WF_OK && has_ended)
        (void)(status == WF_BUSY ? fail_as_queue("Full") : fail(status, why));
    return has_ended && status == WF_OK;
}

static wf_status open_queue_file(handle *to, const opening *asked, const char **cause)
{
    const wf_queue_shape shape = {asked->capacity, asked->request_limit};
    return wf_queue_open(&to->queue, asked->path, shape.capacity != 0 ? &shape : NULL,
                         &asked->options, cause);
}

static PyObject *open_queue(handle *self, PyObject *arguments)
{
    return open_handle(self, arguments, open_queue_file);
}

static wf_status try_push(handle *self, void *sent, uint64_t timeout_ns)
{
    return wf_queue_push(self->queue, ((const sending *)sent)->body.bytes, timeout_ns);
}

static PyObject *push(handle *self, PyObject *arguments)
{
    sending sent = {.id = 0};
    uint64_t timeout_ns = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_bytes, &sent.body, to_wait, &timeout_ns) ||
        !send_body(self, self->queue, try_push, &sent, timeout_ns,
                   "the message is past the request limit, or a C program has closed the queue"))
        return NULL;
    return Py_NewRef(Py_None);
}

static wf_status try_pop(handle *self, void *context, uint64_t timeout_ns)
{
    delivery *const to = context;
    return wf_queue_pop(self->queue, to->bytes, to->room, &to->job.size, timeout_ns);
}

static PyObject *pop(handle *self, PyObject *timeout)
{
    delivery to = {0};
    uint64_t timeout_ns = 0;
    wf_status status = WF_OK;
    if (!to_wait(timeout, &timeout_ns) || !check_open(self, self->queue))
        return NULL;
    PyObject *const message = receive(self, try_pop, &to, timeout_ns, &status);
    if (message || PyErr_Occurred())
        return message;
    if (status == WF_BUSY)
        return fail_as_queue("Empty");
    PyErr_SetString(PyExc_EOFError, "the queue is empty, and a C program has closed it");
    return NULL;
}

static PyObject *length(handle *self, PyObject *unused)
{
    (void)unused;
    return check_open(self, self->queue) ? PyLong_FromSize_t(wf_queue_length(self->queue)) : NULL;
}

static PyMethodDef queue_methods[] = {
    {"_open", METHOD(open_queue), METH_VARARGS, NULL},
    {"_push", METHOD(push), METH_VARARGS, NULL},
    {"_pop", METHOD(pop), METH_O, NULL},
    {"qsize", METHOD(length), METH_NOARGS, "qsize($self)\n--\n\nThe number of messages."},
    {NULL, NULL, 0, NULL}};
static PyType_Slot queue_slots[] = {{Py_tp_methods, queue_methods}, {0, NULL}};
PyType_Spec queue_spec = {"waitfree._native.Queue", sizeof(handle), 0,
                          Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, queue_slots};

static wf_status open_jobs_file(handle *to, const opening *asked, const char **cause)
{
    const wf_jobs_shape shape = {asked->capacity, asked->request_limit, asked->max_attempts};
    return wf_jobs_open(&to->jobs, asked->path, shape.capacity != 0 ? &shape : NULL,
                        &asked->options, cause);
}

static PyObject *open_jobs(handle *self, PyObject *arguments)
{
    return open_handle(self, arguments, open_jobs_file);
}

static wf_status try_put(handle *self, void *context, uint64_t timeout_ns)
{
    sending *const sent = context;
    return wf_jobs_put(self->jobs, sent->body.bytes, sent->delay_ns, timeout_ns, &sent->id);
}

static PyObject *put(handle *self, PyObject *arguments)
{
    sending sent = {.id = 0};
    uint64_t timeout_ns = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&O&", to_bytes, &sent.body, to_wait, &sent.delay_ns,
                          to_wait, &timeout_ns) ||
        !send_body(self, self->jobs, try_put, &sent, timeout_ns,
                   "the body is past the request limit"))
        return NULL;
    return PyLong_FromUnsignedLongLong(sent.id);
}

static const char no_lease[] = "a lease must be longer than zero";

static wf_status try_take(handle *self, void *context, uint64_t timeout_ns)
{
    delivery *const to = context;
    return wf_jobs_take(self->jobs, to->bytes, to->room, &to->job, to->lease_ns, timeout_ns);
}

static wf_status try_pop_failed(handle *self, void *context, uint64_t timeout_ns)
{
    delivery *const to = context;
    (void)timeout_ns;
    return wf_jobs_pop_failed(self->jobs, to->bytes, to->room, &to->job);
}

/* Gives the id, the attempt and the body; or None at the timeout. */
static PyObject *receive_job(handle *self, attempt *try_once, uint64_t lease_ns,
                             uint64_t timeout_ns)
{
    delivery to = {.lease_ns = lease_ns};
    wf_status status = WF_OK;
    PyObject *const body =
        check_open(self, self->jobs) ? receive(self, try_once, &to, timeout_ns, &status) : NULL;
    if (body)
        return Py_BuildValue("KIN", (unsigned long long)to.job.id, (unsigned)to.job.attempt, body);
    if (PyErr_Occurred())
        return NULL;
    return status == WF_BUSY ? Py_NewRef(Py_None) : fail(status, no_lease);
}

static PyObject *take(handle *self, PyObject *arguments)
{
    uint64_t lease_ns = 0;
    uint64_t timeout_ns = 0;
    if (!PyArg_ParseTuple(arguments, "O&O&", to_wait, &lease_ns, to_wait, &timeout_ns))
        return NULL;
    return receive_job(self, try_take, lease_ns, timeout_ns);
}

static PyObject *pop_failed(handle *self, PyObject *unused)
{
    (void)unused;
    return receive_job(self, try_pop_failed, 0, 0);
}

/* Takes "f", "e" or "r" for a finish, an extension or a retry. Gives whether the run had the job.
 */
static PyObject *act(handle *self, PyObject *arguments)
{
    int verb = 0;
    unsigned long long id = 0;
    unsigned run = 0;
    uint64_t ns = 0;
    if (!PyArg_ParseTuple(arguments, "CKIO&", &verb, &id, &run, to_wait, &ns) ||
        !check_open(self, self->jobs))
        return NULL;
    if (verb == 'e' && ns == 0)
        return fail(WF_INVALID, no_lease);
    const wf_job job = {id, run, 0};
    PyThreadState *const thread = begin_call(self);
    const wf_status status = verb == 'f'   ? wf_jobs_finish(self->jobs, &job)
                             : verb == 'e' ? wf_jobs_extend(self->jobs, &job, ns)
                                           : wf_jobs_retry(self->jobs, &job, ns);
    end_call(self, thread);
    return status == WF_OK || status == WF_INVALID ? PyBool_FromLong(status == WF_OK)
                                                   : fail(status, "");
}

static PyObject *stats(handle *self, PyObject *unused)
{
    (void)unused;
    if (!check_open(self, self->jobs))
        return NULL;
    PyThreadState *const thread = begin_call(self);
    const wf_jobs_info info = wf_jobs_stats(self->jobs);
    end_call(self, thread);
    return Py_BuildValue(
        "{snsnsIsKsKsKsK}", "capacity", (Py_ssize_t)info.shape.capacity, "request_limit",
        (Py_ssize_t)info.shape.request_limit, "max_attempts", (unsigned)info.shape.max_attempts,
        "ready", (unsigned long long)info.ready, "taken", (unsigned long long)info.taken, "delayed",
        (unsigned long long)info.delayed, "failed", (unsigned long long)info.failed);
}

static PyMethodDef jobs_methods[] = {
    {"_open", METHOD(open_jobs), METH_VARARGS, NULL},
    {"_put", METHOD(put), METH_VARARGS, NULL},
    {"_take", METHOD(take), METH_VARARGS, NULL},
    {"_pop_failed", METHOD(pop_failed), METH_NOARGS, NULL},
    {"_act", METHOD(act), METH_VARARGS, NULL},
    {"stats", METHOD(stats), METH_NOARGS, "stats($self)\n--\n\nThe real shape, and the counts."},
    {NULL, NULL, 0, NULL}};
static PyType_Slot jobs_slots[] = {{Py_tp_methods, jobs_methods}, {0, NULL}};
PyType_Spec jobs_spec = {"waitfree._native.Jobs", sizeof(handle), 0,
                         Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, jobs_slots};
