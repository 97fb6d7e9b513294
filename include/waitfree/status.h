/* What a call reports. */
#ifndef WFI_STATUS_H
#define WFI_STATUS_H

#include "base/compiler.h"

typedef enum wf_status {
    WF_OK = 0,     /* done, exactly once */
    WF_INVALID,    /* a bad argument or description; nothing was done */
    WF_NO_MEMORY,  /* an allocation or a callback failed; nothing was done */
    WF_BUSY,       /* the call would have had to wait; nothing was done */
    WF_RESULT_LOST /* never from wf_object: memory ran out after the point of no return */
} wf_status;

/* A static string, for any value. */
WFI_EXPORTABLE const char *wf_status_string(wf_status status)
{
    switch (status) {
    case WF_OK:
        return "success";
    case WF_INVALID:
        return "invalid argument";
    case WF_NO_MEMORY:
        return "out of memory";
    case WF_BUSY:
        return "busy";
    case WF_RESULT_LOST:
        return "out of memory: the operation may take effect, and its result is lost";
    }
    return "unknown status";
}

#endif
