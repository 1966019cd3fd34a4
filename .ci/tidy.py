"""Runs clang-tidy on the given units. Usage: tidy.py SCRATCH_FOLDER UNIT...

Most of its time goes to the headers that they share. So those of a group are read as one text.
"""

import concurrent.futures
import dataclasses
import os
import pathlib
import subprocess
import sys

from join_units import joined

FLAGS = ["-std=c++20", "-Iinclude", '-DRADFLASH_TESTS=""', '-DRADFLASH_VERSION=""', "-DRADFLASH_SAMPLE=baseline_sample"]
FLAGS += ["-DRADFLASH_HAS_TOML", "-DRADFLASH_WIDE_KERNELS"]


@dataclasses.dataclass
class Group:
    folders: tuple[str, ...]
    apart: bool  # Its units may use the same names. Otherwise they define what their headers declare.
    compiled: bool = True  # Otherwise it reads the entries as inline functions.
    units: list[pathlib.Path] = dataclasses.field(default_factory=list)


def passes(group: Group) -> bool:
    last = group.units[-1]
    together = scratch / f"joined_{last.stem}.cpp"
    together.write_text(joined(group.units, group.apart))
    rules = next(path for folder in last.parents if (path := folder / ".clang-tidy").exists())
    command = ["clang-tidy-19", "--quiet", f"--config-file={rules}", str(together), "--", *FLAGS]
    done = subprocess.run(command + ["-DRADFLASH_COMPILED"] * group.compiled, text=True, capture_output=True)
    if done.returncode != 0:
        print(done.stdout + done.stderr, flush=True)
    return done.returncode == 0


scratch, *units = map(pathlib.Path, sys.argv[1:])
scratch.mkdir(exist_ok=True)
groups = [
    Group(("include/compiled/",), False),
    Group(("examples/tool/", "bench/runtime_sized", "bench/cost_table"), False, False),
    Group(("",), True),
]
for unit in sorted(units):
    next(group for group in groups if str(unit).startswith(group.folders)).units.append(unit)
with concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
    sys.exit(not all(list(pool.map(passes, [group for group in reversed(groups) if group.units]))))
