"""Joins C++ units into one, so that their headers are parsed and instantiated once.

Usage: join_units.py OUTPUT UNIT...
"""

import pathlib
import re
import sys

INCLUDE = re.compile(r'^#include (?:(<.*>)|"(.*)").*$', re.M)


def joined(units: list[pathlib.Path], apart: bool = True) -> str:
    """With `apart`, each unit gets a namespace of its own, so that they may use the same names."""
    headers: dict[str, None] = {}
    bodies = []
    for index, unit in enumerate(units):
        text = unit.read_text()
        headers |= {system or f'"{(unit.parent / own).resolve()}"': None for system, own in INCLUDE.findall(text)}
        body = f'#line 1 "{unit.resolve()}"\n{INCLUDE.sub("", text)}'
        if apart:
            body = f"namespace unit{index} {{\nnamespace bench {{ using namespace ::bench; }}\n{body}}}\n"
        bodies.append(body)
    return "".join(f"#include {header}\n" for header in headers) + "namespace bench {}\n" + "".join(bodies)


if __name__ == "__main__":
    output, *given = map(pathlib.Path, sys.argv[1:])
    output.write_text(joined(given))
