/* Runs the group named on the command line, or all of them. */
#include "rig.h"

static const struct group {
    const char *name;
    int (*run)(void);
} groups[] = {
    {"calls", test_calls},         {"creation", test_creation},
    {"deaths", test_deaths},       {"forks", test_forks},
    {"fuzz", test_fuzz},           {"leaving", test_leaving},
    {"version_1", test_version_1}, {"wrong_files", test_wrong_files},
};

int main(int argc, char **argv)
{
    if (argc == 3 && strcmp(argv[1], "--write-version-1") == 0)
        return write_version_1(argv[2]);
    bool failed = false;
    bool found = false;
    for (size_t i = 0; i != LENGTH(groups); i++) {
        if (argc == 1 || strcmp(argv[1], groups[i].name) == 0) {
            failed |= groups[i].run() != 0;
            found = true;
        }
    }
    if (!found)
        (void)fprintf(stderr, "no group is called '%s'\n", argv[1]);
    return failed || !found ? 1 : 0;
}
