# Finds out which packages are missing, and on Debian installs them. Whoever sources it defines die.
# shellcheck shell=bash

has_header() {
    "${2:-gcc}" -E -xc++ - <<<"#include <$1>"
}

links_with() {
    "$@" -xc - -o /dev/null <<<'int main(void) { return 0; }'
}

# By what the package provides, so that one installed in any other way counts.
is_present() {
    case $1 in
    ninja-build) command -v ninja ;;
    xz-utils) command -v xz ;;
    llvm) command -v llvm-nm && command -v llvm-symbolizer ;;
    qemu-user) command -v qemu-aarch64 && command -v qemu-i386 ;;
    musl-tools) command -v musl-gcc ;;
    libc6-dev) has_header stdio.h clang || has_header stdio.h ;;
    libclang-rt-*) links_with clang -fsanitize=thread ;;
    libcmocka-dev) pkg-config --exists cmocka ;;
    uthash-dev) has_header uthash.h clang || has_header uthash.h ;;
    libglib2.0-dev) pkg-config --exists glib-2.0 ;;
    relacy-dev) has_header relacy/relacy.hpp ;;
    libck-dev) pkg-config --exists ck ;;
    liburcu-dev) pkg-config --exists liburcu ;;
    libcds-dev) has_header cds/version.h ;;
    libboost-thread-dev) links_with g++ -lboost_thread && has_header boost/thread/tss.hpp ;;
    libboost-dev) has_header boost/interprocess/interprocess_fwd.hpp ;;
    liblmdb-dev) has_header lmdb.h ;;
    acl) command -v setfacl ;;
    e2fsprogs) PATH=$PATH:/sbin command -v mkfs.ext4 ;;
    xfsprogs) PATH=$PATH:/sbin command -v mkfs.xfs ;;
    python3-dev) compgen -G '/usr/include/python3*/Python.h' ;;
    python3-venv) /usr/bin/python3 -c 'import ensurepip' ;;
    python3-*) /usr/bin/python3 -c "import ${1#python3-}" ;;
    gnuplot-nox) command -v gnuplot ;;
    libxenium-dev) has_header xenium/policy.hpp ;;
    g++-mingw-w64-x86-64-posix) command -v x86_64-w64-mingw32-g++-posix ;;
    wine64) WINEDEBUG=-all wine --version && command -v wineserver ;;
    gcc-*-linux-gnu) links_with "${1#gcc-}-gcc" ;;
    g++-*-linux-gnu) command -v "${1#g++-}-g++" ;;
    libc6-dev-arm64-cross) links_with aarch64-linux-gnu-gcc ;;
    libc6-dev-i386-cross) links_with i686-linux-gnu-gcc ;;
    *) command -v "$1" ;;
    esac >/dev/null 2>&1
}

# The runtime must match the clang that is there, or else the one that Debian will install.
sanitizer_runtime() {
    local version
    if version=$(clang -dumpversion 2>/dev/null); then
        echo "libclang-rt-${version%%.*}-dev"
    else
        echo libclang-rt-dev
    fi
}

missing_among() {
    local package
    for package in $(printf '%s\n' "$@" | sort -u); do
        is_present "$package" || echo "$package"
    done
}

require_packages() {
    local missing as_root=()
    mapfile -t missing < <(missing_among "$@")
    ((${#missing[@]} > 0)) || return 0

    if ! command -v apt-get >/dev/null; then
        die "install these first (the names are Debian's): ${missing[*]}"
    fi
    if ((EUID != 0)); then
        command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
        as_root=(sudo)
    fi
    echo "$0: installing with ${as_root[*]:+sudo }apt-get: ${missing[*]}"
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
        -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0)
    # One unreachable source fails the update, though the others may serve all that we need.
    "${apt[@]}" update || echo "$0: going on with the package lists that there are" >&2
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        die "could not install: ${missing[*]}"

    hash -r
    mapfile -t missing < <(missing_among "$@")
    ((${#missing[@]} == 0)) || die "installed, but still not usable: ${missing[*]}"
}
