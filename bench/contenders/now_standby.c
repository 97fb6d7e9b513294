/* wf_object through wf_apply_now, with standby copies. */
#define APPLY wf_apply_now
#define OPTIONS WITH_STANDBYS
#include "generic_calls.h"

extern const contender CONTENDER(generic);

OBJECT_CONTENDER(now_standby, ALL_SHAPES, create, &CONTENDER(generic));
