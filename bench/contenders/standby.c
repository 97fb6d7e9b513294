/* wf_object through wf_apply, with standby copies. */
#define APPLY wf_apply
#define OPTIONS WITH_STANDBYS
#include "generic_calls.h"

OBJECT_CONTENDER(standby, ALL_SHAPES, create, NULL);
