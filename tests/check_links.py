"""Every link of the manual reaches its file and heading, and so does every page that the code names."""

import pathlib
import re
import subprocess
import sys

ROOT = pathlib.Path(__file__).resolve().parent.parent


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"^#+ (.*)", prose, re.M)}


def broken(path):
    text = path.read_text()
    yield from (name for name in re.findall(r"\bdocs/[\w/-]+\.(?:md|svg)", text) if not (ROOT / name).exists())
    if path.suffix != ".md":
        return
    for link in re.findall(r"\]\(([^):]+)\)", re.sub(r"```.*?```", "", text, flags=re.S)):
        name, _, anchor = link.partition("#")
        target = path.parent / name if name else path
        if not target.exists() or (anchor and anchor not in anchors(target)):
            yield link


listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.md", "*.hpp", "*.cpp", "*.toml", "*.sh"]
files = subprocess.run(listing, cwd=ROOT, text=True, capture_output=True, check=True).stdout.split()
faults = [f"{name}: {link}" for name in files for link in broken(ROOT / name)]
if faults:
    sys.exit("These lead nowhere:\n  " + "\n  ".join(faults))
print(f"the links of {len(files)} files hold")
