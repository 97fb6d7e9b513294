/* Internal: views as functions with external linkage, under WF_COMPILED_ONCE. A template that a
 * C++20 module exports may not name a static function, and wf_view_open inlines many. */
#ifndef WFI_TYPED_LINKED_VIEWS_H
#define WFI_TYPED_LINKED_VIEWS_H

#include "../object.h"

#ifdef WF_COMPILED_ONCE

#define WFI_VIEW_OPEN wfi_linked_view_open
#define WFI_VIEW_CLOSE wfi_linked_view_close

WFI_LINKED wf_view wfi_linked_view_open(wf_object *object);
WFI_LINKED void wfi_linked_view_close(wf_view *view);

#ifdef WFI_DEFINE_LINKED
WFI_LINKED wf_view wfi_linked_view_open(wf_object *object)
{
    return wf_view_open(object);
}

WFI_LINKED void wfi_linked_view_close(wf_view *view)
{
    wf_view_close(view);
}
#endif

#else

#define WFI_VIEW_OPEN wf_view_open
#define WFI_VIEW_CLOSE wf_view_close

#endif

#endif
