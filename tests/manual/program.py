#!/usr/bin/env python3
"""The C blocks of a page, in order, are one program, whose output its `prints:` comments give.

program.py extract PAGE SOURCE      writes the program
program.py run PAGE EXECUTABLE      runs it, and compares its output
"""
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path


def extract(page):
    text = page.read_text(encoding="utf-8")
    source = ""
    language = "cpp" if page.stem == "cpp" else "c"
    for block in re.finditer(rf"^```{language}\n(.*?)^```$", text, re.MULTILINE | re.DOTALL):
        line = text.count("\n", 0, block.start(1)) + 1
        source += f'#line {line} "{page.name}"\n{block.group(1)}'
    return source


def run(page, executable):
    promised = re.findall(r"/\* prints: (.*?) \*/", extract(page))
    command = [*shlex.split(os.environ.get("MESON_EXE_WRAPPER", "")), executable.resolve()]
    printed = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    if not promised or printed.splitlines() != promised:
        sys.exit(f"{page.name} promises {promised}, but its program printed {printed!r}")


if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in ("extract", "run"):
        sys.exit(__doc__)
    if sys.argv[1] == "extract":
        Path(sys.argv[3]).write_text(extract(Path(sys.argv[2])), encoding="utf-8")
    else:
        run(Path(sys.argv[2]), Path(sys.argv[3]))
