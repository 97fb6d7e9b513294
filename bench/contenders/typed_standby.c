/* wf_object through WF_DEFINE, with standby copies. Only a large state has a use for them. */
#define OPTIONS WITH_STANDBYS
#include "typed_calls.h"

OBJECT_CONTENDER(typed_standby, SHAPE(MAP), create, NULL);
