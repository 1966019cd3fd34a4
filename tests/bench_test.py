"""Every benchmark and study that the manual names, as written there, on a few cases. Usage: bench_test.py PATH_TO_RADFLASH"""

import os
import pathlib
import re
import subprocess
import sys
import time
import unittest

sys.dont_write_bytecode = True
from support.tool_case import TOOL, ToolCase  # noqa: E402

ROOT = pathlib.Path(__file__).resolve().parent.parent
RELEASE = "da1b7a7"


def commands():
    """Brackets mark an optional setting, which is left out."""
    pages = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    found = [re.findall(r"`(?:\[\w+=[^]]*\] )*(bench/[\w/]+\.sh[^`]*)`", page.read_text()) for page in pages]
    return sorted({command for page in found for command in page})


class Bench(ToolCase):
    def make_sapphire(self, folder):
        """It stands in for the measured shots, in their format."""
        folder.mkdir()
        (folder / "Al2O3_Density.tbl").write_text("300\t3987\n2000\t3900\n")
        (folder / "Al2O3_Specific_Heat.tbl").write_text("300\t780\n2000\t1350\n")
        for celsius in (1000, 1200):
            options = "--model diathermic --thickness 1.181mm --diffusivity 1.6mm2/s --biot 0.15 --eta 0.3 --pulse 1.5ms"
            options += f" --duration 0.6s --points 200 --noise 0.01 --seed {celsius}"
            lines = subprocess.check_output([TOOL, "simulate", *options.split()], text=True).splitlines()
            rows = [line.replace(",", " ") + " 1" for line in lines if re.match(r"-?\d", line)]
            (folder / f"{celsius}.dat").write_text("\n".join([f"{celsius}.0", *rows]) + "\n")

    def test_each_runs_as_written(self):
        (self.folder / "bench").symlink_to(ROOT / "bench")
        figures = self.folder / "docs/figures"
        figures.mkdir(parents=True)
        self.make_sapphire(self.folder / "FOLDER")
        has_history = subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=ROOT, capture_output=True).returncode == 0
        self.assertGreaterEqual(len(commands()), 19)
        for command in commands():
            with self.subTest(command):
                if command.startswith("bench/release/") and not has_history:
                    self.skipTest(f"this checkout lacks {RELEASE}")
                began = time.monotonic()
                done = subprocess.run(["sh", "-ec", command], cwd=self.folder, env={**os.environ, "RADFLASH_TRIAL": "1"},
                                      capture_output=True, text=True)
                print(f"{time.monotonic() - began:4.0f} s  {command}", flush=True)
                self.assertEqual(done.returncode, 0, done.stderr[-3000:])
                self.assertNotRegex(done.stdout, r"\bnan\b|ERROR OCCURRED")
                if "docs/figures" not in command:
                    self.assertRegex(done.stdout, r"(?m)^(\|.*\d.*\||\w+/.*\d [num]?s .*)$")
        # Between them, they draw every plot of the manual.
        wanted = {path.name for path in ROOT.glob("docs/figures/*.svg")}
        self.assertEqual({path.name for path in figures.iterdir()}, wanted)


unittest.main()
