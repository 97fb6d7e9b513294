/* What `info` shows of a ready-made object. */
#ifndef TOOL_COUNTS_H
#define TOOL_COUNTS_H

#include "command.h"
#include "report.h"

/* Reports nothing for a file that holds something else, or that is refused. */
void report_container(report *to, const wfi_stored *stored);

#endif
