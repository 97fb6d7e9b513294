#!/usr/bin/env bash
# Gets the library by the route named in $1, as a user would, in a folder outside the checkout.
set -euxo pipefail

checkout=$(CDPATH='' cd -- "$(dirname -- "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# A repository that holds the working tree as it is now, since wraps and archives see only commits.
snapshot() {
    mkdir source
    git -C "$checkout" ls-files -z --cached --others --exclude-standard |
        tar -C "$checkout" --null --files-from=- --ignore-failed-read -c | tar -C source -x
    git -C source init -q -b main
    git -C source add .
    git -C source -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false \
        commit -qm Snapshot
}

configure() {
    snapshot
    meson setup library source -Dtests=disabled -Dexamples=false "$@"
}

# Leaves nothing but the installed files to find.
install_with() {
    configure "$@"
    meson install -C library
    rm -rf source library
}

# The user's project: two examples and ready_made.c, and the build files in the given folder of this one.
consumer() {
    mkdir app
    cp "$checkout"/examples/{queue.c,example.h,queue_flags.h,order_book.cpp} app
    cp "$checkout/tests/packaging/ready_made.c" app
    if [[ $# -gt 0 ]]; then
        cp "$checkout/tests/packaging/$1"/* app
    fi
}

run_queue() {
    "$1" --operations 20000 --paper-operations 200 --waves 3 --threads 4 | tee report
    grep -q 'nothing lost, duplicated or reordered' report
}

# What the program $1 puts into a file, the tool $2 gets.
run_ready_made() {
    "$1" "$scratch/dictionary"
    [[ $("$2" get "$scratch/dictionary" colour) == teal ]]
}

project_version() {
    meson introspect --projectinfo "$checkout/meson.build" |
        python3 -c 'import json, sys; print(json.load(sys.stdin)["version"])'
}

# Meson then finds no dependency and no C++ compiler.
hide_test_dependencies() {
    export PKG_CONFIG_LIBDIR=$scratch/nothing PKG_CONFIG_PATH='' CMAKE=false CXX=false
}

build_with_cmake() {
    consumer cmake
    cmake -S app -B build -G Ninja -DCMAKE_PREFIX_PATH="$1"
    grep "^waitfree_DIR:PATH=$1/" build/CMakeCache.txt
    cmake --build build
    run_queue build/queue
}

build_with_subproject() {
    hide_test_dependencies
    meson setup build app --force-fallback-for=waitfree --prefix="$scratch/prefix"
    meson introspect build --targets | python3 -c 'import json, sys
assert [each["name"] for each in json.load(sys.stdin) if each["build_by_default"]] == ["queue"]'
    [[ $(meson introspect build --tests) == '[]' ]]
    [[ $(meson introspect build --installed) == '{}' ]]
    [[ $(grep -ci cmocka build/meson-logs/meson-log.txt) == 0 ]]
    meson compile -C build
    run_queue build/queue
    CXX=c++ meson setup build-cpp app --force-fallback-for=waitfree
    meson compile -C build-cpp order_book
    build-cpp/order_book
}

route_pkg_config() {
    install_with --prefix="$scratch/prefix"
    diff -r "$checkout/include" prefix/include
    consumer
    export PKG_CONFIG_LIBDIR=$scratch/prefix/share/pkgconfig
    [[ $(pkg-config --modversion waitfree) == "$(project_version)" ]]
    read -ra flags < <(pkg-config --cflags --libs 'waitfree >= 0.1')
    cc -std=c11 -pthread app/queue.c "${flags[@]}" -o queue
    run_queue ./queue
    cc -std=c11 app/ready_made.c "${flags[@]}" -o ready_made
    run_ready_made ./ready_made prefix/bin/waitfree
    c++ -std=c++17 -pthread app/order_book.cpp "${flags[@]}" -o order_book
    ./order_book
}

route_cmake() {
    install_with --prefix="$scratch/prefix"
    mv prefix 'moved prefix'
    build_with_cmake "$scratch/moved prefix"
    cmake --build build --target ready_made
    run_ready_made build/ready_made 'moved prefix/bin/waitfree'
    cmake -S app -B build -DWITH_CXX=ON
    cmake --build build
    build/order_book
}

route_cmake_folders() {
    install_with --prefix="$scratch/prefix" --datadir=waitfree/share \
        --includedir="$scratch/headers" -Dtool=false
    build_with_cmake "$scratch/prefix"
}

# Prints 1 if find_package accepts the request, and otherwise 0.
cmake_finds() {
    rm -rf probe && mkdir probe
    printf '%s\n' 'cmake_minimum_required(VERSION 3.19)' 'project(probe NONE)' \
        "find_package(waitfree $1 QUIET)" "file(WRITE found \${waitfree_FOUND})" \
        >probe/CMakeLists.txt
    cmake -S probe -B probe/build -G Ninja -DCMAKE_PREFIX_PATH="$scratch/prefix" >&2
    cat probe/found
}

route_cmake_versions() {
    install_with --prefix="$scratch/prefix" -Dtool=false
    local version major minor request
    version=$(project_version)
    IFS=. read -r major minor _ <<<"$version"
    for request in '' "$major" 0.1 0.1.0 "$version" "$version EXACT" "0...$version" \
        "0...<$((major + 1))"; do
        [[ $(cmake_finds "$request") == 1 ]]
    done
    for request in $((major + 1)) "$major.$((minor + 1))" '0.1.0 EXACT' "0...<$version"; do
        [[ $(cmake_finds "$request") == 0 ]]
    done
}

route_wrap_git() {
    snapshot
    consumer meson
    mkdir app/subprojects
    printf '%s\n' '[wrap-git]' "url = file://$scratch/source" 'revision = main' \
        '[provide]' 'dependency_names = waitfree' >app/subprojects/waitfree.wrap
    build_with_subproject
    meson compile -C build ready_made waitfree
    run_ready_made build/ready_made build/subprojects/waitfree/tools/waitfree/waitfree
}

route_wrap_archive() {
    configure
    meson dist -C library --no-tests
    local name hash
    name=waitfree-$(project_version)
    read -r hash _ <"library/meson-dist/$name.tar.xz.sha256sum"
    consumer meson
    mkdir -p app/subprojects/packagefiles
    mv "library/meson-dist/$name.tar.xz" app/subprojects/packagefiles
    rm -rf source library
    printf '%s\n' '[wrap-file]' "directory = $name" "source_filename = $name.tar.xz" \
        "source_hash = $hash" '[provide]' 'dependency_names = waitfree' \
        >app/subprojects/waitfree.wrap
    build_with_subproject
}

route_bare_machine() {
    snapshot
    hide_test_dependencies
    meson setup build source | tee log
    grep -E 'tests +: NO' log
    meson compile -C build queue
    run_queue build/examples/queue
    meson setup insisting source -Dtests=enabled >log && return 1
    grep 'ERROR.*cmocka' log
}

# The tests are defined in the ordinary way, and those who only install can leave them out.
route_plain_install() {
    snapshot
    meson setup build source --prefix="$scratch/prefix" -Dtests=disabled
    ninja -C build -n install | tee log
    grep -q 'tools/waitfree' log
    [[ $(grep -c ' tests/' log) == 0 ]]
    meson setup default source
    meson introspect default --tests >log
    grep -q '"waitfree:unit"' log
}

route_single_header() {
    consumer
    "$checkout/tools/amalgamate.py" >app/waitfree.h
    cc -std=c11 -Wall -Wextra -Wpedantic -Werror -pthread -Iapp app/queue.c -o queue
    run_queue ./queue
    c++ -std=c++17 -Wall -Wextra -Wpedantic -Werror -fsyntax-only -xc++ - <<<'#include "app/waitfree.h"'
    "$checkout/tools/amalgamate.py" --shared >app/waitfree.h
    cc -std=c11 -Wall -Wextra -Wpedantic -Werror -DSINGLE_HEADER app/ready_made.c -o ready_made
    ./ready_made dictionary
    # No header in C is left out, or in twice.
    diff <(cd "$checkout/include" && find . -name '*.h' | cut -c3- | sort) \
        <(sed -n 's|^/\* ---- \(.*\.h\) ---- \*/$|\1|p' app/waitfree.h | sort)
}

route_single_header_cpp() {
    consumer
    "$checkout/tools/amalgamate.py" --cpp >app/waitfree.hpp
    c++ -std=c++17 -Wall -Wextra -Wpedantic -Wold-style-cast -Werror -pthread -Iapp \
        app/order_book.cpp -o order_book
    ./order_book
}

route_version() {
    local version
    version=$(project_version)
    [[ $(cc -E -P -include "$checkout/include/waitfree.h" - \
        <<<'WF_VERSION_MAJOR WF_VERSION_MINOR WF_VERSION_PATCH WF_VERSION_STRING' |
        tail -n 1) == "${version//./ } \"$version\"" ]]
}

route_examples_run() {
    run_queue "$checkout/examples/run"
    "$checkout/examples/run" processes
}

"route_$1"
