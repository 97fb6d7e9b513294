/* waitfree._native, and the one copy of the library in it. */
#define WF_IMPLEMENTATION
#include "native.h"

static int add_types(PyObject *module)
{
    PyType_Spec *const specs[] = {&dict_spec, &queue_spec, &jobs_spec};
    PyObject *const base = PyType_FromSpec(&handle_spec);
    int failed = !base || PyModule_AddType(module, (PyTypeObject *)base) != 0;
    for (size_t i = 0; !failed && i != sizeof specs / sizeof(PyType_Spec *); i++) {
        PyObject *const type = PyType_FromSpecWithBases(specs[i], base);
        failed = !type || PyModule_AddType(module, (PyTypeObject *)type) != 0;
        Py_XDECREF(type);
    }
    Py_XDECREF(base);
    return -failed;
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, (void *)add_types}, {0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "waitfree._native",
                                 .m_slots = slots};

PyMODINIT_FUNC PyInit__native(void);
PyMODINIT_FUNC PyInit__native(void)
{
    return PyModuleDef_Init(&definition);
}
