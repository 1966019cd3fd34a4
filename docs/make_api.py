"""Writes reference/api.md, the index of the public names of the headers.

Usage: make_api.py [--check]. With --check it fails if the page is stale. It always fails if a public
name has no comment. The headers must be formatted by clang-format.
"""

import pathlib
import re
import sys
from collections.abc import Iterator

DOCS = pathlib.Path(__file__).resolve().parent
INCLUDE = DOCS.parent / "include" / "radflash"
PAGE = DOCS / "reference" / "api.md"
FOLDERS = {
    "heat": "Heat solvers",
    "radiation": "Radiative transfer",
    "model": "Samples, pulses and problems",
    "fit": "Fitting shots",
    "sample": "Samples to fit",
    "instrument": "Instruments",
    "estimate": "Fitting any model",
    "io": "Reading files",
    "report": "Reports",
    "math": "Arrays",
    ".": "Errors",
}
INTRODUCTION = """# Index of the API

These names are in the namespace `radflash`. The comment above each one in its header states its contract.
What is in `radflash::detail` may change in any release.

Quantities are in SI units, unless they are the [dimensionless groups](equations.md) or times in Fo. Bad input throws `InvalidArgument`.
A solver is one thread's workspace; everything else may be shared between threads while none writes to it.

`docs/make_api.py` writes this page.
"""
# Comments, strings and characters, in which a bracket does not count.
OPAQUE = re.compile(r"""//[^\n]*|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\])*"|(?<!\w)'(?:\\.|[^'\\])*'""", re.S)


def masked(text: str) -> str:
    return OPAQUE.sub(lambda match: " " * len(match[0]), text)


def closing(mask: str, opening: int) -> int:
    depth = 0
    for index in range(opening, len(mask)):
        depth += (mask[index] in "({") - (mask[index] in ")}")
        if depth == 0:
            return index
    sys.exit("a bracket is not closed")


def statements(text: str) -> Iterator[str]:
    """Each declaration of a scope, with the comments before it and on its last line."""
    mask = masked(text)
    start = index = 0
    while index < len(mask):
        if mask[index] in "({":
            index = closing(mask, index)
        if mask[index] == ";" or (mask[index] == "}" and re.match(r" *\n", mask[index + 1:])):
            index = text.index("\n", index)
            # A comment that was too long for the line goes on below it.
            while more := re.match(r"\n *///<[^\n]*", text[index:]):
                index += more.end()
            yield text[start:index]
            start = index
        index += 1


def name_of(code: str) -> str:
    """Empty for what declares no name of its own."""
    code = re.sub(r"\[\[.*?\]\]|\brequires\b[^\n]*", "", code)
    while (shorter := re.sub(r"<[^<>]*>", " ", code)) != code:
        code = shorter
    found = re.match(r"\s*(?:template\s*)?(?:struct|class|enum class|concept|using) (\w+)", code) or re.search(r"(\w+)\s*[({=;]", code)
    return found[1] if found and "operator" not in found[1] else ""


def public_names(text: str, undocumented: list[str]) -> Iterator[str]:
    for statement in statements(text):
        mask = masked(statement)
        if scope := re.match(r"\s*(?:inline )?namespace (.*) \{\n", mask):
            own = scope[1].split("::")[-1]
            if "detail" not in scope[1]:
                inner = public_names(statement[scope.end():mask.rindex("}")], undocumented)
                yield from (name if own == "radflash" or "RADFLASH" in own else f"{own}::{name}" for name in inner)
        elif not re.match(r"\s*(static_assert|extern|using detail|using namespace)", mask):
            if "///" not in statement and not re.match(r"\s*inline constexpr .*(string_view|Phrase)", mask):
                undocumented.append(" ".join(mask.split())[:70])
            yield name_of(mask)


def page() -> str:
    undocumented: list[str] = []
    text = INTRODUCTION
    for folder, title in FOLDERS.items():
        text += f"\n## {title}\n\n| header | names |\n| --- | --- |\n"
        for header in sorted((INCLUDE / folder).glob("*.hpp")):
            source = re.sub(r"^#(.*\\\n)*.*\n", "", header.read_text(), flags=re.M)
            names = ["remedy::*" if name.startswith("remedy::") else name for name in public_names(source, undocumented) if name]
            path = header.relative_to(INCLUDE).as_posix()
            if names:
                text += f"| [{path}](../../include/radflash/{path}) | {', '.join(f'`{name}`' for name in dict.fromkeys(names))} |\n"
    if undocumented:
        sys.exit("These public names state no contract:\n  " + "\n  ".join(undocumented))
    return text


if sys.argv[1:] != ["--check"]:
    PAGE.write_text(page())
elif PAGE.read_text() != page():
    sys.exit(f"{PAGE} is stale: run docs/make_api.py")
