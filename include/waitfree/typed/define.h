/* Internal: what WF_DEFINE expands to. It lands in the user's code, so every name but the
 * documented ones begins with wfi_, and C++ gets casts of its own. */
#ifndef WFI_TYPED_DEFINE_H
#define WFI_TYPED_DEFINE_H

#include "../object.h"

#ifdef __cplusplus
#include "../cpp/typed_checks.hpp"
#include "../cpp/typed_exceptions.hpp"
#endif

/* The arguments are types, which cannot be put in parentheses. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */

/* By the number of callbacks. With too many, the compiler objects to WFI_DEFINE's arguments. */
#define WFI_DEFINE_FOR(...) \
    WFI_SIXTH(__VA_ARGS__, WFI_DEFINE_4, WFI_DEFINE_4, WFI_DEFINE_3, WFI_DEFINE_2, WFI_DEFINE_1, ~)
#define WFI_SIXTH(a, b, c, d, e, sixth, ...) sixth
#define WFI_DEFINE_1(...) WFI_DEFINE(__VA_ARGS__, WFI_NULL, WFI_NULL, WFI_NULL)
#define WFI_DEFINE_2(...) WFI_DEFINE(__VA_ARGS__, WFI_NULL, WFI_NULL)
#define WFI_DEFINE_3(...) WFI_DEFINE(__VA_ARGS__, WFI_NULL)
#define WFI_DEFINE_4(...) WFI_DEFINE(__VA_ARGS__)

#define WFI_HANDLE(name, object) wfi_typed_##name##_adopt(object)

#ifndef WFI_EXCEPTIONS
#define WFI_MAY_THROW(State, Op, Result, apply) false
#define WFI_QUIETLY(callback) (callback)
#define WFI_TYPED_APPLY(name) wfi_typed_##name##_apply
#define WFI_TYPED_CATCHING(name) WFI_NULL
#define WFI_TYPED_UPDATE(name, ...) wfi_apply_typed(__VA_ARGS__)
#endif

#ifndef __cplusplus
/* Beside a null pointer, a function keeps its type, and any spelling of null becomes void *. */
#define WFI_FITS(callback, Returns, parameters) \
    _Generic(1 ? (callback) : (void *)0, Returns(*) parameters : 1, void * : 1, default : 0)
#define WFI_CHECK_TYPES(State, Op, Result, copy)
#endif

/* Some C compilers only warn about a function of the wrong type, and none says which it is. */
#define WFI_CHECK_CALLBACK(role, callback, Returns, parameters)                         \
    WFI_STATIC_ASSERT(WFI_FITS(callback, Returns, parameters),                          \
                      "WF_DEFINE: the " role " callback must be declared as: " #Returns \
                      " " #callback #parameters);

#define WFI_CHECK_CALLBACKS(State, Op, Result, apply, copy, destroy, replay)          \
    WFI_C_BEGIN                                                                       \
    WFI_CHECK_CALLBACK("apply", apply, bool, (State *, Op const *, Result *))         \
    WFI_CHECK_CALLBACK("copy", copy, bool, (State *, State const *))                  \
    WFI_CHECK_CALLBACK("destroy", destroy, void, (State *))                           \
    WFI_CHECK_CALLBACK("replay", replay, bool, (State *, Op const *, Result const *)) \
    WFI_C_END

#define WFI_DEFINE(name, State, Op, Result, apply, copy, destroy, replay)                       \
    WFI_CHECK_CALLBACKS(State, Op, Result, apply, copy, destroy, replay)                        \
    WFI_CHECK_TYPES(State, Op, Result, copy)                                                    \
    WFI_DEFINE_CALLS(name, State, Op, Result, apply, copy, destroy, replay)                     \
    WFI_DEFINE_TYPE(name, State, Op, Result)                                                    \
    WFI_DEFINE_HANDLE(name, State)                                                              \
    WFI_DEFINE_UPDATE(name, name##_apply, Op, Result, WF_PATIENT)                               \
    WFI_DEFINE_UPDATE(name, name##_apply_now, Op, Result, WF_NOW)                               \
    WFI_DEFINE_UPDATE(name, name##_try_apply, Op, Result, WF_TRY)                               \
    WFI_DEFINE_VIEW(name, State)                                                                \
    WFI_STATIC_ASSERT(WFI_ALIGNOF(Op) <= WFI_MAX_ALIGN && WFI_ALIGNOF(Result) <= WFI_MAX_ALIGN, \
                      "an operation or a result cannot be aligned beyond max_align_t")

/* Calling a function through a pointer of another type is undefined, so each callback gets an
 * adapter. The table is where the user's own NULLs land, which clang++ would warn about. */
#define WFI_DEFINE_CALLS(name, State, Op, Result, apply, copy, destroy, replay)              \
    WFI_C_BEGIN                                                                              \
    static const struct wfi_typed_##name##_table {                                           \
        bool (*wfi_on_apply)(State *, Op const *, Result *);                                 \
        bool (*wfi_on_copy)(State *, State const *);                                         \
        void (*wfi_on_destroy)(State *);                                                     \
        bool (*wfi_on_replay)(State *, Op const *, Result const *);                          \
        bool wfi_may_throw;                                                                  \
    } wfi_typed_##name##_calls = {apply, copy, destroy, replay,                              \
                                  WFI_MAY_THROW(State, Op, Result, apply)};                  \
    WFI_C_END                                                                                \
    static inline bool wfi_typed_##name##_apply(void *wfi_state, const void *wfi_op,         \
                                                void *wfi_result)                            \
    {                                                                                        \
        return wfi_typed_##name##_calls.wfi_on_apply(WFI_CAST(State *, wfi_state),           \
                                                     WFI_CAST(Op const *, wfi_op),           \
                                                     WFI_CAST(Result *, wfi_result));        \
    }                                                                                        \
    static inline bool wfi_typed_##name##_copy(void *wfi_to, const void *wfi_from)           \
    {                                                                                        \
        return wfi_typed_##name##_calls.wfi_on_copy &&                                       \
               wfi_typed_##name##_calls.wfi_on_copy(WFI_CAST(State *, wfi_to),               \
                                                    WFI_CAST(State const *, wfi_from));      \
    }                                                                                        \
    static inline void wfi_typed_##name##_destroy(void *wfi_state)                           \
    {                                                                                        \
        if (wfi_typed_##name##_calls.wfi_on_destroy)                                         \
            wfi_typed_##name##_calls.wfi_on_destroy(WFI_CAST(State *, wfi_state));           \
    }                                                                                        \
    static inline bool wfi_typed_##name##_replay(void *wfi_state, const void *wfi_op,        \
                                                 const void *wfi_result)                     \
    {                                                                                        \
        return wfi_typed_##name##_calls.wfi_on_replay &&                                     \
               wfi_typed_##name##_calls.wfi_on_replay(WFI_CAST(State *, wfi_state),          \
                                                      WFI_CAST(Op const *, wfi_op),          \
                                                      WFI_CAST(Result const *, wfi_result)); \
    }

#define WFI_DEFINE_TYPE(name, State, Op, Result)                                              \
    static inline WFI_PUBLIC_INLINE wf_type name##_type(void)                                 \
    {                                                                                         \
        const wf_type wfi_type = {                                                            \
            sizeof(State),                                                                    \
            WFI_ALIGNOF(State),                                                               \
            sizeof(Op),                                                                       \
            sizeof(Result),                                                                   \
            wfi_typed_##name##_calls.wfi_on_apply ? WFI_TYPED_APPLY(name) : WFI_NULL,         \
            wfi_typed_##name##_calls.wfi_on_copy ? WFI_QUIETLY(wfi_typed_##name##_copy)       \
                                                 : WFI_NULL,                                  \
            wfi_typed_##name##_calls.wfi_on_destroy ? WFI_QUIETLY(wfi_typed_##name##_destroy) \
                                                    : WFI_NULL,                               \
            wfi_typed_##name##_calls.wfi_on_replay ? WFI_QUIETLY(wfi_typed_##name##_replay)   \
                                                   : WFI_NULL,                                \
            0,                                                                                \
            WFI_NULL};                                                                        \
        return wfi_type;                                                                      \
    }

/* An update through the handle takes the type to be the object's. */
static inline void *wfi_typed_adopt(wf_object *object, const wf_type *type,
                                    wfi_catching_apply *catching)
{
    if (!object || !object->type.apply || object->type.state_size != type->state_size ||
        object->type.op_size != type->op_size || object->type.result_size != type->result_size ||
        !object->type.replay != !type->replay)
        return WFI_NULL;
    if (catching && !object->catching_apply) {
        object->catching_apply = catching;
        object->type.apply = type->apply; /* one that C supplied would let an exception out */
    }
    return object;
}

#define WFI_DEFINE_HANDLE(name, State)                                                             \
    typedef struct wfi_typed_##name##_handle name;                                                 \
    static inline wf_object *name##_object(name *wfi_handle)                                       \
    {                                                                                              \
        return WFI_CAST(wf_object *, WFI_CAST(void *, wfi_handle));                                \
    }                                                                                              \
    static inline name *wfi_typed_##name##_adopt(wf_object *wfi_object)                            \
    {                                                                                              \
        const wf_type wfi_type = name##_type();                                                    \
        return WFI_CAST(name *, wfi_typed_adopt(wfi_object, &wfi_type, WFI_TYPED_CATCHING(name))); \
    }                                                                                              \
    static inline WFI_UNUSED wf_status name##_create(name **wfi_handle, State const *wfi_start,    \
                                                     const wf_options *wfi_options)                \
    {                                                                                              \
        const wf_type wfi_type = name##_type();                                                    \
        wf_object *wfi_object = WFI_NULL;                                                          \
        if (!wfi_handle)                                                                           \
            return WF_INVALID;                                                                     \
        const wf_status wfi_status =                                                               \
            wf_object_create(&wfi_object, &wfi_type, wfi_start, wfi_options);                      \
        *wfi_handle = wfi_typed_##name##_adopt(wfi_object);                                        \
        return wfi_status;                                                                         \
    }                                                                                              \
    static inline WFI_UNUSED void name##_destroy(name *wfi_handle)                                 \
    {                                                                                              \
        wf_object_destroy(name##_object(wfi_handle));                                              \
    }

#define WFI_DEFINE_UPDATE(name, function, Op, Result, mode)                                    \
    static inline WFI_PUBLIC_INLINE WFI_UNUSED wf_status function(                             \
        name *wfi_handle, Op const *wfi_op, Result *wfi_result)                                \
    {                                                                                          \
        const wf_type wfi_type = name##_type();                                                \
        WFI_ALIGNAS(16) unsigned char wfi_op_room[WFI_LOCAL_ROOM(sizeof(Op))];                 \
        WFI_ALIGNAS(16) unsigned char wfi_result_room[WFI_LOCAL_ROOM(sizeof(Result))];         \
        const wfi_buffers wfi_rooms = {wfi_op_room, wfi_result_room};                          \
        return WFI_TYPED_UPDATE(name, name##_object(wfi_handle), &wfi_type, wfi_rooms, wfi_op, \
                                wfi_result, mode);                                             \
    }

#define WFI_DEFINE_VIEW(name, State)                                                          \
    typedef struct name##_view {                                                              \
        State const *state;                                                                   \
        wfi_hold wfi_private;                                                                 \
    } name##_view;                                                                            \
    static inline WFI_PUBLIC_INLINE WFI_UNUSED name##_view name##_view_open(name *wfi_handle) \
    {                                                                                         \
        const wf_view wfi_plain = wf_view_open(name##_object(wfi_handle));                    \
        const name##_view wfi_view = {WFI_CAST(State const *, wfi_plain.state),               \
                                      wfi_plain.wfi_private};                                 \
        return wfi_view;                                                                      \
    }                                                                                         \
    static inline WFI_PUBLIC_INLINE WFI_UNUSED void name##_view_close(name##_view *wfi_view)  \
    {                                                                                         \
        if (!wfi_view)                                                                        \
            return;                                                                           \
        wf_view wfi_plain = {wfi_view->state, wfi_view->wfi_private};                         \
        wfi_view->state = WFI_NULL;                                                           \
        wf_view_close(&wfi_plain);                                                            \
    }

/* NOLINTEND(bugprone-macro-parentheses) */

#endif
