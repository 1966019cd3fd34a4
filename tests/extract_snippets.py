"""Joins the cpp blocks of Markdown files into one program that runs them all.

Each block is a whole program. Usage: extract_snippets.py OUTPUT FILE...
"""

import pathlib
import re
import sys

blocks = [
    block
    for path in sys.argv[2:]
    for block in re.findall(r"^```cpp\n(.*?)^```", pathlib.Path(path).read_text(), re.M | re.S)
]
if not blocks:
    sys.exit("no cpp block was found")
if len(blocks) == 1:
    program = blocks[0]
else:
    include = re.compile(r"^#include.*\n", re.M)
    program = "".join(line for block in blocks for line in include.findall(block))
    for number, block in enumerate(blocks):
        body = include.sub("", block).replace("int main()", "void run()")
        program += f"namespace snippet{number} {{\n{body}}}\n"
    program += "int main() {\n" + "".join(f"  snippet{n}::run();\n" for n in range(len(blocks))) + "}\n"
pathlib.Path(sys.argv[1]).write_text(program)
