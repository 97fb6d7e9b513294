/* Runs the group named on the command line, or all of them. With --on-disk or --on-overlayfs it
 * runs them there instead of on a tmpfs; at quick depth, only those that depend most on the place.
 */
#include "rig.h"

#include <ftw.h>
#include <sys/mount.h>

static const struct group {
    const char *name;
    int (*run)(void);
    bool depends_on_place;
} groups[] = {
    {"calls", test_calls, false},
    {"creation", test_creation, false},
    {"crowds", test_crowds, false},
    {"damage", test_damage, true},
    {"deaths", test_deaths, false},
    {"deploys", test_deploys, true},
    {"discarding", test_discarding, false},
    {"forks", test_forks, true},
    {"fuzz", test_fuzz, false},
    {"habits", test_habits, false},
    {"inheriting", test_inheriting, true},
    {"leaving", test_leaving, true},
    {"no_room", test_no_room, false},
    {"residence", test_residence, false},
    {"upgrades", test_upgrades, false},
    {"versions", test_versions, true},
    {"wrong_files", test_wrong_files, false},
};

static int run_in(const char *parent)
{
    bool failed = false;
    scratch_parent = parent;
    for (size_t i = 0; i != LENGTH(groups); i++) {
        if (groups[i].depends_on_place || by_depth(0, 1))
            failed |= groups[i].run() != 0;
    }
    return failed;
}

static int remove_entry(const char *name, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(name);
}

static int run_on_overlayfs(void)
{
    char top[] = "/var/tmp/waitfree-XXXXXX";
    if (!make_mounts_private() || !mkdtemp(top))
        return SKIPPED;
    require(chmod(top, 0755) == 0 && chdir(top) == 0 && mkdir("lower", 0755) == 0 &&
                mkdir("upper", 0755) == 0 && mkdir("work", 0755) == 0,
            "the layers");
    int code = SKIPPED;
    if (mount("none", top, "overlay", 0, "lowerdir=lower,upperdir=upper,workdir=work") == 0) {
        code = run_in(top);
        require(umount2(top, MNT_DETACH) == 0, "overlayfs is unmounted");
    }
    return nftw(top, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0 ? code : 1;
}

int main(int argc, char **argv)
{
    if (argc == 2 && strcmp(argv[1], "--on-disk") == 0)
        return run_in("/var/tmp");
    if (argc == 2 && strcmp(argv[1], "--on-overlayfs") == 0)
        return run_on_overlayfs();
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
