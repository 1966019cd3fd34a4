"""What releases stored opens, whole. Usage: stored_test.py PATH_TO_RADFLASH"""

import csv
import json
import os
import pathlib
import shutil
import subprocess
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, TOOL, ToolCase  # noqa: E402

ROOT = pathlib.Path(__file__).resolve().parent.parent


def keys_of(value, path=""):
    """The keys of a summary, but for those that name a setting, a term or a line of a budget."""
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if not isinstance(value, dict) or path.endswith(("settings", "terms", "points.budget")):
        return {path}
    return {key for name, item in value.items() for key in keys_of(item, f"{path}.{name}")}


class Stored(ToolCase):
    def setUp(self):
        super().setUp()
        for release in (ROOT / "tests/release").glob("*/"):
            if release.is_dir():
                shutil.copytree(release, self.folder, dirs_exist_ok=True)

    def table(self, name):
        return list(csv.reader((self.folder / name).read_text().splitlines()))

    def test_setups_and_flaws_give_their_stored_curves(self):
        for name, line in (
            ("coated.csv", "--setup coated.toml --duration 0.6s --points 61"),
            ("pair.csv", "--setup pair.toml --duration 1.2s --points 61 --solver fine"),
            ("flawed.csv", "--model classical --thickness 2mm --diffusivity 4mm2/s --biot 0.2 --pulse 2ms --pretrigger 50ms"
                           " --points 150 --lag 8ms --delay 5ms --stray-light 0.5 --see-through 0.01 --hum 0.02 --hum-phase 1"
                           " --mains 60Hz --offset 0.1 --drift 0.03 --amplitude 2 --noise 0.002 --noise-correlation 0.3 --seed 5"),
        ):
            found, stored = list(csv.reader(self.run_tool("simulate " + line).stdout.splitlines())), self.table(name)
            self.assertEqual(found[0], stored[0])
            for row, expected in zip(found[1:], stored[1:], strict=True):
                self.assertAlmostEqual(float(row[0]), float(expected[0]))
                self.assertAlmostEqual(float(row[1]), float(expected[1]), delta=2e-4)

    def test_shots_setups_and_rigs_are_fitted(self):
        for line, truth in (
            (f"shot.csv {SAMPLE} --model classical", 4e-6),
            (f"curve.csv {SAMPLE} --model classical", 4e-6),
            (f"shot.csv {SAMPLE} --setup rig.toml", 4e-6),
            ("pair.csv --setup pair.toml --start oxide.diffusivity=1mm2/s --free detector.lag --search local", 0.5e-6),
            ("coated.csv --setup coated.toml --free glass.diffusivity --model auto --search local", 1.5e-6),
        ):
            self.assertAlmostEqual(self.fits(line)[0]["diffusivity_m2_s"] / truth, 1, delta=0.01, msg=line)

    def test_a_summary_calibrates_and_each_output_keeps_its_keys(self):
        subprocess.run([ROOT / "examples/make_comparison.sh", self.folder], env={**os.environ, "RADFLASH": TOOL}, check=True)
        tungsten, sapphire = (sorted(map(str, (self.folder / name).iterdir())) for name in ("tungsten", "sapphire"))
        shot = self.fits("--calibration summary.json --density 19057 --model classical", *tungsten)[4]
        self.assertAlmostEqual(shot["specific_heat_J_kg_K"] / 148.3, 1, delta=0.01)
        before = json.loads((self.folder / "summary.json").read_text())
        titles = {name: self.table(name)[0] for name in ("shots.csv", "trend.csv")}
        self.fits("--density 3980 --specific-heat 1200 --deviation thickness=2um --summary summary.json --trend trend.csv", *sapphire)
        self.fits(f"shot.csv {SAMPLE} --model classical --csv shots.csv")
        after = json.loads((self.folder / "summary.json").read_text())
        self.assertNotEqual(before, after)
        for key in ("notes", "warnings"):
            after["campaigns"][0][key].append("an empty list shows no key")
        self.assertEqual(keys_of(before) - keys_of(after), set())
        for name, stored in titles.items():
            self.assertEqual(self.table(name)[0][:len(stored)], stored)

    def test_a_trend_is_a_reference(self):
        self.run_tool(f"fit shot.csv {SAMPLE} --model classical --temperature 1000K --reference trend.csv --summary new.json")
        (point,) = json.loads((self.folder / "new.json").read_text())["campaigns"][0]["points"]
        self.assertAlmostEqual(point["reference"]["diffusivity_m2_s"] / 2.2e-6, 1, delta=0.01)


unittest.main()
