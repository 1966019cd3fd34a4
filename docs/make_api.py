"""Writes reference/api.md from the public declarations of the headers and their comments.

Usage: make_api.py [--check]. With --check it fails if the page is stale. It always fails if a public
name has no comment. The headers must be formatted by clang-format.
"""

import pathlib
import re
import sys

DOCS = pathlib.Path(__file__).resolve().parent
INCLUDE = DOCS.parent / "include"
PAGE = DOCS / "reference" / "api.md"
FOLDERS = {
    ".": "Errors",
    "math": "Arrays",
    "model": "Samples, pulses and problems",
    "heat": "Heat solvers",
    "radiation": "Radiative transfer",
    "fit": "Fitting shots",
    "sample": "Samples to fit",
    "instrument": "Instruments",
    "estimate": "Fitting any model",
    "io": "Files",
    "report": "Reports",
}
INTRODUCTION = """# API reference

Everything is in the namespace `radflash`, and `<radflash/radflash.hpp>` includes it all but `io/setup_file.hpp`, `io/summary_file.hpp`, `report/json.hpp` and `report/summary.hpp`. Quantities are in SI units, unless they are the
[dimensionless groups](equations.md) or times in Fo. Bad input throws `InvalidArgument`. A solver is one thread's workspace; everything else may be
shared between threads while none writes to it.

`docs/make_api.py` writes this page from the headers.
"""
# Comments, strings and characters, in which a bracket does not count.
OPAQUE = re.compile(r"""//[^\n]*|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\])*"|(?<!\w)'(?:\\.|[^'\\])*'""", re.S)


def masked(text):
    return OPAQUE.sub(lambda match: " " * len(match[0]), text)


def closing(mask, opening):
    depth = 0
    for index in range(opening, len(mask)):
        depth += (mask[index] in "({") - (mask[index] in ")}")
        if depth == 0:
            return index
    sys.exit("a bracket is not closed")


def statements(text):
    """Each declaration or access label of a scope, with the comments before it and on its last line."""
    mask = masked(text)
    start = index = 0
    while index < len(mask):
        label = mask[index] == ":" and re.search(r"\b(public|private)$", mask[:index][-8:])
        if mask[index] in "({":
            index = closing(mask, index)
        if label or mask[index] == ";" or (mask[index] == "}" and re.match(r" *\n", mask[index + 1 :])):
            index = text.index("\n", index)
            # A comment that was too long for the line goes on below it.
            while more := re.match(r"\n *///<[^\n]*", text[index:]):
                index += more.end()
            yield text[start:index].lstrip("\n")
            start = index
        index += 1


def without_body(code):
    """A function's signature, or a variable's, without what makes its value."""
    mask = masked(code)
    lambda_value = re.search(r" = \[\] \{", mask)
    if lambda_value:
        return code[: lambda_value.start()] + ";"
    if not mask.rstrip().endswith("}"):
        table = re.match(r"\s*(static|inline) constexpr [^=({]*", mask)
        return code[: table.end()].rstrip() + ";" if table and code.count("\n") > 2 else code
    index = 0
    while not (mask[index] == "{" or re.match(r"\s+: ", mask[index:])):
        index = closing(mask, index) + 1 if mask[index] == "(" else index + 1
    return code[:index].rstrip() + ";"


def synopsis(text, undocumented, public=True, top=True):
    """The public part of a scope."""
    parts = []
    for statement in statements(text):
        first = re.search(r"^ *[^/\s]", statement, re.M).start()
        comment = "".join(re.findall(r"^ *///.*\n", statement[:first], re.M))
        code = statement[first:]
        mask = masked(code)
        if label := re.match(r"\s*(public|private):", mask):
            public = label[1] == "public"
            parts += [code] if public else []
            continue
        if not public or re.match(r"\s*(static_assert|extern|using detail|using namespace)", mask):
            continue
        if scope := re.match(r"(?:inline )?namespace (.*) \{\n", mask):
            if "detail" not in scope[1]:
                inner = synopsis(code[scope.end() : mask.rindex("}")], undocumented)
                own = scope[1].split("::")[-1]
                named = own != "radflash" and "RADFLASH" not in own
                parts.append(f"{comment}namespace {own} {{\n\n{inner}\n\n}}  // namespace {own}" if named else inner)
            continue
        constant = code.startswith("inline constexpr")
        if top and not comment and not (constant and ("///<" in code or "string_view" in code or "Phrase" in code)):
            undocumented.append(" ".join(code.split())[:70])
        kind = re.match(r"\s*(?:template <.*?>\n\s*(?:requires.*\n\s*)?)?(struct|class) [^{;\n]*\{\n", mask, re.S)
        if kind:
            end = mask.rindex("}")
            members = synopsis(code[kind.end() : end], undocumented, kind[1] == "struct", False)
            indent = code[code.rindex("\n", 0, end) : end]
            code = f"{code[: kind.end()]}{members}{indent}}};"
        elif not re.search(r"\b(concept|enum)\b", mask):
            code = without_body(code)
        code, shortened = re.subn(r"^inline |(?<=\]\] )inline ", "", code, flags=re.M)
        code = re.sub(r"^ {15}(?= {15})", "", code, flags=re.M).replace("RADFLASH_ENTRY ", "") if "RADFLASH_ENTRY " in code else code
        parts.append(comment + (re.sub(r"^ {7}(?= {7})", "", code, flags=re.M) if shortened else code))
    return ("\n\n" if top else "\n").join(filter(None, parts))


def page():
    undocumented = []
    contents, sections = "", ""
    for folder, title in FOLDERS.items():
        links = []
        sections += f"\n## {title}\n"
        for header in sorted((INCLUDE / "radflash" / folder).glob("*.hpp")):
            text = re.sub(r"^#(.*\\\n)*.*\n", "", header.read_text(), flags=re.M)
            if code := synopsis(text, undocumented):
                name = header.relative_to(INCLUDE / "radflash").as_posix()
                links.append(f"[{header.stem}](#{re.sub('[/.]', '', name)})")
                sections += f"\n### {name}\n\n```c++\n{code}\n```\n"
        contents += f"| {title} | {', '.join(links)} |\n"
    if undocumented:
        sys.exit("These public names state no contract:\n  " + "\n  ".join(undocumented))
    return f"{INTRODUCTION}\n| topic | headers |\n| --- | --- |\n{contents}{sections}"


if sys.argv[1:] != ["--check"]:
    PAGE.write_text(page())
elif PAGE.read_text() != page():
    sys.exit(f"{PAGE} is stale: run docs/make_api.py")
