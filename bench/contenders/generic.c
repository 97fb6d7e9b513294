/* wf_object through wf_apply, with the default options. */
#define APPLY wf_apply
#define OPTIONS NULL
#include "generic_calls.h"

OBJECT_CONTENDER(generic, ALL_SHAPES, create, NULL);
