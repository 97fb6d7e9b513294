#!/usr/bin/env python3
"""Holds the compiler's errors on refused.cpp to its comments: refusals.py COMPILER [ARGUMENT...]"""
import os
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

SOURCE = Path(__file__).resolve().parent / "refused.cpp"
INCLUDE = SOURCE.parents[2] / "include"

expected = Counter(re.findall(r"// refused: (.*)", SOURCE.read_text(encoding="utf-8")))
done = subprocess.run(
    [*sys.argv[1:], "-std=c++17", "-fsyntax-only", "-DMISTAKES", f"-I{INCLUDE}", SOURCE],
    env={**os.environ, "LC_ALL": "C"}, capture_output=True, text=True, check=False)
errors = [line for line in done.stderr.splitlines() if " error: " in line]
found = Counter(next((words for words in expected if words in line), line) for line in errors)
if not expected or found != expected:
    sys.exit(f"{done.stderr}\nmissing: {expected - found}\nunexpected: {found - expected}")
