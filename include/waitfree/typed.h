/* WF_DEFINE: a type-checked front end to wf_object. The compiler sees the sizes and the callbacks,
 * so it can inline the whole of an uncontended update.
 *
 *     static bool add(long *total, const long *amount, long *before);
 *     WF_DEFINE(counter, long, long, long, add);
 *
 * After the name come the types of the state, the operation and the result, and then `apply`,
 * `copy`, `destroy` and `replay`, as in type.h but with typed pointers. The last three may be NULL,
 * or left out. Use it at file scope. It defines these, each with the contract of its namesake in
 * object.h:
 *
 *     counter        an opaque handle
 *     counter_view   with `const long *state`
 *     counter_create, counter_destroy, counter_apply, counter_apply_now, counter_try_apply,
 *     counter_view_open, counter_view_close
 *     counter_object the handle as a wf_object, for the rest of object.h
 *     counter_type   the wf_type, by value
 *
 * In C++, an exception that leaves `apply` reaches the caller of those three updates, and no one
 * else. The changes made before it stay, unless it is std::bad_alloc or the type has `replay`. If a
 * helper ran the operation, the caller gets the nearest standard class, or WF_NO_MEMORY for
 * std::bad_alloc. An exception from `copy` or `replay` counts as returning false. */
#ifndef WFI_TYPED_H
#define WFI_TYPED_H

#include "object.h"
#include "typed/define.h"

/* WF_DEFINE(name, State, Op, Result, apply [, copy [, destroy [, replay]]]) */
#define WF_DEFINE(name, State, Op, Result, ...) \
    WFI_DEFINE_FOR(__VA_ARGS__)(name, State, Op, Result, __VA_ARGS__)

/* The `name *` for a wf_object made from name_type(), by wf_shared_open for instance. NULL if
 * `object` is NULL or has other sizes. Take it before other threads use `object`. */
#define WF_HANDLE(name, object) WFI_HANDLE(name, object)

#endif
