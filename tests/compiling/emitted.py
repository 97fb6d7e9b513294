#!/usr/bin/env python3
"""What the headers put into a user's object files: emitted.py c|cpp COMPILER..."""

import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
LANGUAGE, *COMPILER = sys.argv[1:]
FLAGS = ["-xc", "-std=c11"] if LANGUAGE == "c" else ["-xc++", "-std=c++17"]
FLAGS += ["-Wall", "-Wextra", "-Wmissing-declarations", "-Werror", f"-I{HERE.parents[1]}/include"]
FURTHER_FILE_BYTES = 4096


def compile_to(output, source, *flags):
    """Returns the bytes of each function that the object file defines."""
    subprocess.run([*COMPILER, *FLAGS, *flags, "-c", source, "-o", output], check=True)
    listing = subprocess.run(["nm", "--defined-only", "-S", output], check=True, text=True,
                             capture_output=True).stdout
    rows = [line.split() for line in listing.splitlines()]
    return {row[3]: int(row[1], 16) for row in rows if len(row) == 4 and row[2] in "tTW"}


def main():
    with tempfile.TemporaryDirectory() as folder:
        library, further, program = (f"{folder}/{name}" for name in ("one.o", "other.o", "run"))
        if emitted := compile_to(library, HERE.parent / "support/implementation.c", "-O0"):
            sys.exit(f"merely including the headers emits {sorted(emitted)}")
        compile_to(library, HERE.parent / "support/implementation.c", "-O0", "-DWF_COMPILED_ONCE")
        emitted = compile_to(further, HERE / "further.c", "-O2", "-DWF_COMPILED_ONCE")
        if not 0 < sum(emitted.values()) <= FURTHER_FILE_BYTES:
            sys.exit(f"under WF_COMPILED_ONCE a further file holds {emitted}")
        subprocess.run([*COMPILER, further, library, "-o", program], check=True)
        subprocess.run([program], check=True)


if __name__ == "__main__":
    main()
