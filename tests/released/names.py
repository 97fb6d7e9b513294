#!/usr/bin/env python3
"""Fails unless the code of program.c, comments and strings aside, uses every name in names.txt."""
import re
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def uses(code, name):
    if name.startswith("<"):
        return f"#include {name}" in code
    if "." not in name:
        return re.search(rf"\b{name}\b", code)
    # Structs share the names of fields, so the access must be through a variable of this one.
    struct, field = name.split(".")
    variables = re.findall(rf"\b{struct} (\w+)(?:;| =)", code)
    return any(re.search(rf"\b{variable}\.{field}\b", code) for variable in variables)


def main():
    source = (HERE / "program.c").read_text(encoding="utf-8")
    code = re.sub(r'/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\])*"', " ", source, flags=re.DOTALL)
    names = re.findall(r"^[^#\s]+", (HERE / "names.txt").read_text(encoding="utf-8"), re.MULTILINE)
    if not names:
        sys.exit("names.txt is empty")
    if unused := [name for name in names if not uses(code, name)]:
        sys.exit(f"program.c does not use: {' '.join(unused)}")
    print(f"program.c uses all {len(names)} names")


if __name__ == "__main__":
    main()
