#define WF_IMPLEMENTATION
#ifdef __linux__
#include <waitfree/shared.h>
#endif
#include <waitfree.h>
