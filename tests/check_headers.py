"""Includes point down the layers; every header compiles alone; all link from two translation units.

Usage: check_headers.py COMPILER...
"""

import concurrent.futures
import os
import pathlib
import re
import subprocess
import sys
import tempfile

INCLUDE = pathlib.Path(__file__).resolve().parent.parent / "include"
LAYERS = ["error.hpp", "math", "model", "radiation", "heat", "fit", "io", "radflash.hpp"]
FLAGS = ["-std=c++20", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror", f"-I{INCLUDE}"]

headers = sorted(path.relative_to(INCLUDE) for path in INCLUDE.rglob("*.hpp"))
for header in headers:
    for layer in re.findall(r"#include <radflash/([^/>]+)", (INCLUDE / header).read_text()):
        if LAYERS.index(layer) > LAYERS.index(header.parts[1]):
            sys.exit(f"{header} includes from {layer}, which is above it")


def alone(compiler, header):
    source = f"#include <{header}>\n"
    subprocess.run([compiler, *FLAGS, "-fsyntax-only", "-x", "c++", "-"], input=source, text=True, check=True)


def twice(compiler):
    everything = "".join(f"#include <{header}>\n" for header in headers)
    solve = "radflash::Spectral<>().solve(radflash::ClassicalProblem{}, radflash::evenly_spaced(0, 9, 2)).rear(1)"
    with tempfile.TemporaryDirectory() as folder:
        first, second, program = (pathlib.Path(folder, name) for name in ("first.cpp", "second.cpp", "program"))
        first.write_text(everything + f"double settled() {{ return {solve}; }}\n")
        second.write_text(everything + f"double settled();\nint main() {{ return settled() + {solve} > 1.999 ? 0 : 1; }}\n")
        subprocess.run([compiler, *FLAGS, "-pthread", first, second, "-o", program], check=True)
        subprocess.run([program], check=True)


with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
    jobs = [pool.submit(twice, compiler) for compiler in sys.argv[1:]]
    jobs += [pool.submit(alone, compiler, header) for compiler in sys.argv[1:] for header in headers]
    for job in jobs:
        job.result()
print(f"{len(headers)} headers pass under {' and '.join(sys.argv[1:])}")
