"""The commands of each page of the manual, as written and in order. Usage: manual_test.py PATH_TO_RADFLASH"""

import json
import os
import pathlib
import re
import subprocess
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import TOOL, ToolCase  # noqa: E402

ROOT = pathlib.Path(__file__).resolve().parent.parent
CHECKED = ("README.md", "docs/guide.md", "docs/certificate.md")


def commands(page):
    """Those that build the project are run by the stages example, tests and packaging."""
    blocks = re.findall(r"^```sh\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    return "".join(block for block in blocks if not block.startswith(("examples/run.sh", "meson setup")))


class Manual(ToolCase):
    def setUp(self):
        super().setUp()
        (self.folder / "build/examples").mkdir(parents=True)
        (self.folder / "build/examples/radflash").symlink_to(TOOL)
        (self.folder / "examples").symlink_to(ROOT / "examples")

    def follow(self, page):
        environment = {**os.environ, "RADFLASH": TOOL, "PATH": f"{os.path.dirname(TOOL)}:{os.environ['PATH']}"}
        done = subprocess.run(["sh", "-ec", commands(page)], cwd=self.folder, env=environment, capture_output=True, text=True)
        self.assertEqual(done.returncode, 0, f"{page}: {done.stderr}")
        return done.stdout

    def test_the_readme(self):
        self.assertRegex(self.follow("README.md").splitlines()[-1], r"^  1000 K +5\.1\d+ .* Sound$")
        (campaign,) = json.loads((self.folder / "build/summary.json").read_text())["campaigns"]
        self.assertEqual([left["file"] for left in campaign["left_out"]], ["build/shots/shot_10.csv"])
        self.assertEqual(len(campaign["points"]), 8)
        self.assertRegex((self.folder / "build/certificate.html").read_text(), "the records show</th><td>a detector lag")
        for point in campaign["points"]:
            truth = 1e-6 / (0.06 + point["temperature_K"] / 7500)
            lower, upper = point["diffusivity_interval_m2_s"]
            self.assertTrue(0.98 * truth < lower < truth < upper < 1.04 * truth, point)
            self.assertAlmostEqual(point["law_m2_s"] / truth, 1, delta=0.012)  # These shots have no coats and no rise.

    def test_the_guide(self):
        (layered,) = [part for part in re.split(r"(?m)^(?=\S)", self.follow("docs/guide.md")) if "sapphire.diffusivity" in part]
        drawn = re.search(r"layers: ([\d.]+)", (ROOT / "docs/figures/coated-shot.svg").read_text())[1]
        found = re.search(r"  diffusivity +([\d.]+) mm2/s", layered)[1]
        self.assertAlmostEqual(float(found), float(drawn), delta=6e-4)
        self.assertAlmostEqual(float(found), 1.3, delta=0.01)
        self.assertRegex(layered, r"rear_coat +tied: thickness 5e-06 m, diffusivity")
        self.assertEqual(len(re.findall(r"(?m)^  temperature ", layered)), 1)

    def test_the_certificate(self):
        self.follow("docs/certificate.md")
        points = json.loads((self.folder / "tungsten.json").read_text())["campaigns"][0]["points"]
        self.assertEqual([point["reference"]["agrees"] for point in points], [True] * 3)
        self.assertAlmostEqual(points[1]["specific_heat_J_kg_K"] / 148.4, 1, delta=0.01)

    def test_every_other_page(self):
        pages = {str(path.relative_to(ROOT)) for path in ROOT.glob("docs/**/*.md") if commands(path)} - set(CHECKED)
        self.assertLessEqual({"docs/stack.md", "docs/tool.md"}, pages)
        for page in sorted(pages):
            self.assertIn("diffusivity", self.follow(page))


unittest.main()
