"""Release e382273: the flags, JSON keys, CSV columns and setup files that it added. Never edited to pass.

Usage: tool_test.py PATH_TO_RADFLASH
"""

import csv
import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import unittest

TOOL = os.path.abspath(sys.argv.pop(1))
SLAB = "--thickness 2mm --pulse 2ms"
KEYS = "intervals shared standard mains_Hz stop_reason evaluations notes settings".split()
METHODS = "parker_25 parker_50 parker_75 cowan_5 cowan_10 clark_taylor".split()
SETTINGS = (
    "version kernels options shot_file format time_column signal_column first_data_line time_unit_s thickness_m"
    " pulse_width_s pulse_shape model disc baseline first_time_s last_time_s samples loss search limits seed"
    " thickness_deviation_m sources"
).split()


class Release(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(shutil.copytree(pathlib.Path(__file__).parent, f"{folder.name}/files"))

    def run_tool(self, line, status=0):
        done = subprocess.run([TOOL, *line.split()], capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout

    def fits(self, line):
        return [json.loads(row) for row in self.run_tool("fit --json " + line).splitlines()]

    def shot(self, name, more=""):
        line = f"simulate --model classical {SLAB} --diffusivity 4mm2/s --biot 0.2 --pretrigger 50ms --points 300"
        (self.folder / name).write_text(self.run_tool(f"{line} --noise 0.002 {more}"))

    def assert_stored(self, name, line):
        found = list(csv.reader(self.run_tool("simulate " + line).splitlines()))
        stored = list(csv.reader((self.folder / name).read_text().splitlines()))
        self.assertEqual(found[0], stored[0])
        for row, expected in zip(found[1:], stored[1:], strict=True):
            self.assertAlmostEqual(float(row[0]), float(expected[0]))
            self.assertAlmostEqual(float(row[1]), float(expected[1]), delta=2e-4)

    def test_setups_and_flaws_give_their_stored_curves(self):
        self.assert_stored("coated.csv", "--setup coated.toml --duration 0.6s --points 61")
        self.assert_stored("pair.csv", "--setup pair.toml --duration 1.2s --points 61 --solver fine")
        self.assert_stored(
            "flawed.csv",
            "--model classical --thickness 2mm --diffusivity 4mm2/s --biot 0.2 --pulse-width 2ms --pretrigger 50ms"
            " --points 150 --lag 8ms --delay 5ms --stray-light 0.5 --see-through 0.01 --hum 0.02 --hum-phase 1"
            " --mains 60Hz --offset 0.1 --drift 0.03 --amplitude 2 --noise 0.002 --noise-correlation 0.3 --seed 5",
        )

    def test_a_setup_is_fitted_by_its_names(self):
        (result,) = self.fits("pair.csv --setup pair.toml --start oxide.diffusivity=1mm2/s --free detector.lag --search local")
        self.assertEqual(result["model"], "stack")
        self.assertAlmostEqual(result["diffusivity_m2_s"] / 0.5e-6, 1, delta=0.01)
        self.assertAlmostEqual(result["conductivity_W_m_K"] / 1.5, 1, delta=0.01)
        self.assertEqual(result["parameters"]["laser.pulse"], 1e-3)
        self.assertLessEqual({"oxide.diffusivity", "detector.lag"}, set(result["intervals"]))
        (result,) = self.fits("coated.csv --setup coated.toml --free glass.diffusivity --model auto --search local")
        self.assertAlmostEqual(result["diffusivity_m2_s"] / 1.5e-6, 1, delta=0.001)

    def test_the_automatic_choice_and_its_keys(self):
        self.shot("a.csv", "--lag 20ms")
        (result,) = self.fits(f"a.csv {SLAB} --model auto --kernels baseline")
        self.assertLessEqual(set(KEYS), set(result))
        self.assertEqual(list(result["standard"]), METHODS)
        self.assertLessEqual(set(SETTINGS), set(result["settings"]))
        self.assertEqual((result["model"], result["parameters"]["planck"]), ("classical", None))
        self.assertAlmostEqual(result["parameters"]["lag"], 0.02, delta=0.002)
        self.assertAlmostEqual(result["diffusivity_m2_s"], 4e-6, delta=8e-8)

    def test_the_flags_of_fit(self):
        self.shot("a.csv")
        (self.folder / "a_pulse.csv").write_text("time_ms,power\n0,0\n1,1\n2,0\n")
        for options in (
            "--free delay --free drift", "--free pulse-width --interval biot", "--free stray-light --mains 50Hz",
            "--free see-through --skip-rows 0", "--free lag --tie delay=lag", "--temperature 500C --expansion 1ppm/K",
            "--disc --diameter 50mm --spot 50mm --detector-spot 10mm", "--density 3g/cm3 --specific-heat 0.8J/g/K",
        ):
            (result,) = self.fits(f"a.csv {SLAB} --model classical {options}")
            self.assertAlmostEqual(result["diffusivity_m2_s"], 4e-6, delta=8e-8, msg=options)
        rows = (self.folder / "a.csv").read_text().splitlines()[1:]
        signals = [row.split(",")[1] for row in rows]
        (self.folder / "b.csv").write_text("\n".join(signals) + "\n")
        powers = [1 if 20 <= i < 24 else 0 for i in range(len(rows))]
        (self.folder / "c.csv").write_text("time_s,signal,laser\n" + "".join(f"{r},{p}\n" for r, p in zip(rows, powers)))
        for line in (
            "a.csv --thickness 2mm --pulse-file {stem}_pulse.csv",
            f"b.csv {SLAB} --sample-interval 3.5117ms --fix delay=50ms",
            "c.csv --thickness 2mm --pulse-column 3 --free delay",
        ):
            self.assertAlmostEqual(self.fits(line + " --model classical")[0]["diffusivity_m2_s"], 4e-6, delta=8e-8, msg=line)

    def test_a_joint_series_and_its_tables(self):
        for seed in (1, 2):
            self.shot(f"s{seed}.csv", f"--lag 10ms --seed {seed}")
        line = f"s1.csv s2.csv {SLAB} --temperature 400K --model classical --shared lag"
        first, second = self.fits(line + " --csv a.csv --trend b.csv --report c.html")
        self.assertEqual((first["shared"], first["parameters"]["lag"]), (["lag"], second["parameters"]["lag"]))
        header, *rows = csv.reader((self.folder / "a.csv").read_text().splitlines())
        self.assertEqual(header[22:32], ["warnings", "error", "notes", "lag"] + [f"{name}_m2_s" for name in METHODS])
        self.assertAlmostEqual(float(rows[1][25]), 0.01, delta=0.002)
        (point,) = csv.DictReader((self.folder / "b.csv").read_text().splitlines())
        self.assertEqual((point["temperature_K"], point["shots"]), ("400", "2"))
        self.assertIn("s2.csv", (self.folder / "c.html").read_text())
        self.assertIn("Clark-Taylor", self.run_tool(f"fit {line} --details"))
        self.run_tool(f"fit {line} --csv s1.csv", status=2)


unittest.main()
