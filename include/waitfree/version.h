/* The library's version. The numbers can be tested in #if. */
#ifndef WFI_VERSION_H
#define WFI_VERSION_H

#define WF_VERSION_MAJOR 0
#define WF_VERSION_MINOR 4
#define WF_VERSION_PATCH 0
#define WF_VERSION_STRING "0.4.0"

#endif
