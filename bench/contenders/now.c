/* wf_object through wf_apply_now, with the default options. */
#define APPLY wf_apply_now
#define OPTIONS NULL
#include "generic_calls.h"

extern const contender CONTENDER(generic);

OBJECT_CONTENDER(now, ALL_SHAPES, create, &CONTENDER(generic));
