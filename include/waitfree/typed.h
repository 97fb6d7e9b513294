/* WF_DEFINE: a type-checked front end to wf_object. The compiler sees the sizes and the callbacks,
 * so it can inline the whole of an uncontended update.
 *
 *     static bool add(long *total, const long *amount, long *before);
 *     WF_DEFINE(counter, long, long, long, add, NULL, NULL, NULL);
 *
 * After the name come the types of the state, the operation and the result, and then `apply`,
 * `copy`, `destroy` and `replay`, as in type.h but with typed pointers. The last three may be NULL.
 * Use it at file scope. It defines these, each with the contract of its namesake in object.h:
 *
 *     counter        an opaque handle
 *     counter_view   with `const long *state`
 *     counter_create, counter_destroy, counter_apply, counter_apply_now, counter_try_apply,
 *     counter_view_open, counter_view_close
 *     counter_object the handle as a wf_object, for wf_object_trim and wf_object_stats
 *     counter_type   the wf_type, by value */
#ifndef WFI_TYPED_H
#define WFI_TYPED_H

#include "object.h"

/* The arguments are types, which cannot be put in parentheses. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */

#define WF_DEFINE(name, State, Op, Result, apply, copy, destroy, replay) \
    WFI_DEFINE(name, State, Op, Result, apply, copy, destroy, replay)

/* Internal from here on. */

#ifdef __cplusplus
extern "C++" {
#include <type_traits>
}
/* Operations and results are moved as bytes, and so is a state that has no `copy`. */
#define WFI_CHECK_TYPES(State, Op, Result, apply, copy, destroy, replay)   \
    static_assert(std::is_trivially_copyable<Op>::value &&                 \
                      std::is_trivially_copyable<Result>::value,           \
                  "an operation and a result must be trivially copyable"); \
    static_assert(std::is_trivially_copyable<State>::value ||              \
                      !(std::is_null_pointer<decltype(copy)>::value ||     \
                        std::is_integral<decltype(copy)>::value),          \
                  "a state that is not trivially copyable needs a copy callback")
#else
/* Some C compilers only warn about a function of the wrong type. */
#define WFI_IS_OR_NULL(function, Pointer) \
    _Generic(1 ? (function) : (Pointer)0, Pointer : 1, default : 0)
#define WFI_CHECK_TYPES(State, Op, Result, apply, copy, destroy, replay)                      \
    _Static_assert(WFI_IS_OR_NULL(apply, bool (*)(State *, Op const *, Result *)) &&          \
                       WFI_IS_OR_NULL(copy, bool (*)(State *, State const *)) &&              \
                       WFI_IS_OR_NULL(destroy, void (*)(State *)) &&                          \
                       WFI_IS_OR_NULL(replay, bool (*)(State *, Op const *, Result const *)), \
                   "a callback's parameters do not match the state, operation and result")
#endif

/* A level below WF_DEFINE, so that `name` may itself be a macro. */
#define WFI_DEFINE(name, State, Op, Result, apply, copy, destroy, replay)                       \
    WFI_CHECK_TYPES(State, Op, Result, apply, copy, destroy, replay);                           \
    WFI_DEFINE_TYPE(name, State, Op, Result, apply, copy, destroy, replay)                      \
    WFI_DEFINE_HANDLE(name, State)                                                              \
    WFI_DEFINE_UPDATE(name, name##_apply, Op, Result, WF_PATIENT)                               \
    WFI_DEFINE_UPDATE(name, name##_apply_now, Op, Result, WF_NOW)                               \
    WFI_DEFINE_UPDATE(name, name##_try_apply, Op, Result, WF_TRY)                               \
    WFI_DEFINE_VIEW(name, State)                                                                \
    WFI_STATIC_ASSERT(WFI_ALIGNOF(Op) <= WFI_MAX_ALIGN && WFI_ALIGNOF(Result) <= WFI_MAX_ALIGN, \
                      "an operation or a result cannot be aligned beyond max_align_t")

/* Calling a function through a pointer of another type is undefined, so each callback gets an
 * adapter. */
#define WFI_DEFINE_TYPE(name, State, Op, Result, apply, copy, destroy, replay)                 \
    static const struct wfi_typed_##name##_table {                                             \
        bool (*wfi_on_apply)(State *, Op const *, Result *);                                   \
        bool (*wfi_on_copy)(State *, State const *);                                           \
        void (*wfi_on_destroy)(State *);                                                       \
        bool (*wfi_on_replay)(State *, Op const *, Result const *);                            \
    } wfi_typed_##name##_calls = {apply, copy, destroy, replay};                               \
    static inline bool wfi_typed_##name##_apply(void *wfi_state, const void *wfi_op,           \
                                                void *wfi_result)                              \
    {                                                                                          \
        return wfi_typed_##name##_calls.wfi_on_apply((State *)wfi_state, (Op const *)wfi_op,   \
                                                     (Result *)wfi_result);                    \
    }                                                                                          \
    static inline bool wfi_typed_##name##_copy(void *wfi_to, const void *wfi_from)             \
    {                                                                                          \
        return wfi_typed_##name##_calls.wfi_on_copy &&                                         \
               wfi_typed_##name##_calls.wfi_on_copy((State *)wfi_to, (State const *)wfi_from); \
    }                                                                                          \
    static inline void wfi_typed_##name##_destroy(void *wfi_state)                             \
    {                                                                                          \
        if (wfi_typed_##name##_calls.wfi_on_destroy)                                           \
            wfi_typed_##name##_calls.wfi_on_destroy((State *)wfi_state);                       \
    }                                                                                          \
    static inline bool wfi_typed_##name##_replay(void *wfi_state, const void *wfi_op,          \
                                                 const void *wfi_result)                       \
    {                                                                                          \
        return wfi_typed_##name##_calls.wfi_on_replay &&                                       \
               wfi_typed_##name##_calls.wfi_on_replay((State *)wfi_state, (Op const *)wfi_op,  \
                                                      (Result const *)wfi_result);             \
    }                                                                                          \
    static inline WFI_INLINE wf_type name##_type(void)                                         \
    {                                                                                          \
        const wf_type wfi_type = {                                                             \
            sizeof(State),                                                                     \
            WFI_ALIGNOF(State),                                                                \
            sizeof(Op),                                                                        \
            sizeof(Result),                                                                    \
            wfi_typed_##name##_calls.wfi_on_apply ? wfi_typed_##name##_apply : NULL,           \
            wfi_typed_##name##_calls.wfi_on_copy ? wfi_typed_##name##_copy : NULL,             \
            wfi_typed_##name##_calls.wfi_on_destroy ? wfi_typed_##name##_destroy : NULL,       \
            wfi_typed_##name##_calls.wfi_on_replay ? wfi_typed_##name##_replay : NULL,         \
            0};                                                                                \
        return wfi_type;                                                                       \
    }

#define WFI_DEFINE_HANDLE(name, State)                                                            \
    typedef struct wfi_typed_##name##_handle name;                                                \
    static inline wf_object *name##_object(name *wfi_handle)                                      \
    {                                                                                             \
        return (wf_object *)(void *)wfi_handle;                                                   \
    }                                                                                             \
    static inline WFI_UNUSED wf_status name##_create(name **wfi_handle, State const *wfi_initial, \
                                                     const wf_options *wfi_options)               \
    {                                                                                             \
        const wf_type wfi_type = name##_type();                                                   \
        wf_object *wfi_object = NULL;                                                             \
        if (!wfi_handle)                                                                          \
            return WF_INVALID;                                                                    \
        const wf_status wfi_status =                                                              \
            wf_object_create(&wfi_object, &wfi_type, wfi_initial, wfi_options);                   \
        *wfi_handle = (name *)(void *)wfi_object;                                                 \
        return wfi_status;                                                                        \
    }                                                                                             \
    static inline WFI_UNUSED void name##_destroy(name *wfi_handle)                                \
    {                                                                                             \
        wf_object_destroy(name##_object(wfi_handle));                                             \
    }

#define WFI_DEFINE_UPDATE(name, function, Op, Result, mode)                                    \
    static inline WFI_INLINE WFI_UNUSED wf_status function(name *wfi_handle, Op const *wfi_op, \
                                                           Result *wfi_result)                 \
    {                                                                                          \
        const wf_type wfi_type = name##_type();                                                \
        return wfi_update(name##_object(wfi_handle), &wfi_type, wfi_op, wfi_result, mode);     \
    }

#define WFI_DEFINE_VIEW(name, State)                                                          \
    typedef struct name##_view {                                                              \
        State const *state;                                                                   \
        wfi_hold wfi_private;                                                                 \
    } name##_view;                                                                            \
    static inline WFI_INLINE WFI_UNUSED name##_view name##_view_open(name *wfi_handle)        \
    {                                                                                         \
        const wf_view wfi_plain = wf_view_open(name##_object(wfi_handle));                    \
        const name##_view wfi_view = {(State const *)wfi_plain.state, wfi_plain.wfi_private}; \
        return wfi_view;                                                                      \
    }                                                                                         \
    static inline WFI_INLINE WFI_UNUSED void name##_view_close(name##_view *wfi_view)         \
    {                                                                                         \
        if (!wfi_view)                                                                        \
            return;                                                                           \
        wf_view wfi_plain = {wfi_view->state, wfi_view->wfi_private};                         \
        wfi_view->state = NULL;                                                               \
        wf_view_close(&wfi_plain);                                                            \
    }

/* NOLINTEND(bugprone-macro-parentheses) */

#endif
