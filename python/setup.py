"""Builds the extension against the headers in the folder above."""
import re
from pathlib import Path

from setuptools import Extension, setup

INCLUDE = Path(__file__).resolve().parents[1] / "include"
VERSION = (INCLUDE / "waitfree/version.h").read_text(encoding="utf-8")

setup(
    version=re.findall(r'WF_VERSION_STRING "(.*)"', VERSION)[0],
    ext_modules=[Extension(
        "waitfree._native",
        sources=sorted(map(str, Path("native").glob("*.c"))),
        depends=["native/native.h", *map(str, INCLUDE.rglob("*.h"))],
        include_dirs=[str(INCLUDE)],
        extra_compile_args=["-std=c11", "-fvisibility=hidden", "-DNDEBUG"],
        py_limited_api=True)],
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
