#!/usr/bin/env python3
"""Runs one row of the compiler matrix: matrix.py CHECK ARGUMENTS. meson.build lists the rows."""

import contextlib
import platform
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
INCLUDE = HERE.parent.parent / "include"
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror", f"-I{INCLUDE}"]
MINGW = "x86_64-w64-mingw32"
SKIPPED = 77


def run(command, source=None):
    """Returns the output. Even a note from a compiler is a failure."""
    print(shlex.join(map(str, command)), source or "", flush=True)
    done = subprocess.run(command, input=source, capture_output=True, text=True)
    if done.returncode != 0 or done.stderr:
        sys.exit(f"{done.stdout}{done.stderr}exit status {done.returncode}")
    return done.stdout


def compile_command(compiler, standard):
    language = "c++" if "++" in standard else "c"
    return [*compiler.split(), f"-x{language}", f"-std={standard}", *STRICT]


def headers(compiler, standard):
    """Each header alone and twice over, and then all of them in reverse order."""
    names = sorted(path.relative_to(INCLUDE).as_posix() for path in INCLUDE.rglob("*.h"))
    for group in [[name, name] for name in names] + [names[::-1]]:
        source = "".join(f"#include <{name}>\n" for name in group) + "extern int not_empty;\n"
        # Only waitfree/shared.h, when it comes first, asks for POSIX by itself.
        is_inner = any(name.startswith(("waitfree/shared/", "waitfree/containers/files/"))
                       for name in group)
        posix = ["-D_POSIX_C_SOURCE=200809L"] if is_inner else []
        run([*compile_command(compiler, standard), *posix, "-fsyntax-only", "-"], source)


def casts(compiler, standard):
    """C++ has nothing to say of the public headers or their macros, and still warns after them."""
    command = [*compile_command(compiler, standard), "-Wold-style-cast",
               "-Wzero-as-null-pointer-constant", "-fsyntax-only"]
    for path in sorted([*INCLUDE.glob("waitfree.h*"), *INCLUDE.glob("waitfree/*.h")]):
        run([*command, "-"], f"#include <{path.relative_to(INCLUDE).as_posix()}>\n")
    for flags in ([], ["-fno-exceptions", "-fno-rtti"]):
        run([*command, *flags, HERE / "macros.cpp"])
    done = subprocess.run([*command, "-DOWN_FAULTS", HERE / "macros.cpp"],
                          capture_output=True, text=True)
    for warning in ("old-style-cast]", "zero-as-null-pointer-constant]"):
        if done.stderr.count(warning) != 1:
            sys.exit(f"expected one {warning} in the user's own code:\n{done.stderr}")


def link_units(units, linker, scratch):
    """Builds main.c with unit.c compiled in each of the given ways; every other one has NDEBUG."""
    objects = []
    for index, (compiler, standard, *flags) in enumerate(units):
        objects.append(f"{scratch}/unit_{index}.o")
        run([*compile_command(compiler, standard), *flags, f"-DUNIT=unit_{index}",
             "-DNDEBUG" if index % 2 else "-UNDEBUG", "-c", HERE / "unit.c", "-o", objects[-1]])
        if calls := re.findall(r"__(?:atomic|sync)_\w+", run(["llvm-nm", "-u", objects[-1]])):
            sys.exit(f"it calls out for atomics, which may take a lock: {calls}")
    names = ",".join(f"unit_{index}" for index in range(len(units)))
    program = f"{scratch}/program.exe"
    run([*linker.split(), *objects, "-xc", "-std=c11", *STRICT, f"-DUNITS={names}", "-pthread",
         HERE / "main.c", "-o", program])
    return program


def native(compiler, level):
    """The later standards differ in the front end, so one level is enough for them."""
    units = [(compiler, "c11", level), (compiler, "c++17", level, "-DBEFORE=<atomic>")]
    if level == "-O0":
        units += [
            (compiler, "c17", level, "-DBEFORE=<stdatomic.h>"),
            (compiler, "c2x", level, "-DAFTER=<threads.h>"),
            (compiler, "c++20", level, "-DAFTER=<atomic>"),
        ]
    with tempfile.TemporaryDirectory() as scratch:
        run([link_units(units, f"{compiler} -Wl,--no-as-needed -lstdc++", scratch)])


def mixed(triple, *emulator):
    """gcc and clang, C and C++, in one program."""
    gcc, clang = f"{triple}-gcc", f"clang --target={triple}"
    units = [
        (gcc, "c11", "-O2"),
        (clang, "c11", "-O2"),
        (gcc, "c++20", "-O2", "-fno-exceptions", "-DBEFORE=<atomic>", "-DIN_EXTERN_C"),
        (clang, "c++17", "-O2", "-fno-exceptions", "-DAFTER=<atomic>", "-DIN_EXTERN_C"),
        (gcc, "c11", "-O0"),
        (clang, "c11", "-O0"),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        run([*emulator, link_units(units, f"{gcc} -static", scratch)])


def musl():
    units = [("musl-gcc", "c11", "-O2"), ("musl-gcc", "c2x", "-O0")]
    with tempfile.TemporaryDirectory() as scratch:
        run([link_units(units, "musl-gcc -static", scratch)])


def windows():
    """Compiles and links; nothing runs."""
    gcc = f"{MINGW}-gcc-posix"
    units = [
        (gcc, "c11", "-O2"),
        (gcc, "c11", "-O0", "-DBEFORE=<windows.h>"),
        (gcc, "c11", "-O0", "-DAFTER=<windows.h>"),
        (gcc, "c++17", "-O0", "-DBEFORE=<windows.h>"),
        (gcc, "c++17", "-O0", "-DAFTER=<windows.h>"),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        link_units(units, f"{MINGW}-g++-posix -static", scratch)


def lone_calls(compiler, standard, level):
    runtime = ["-lstdc++"] if "++" in standard else []
    with tempfile.TemporaryDirectory() as scratch:
        for route in ("GENERIC", "TYPED", "UNIVERSAL"):
            for op_size, result_size in ((1, 1), (3, 13), (13, 3), (400, 300)):
                run([*compile_command(compiler, standard), level, f"-DROUTE={route}",
                     f"-DOP_SIZE={op_size}", f"-DRESULT_SIZE={result_size}",
                     HERE / "lone_call.c", *runtime, "-o", f"{scratch}/program"])
                run([f"{scratch}/program"])


def own_target(compiler, standard):
    for level in ("-Og", "-O2"):
        run([*compile_command(compiler, standard), level, "-c", HERE / "own_target.c",
             "-o", "/dev/null"])


def exportable(compiler):
    """What a module needs, checked without one: the C++ front end names no static function."""
    with tempfile.TemporaryDirectory() as scratch:
        run([*compile_command(compiler, "c++20"), "-DWF_COMPILED_ONCE", "-c",
             HERE / "importer.cpp", "-o", f"{scratch}/importer.o"])
        symbols = run(["llvm-nm", "--demangle", f"{scratch}/importer.o"])
    if statics := re.findall(r" t (?:void )?(wfi?_\w+)", symbols):
        sys.exit(f"a module could not export what calls these: {statics}")


def module(compiler):
    """A real module. It needs a newer g++ than Debian 12 has, so it is no row: run it by hand."""
    command = [*compile_command(compiler, "c++20"), "-fmodules", "-DWF_COMPILED_ONCE", "-c"]
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        run([*command, HERE / "stock.cppm"])
        run([*command, "-DWITH_MODULE", HERE / "importer.cpp"])
        run([*command, "-DWF_IMPLEMENTATION", "-", "-o", "once.o"], "#include <waitfree.h>\n")
        run([compiler, "-static-libstdc++", "stock.o", "importer.o", "once.o", "-o", "program"])
        run(["./program"])


def no_classic_futex():
    """Runs on the processor itself, since an emulator sets no filter on system calls."""
    with tempfile.TemporaryDirectory() as scratch:
        run([*compile_command("i686-linux-gnu-gcc", "c11"), "-static",
             HERE / "no_classic_futex.c", "-o", f"{scratch}/program"])
        if platform.machine() != "x86_64":
            sys.exit(SKIPPED)
        sys.exit(subprocess.run([f"{scratch}/program"]).returncode)


def refusals():
    """The first error names the cause. Only the header of atomics compiles without a libc."""
    no_atomics = "waitfree needs lock-free atomics"
    too_old = "waitfree needs C11 or C++17"
    for compiler, standard, cause in [
        ("i686-linux-gnu-gcc -march=i486", "c11", no_atomics),
        ("i686-linux-gnu-gcc -march=i486", "c++17", no_atomics),
        ("clang --target=i686-linux-gnu -march=i486", "c11", no_atomics),
        ("clang --target=armv5-none-eabi -ffreestanding", "c11", no_atomics),
        ("clang --target=thumbv7m-none-eabi -ffreestanding", "c11", no_atomics),
        ("clang --target=riscv32 -ffreestanding", "c11", no_atomics),
        ("gcc -D__STDC_NO_ATOMICS__", "c11", no_atomics),
        ("gcc", "c99", too_old),
        ("gcc", "c++14", too_old),
    ]:
        done = subprocess.run([*compile_command(compiler, standard), "-fsyntax-only", "-"],
                              input="#include <waitfree/base/atomic.h>\n",
                              capture_output=True, text=True)
        errors = [line for line in done.stderr.splitlines() if "error" in line]
        if not errors or cause not in errors[0]:
            sys.exit(f"{compiler} -std={standard} did not say '{cause}':\n{done.stderr}")


CHECKS = [headers, casts, native, mixed, musl, windows, lone_calls, own_target, exportable, module,
          no_classic_futex, refusals]

if __name__ == "__main__":
    {check.__name__: check for check in CHECKS}[sys.argv[1]](*sys.argv[2:])
