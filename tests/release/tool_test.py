"""Release e0d97d1: its flags, JSON keys and CSV columns. Never edited to pass.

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
SHOT = "shot.csv --thickness 2mm --pulse 1ms"
MATERIAL = "--density 3000 --specific-heat cp.tbl --temperature 1500K --diameter 10mm --refractive-index 1.5 --energy 3J"
KEYS = (
    "file model temperature_K diffusivity_m2_s diffusivity_interval_m2_s parker_diffusivity_m2_s conductivity_W_m_K"
    " rms parameters undetermined alternatives warnings"
).split()
COUPLED = "diffusivity biot planck optical_thickness albedo anisotropy emissivity amplitude".split()
SHOT_COLUMNS = (
    "file,model,temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,parker_m2_s,conductivity_W_m_K,rms,biot,eta,planck,"
    "optical_thickness,albedo,anisotropy,emissivity,heating,see_through,delay,amplitude,offset,drift,warnings,error"
).split(",")
TREND_COLUMNS = "temperature_K,diffusivity_m2_s,lower_m2_s,upper_m2_s,shots,suspect".split(",")


class Release(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)
        shutil.copy(pathlib.Path(__file__).parent / "shot.csv", self.folder)
        (self.folder / "cp.tbl").write_text("300\t1000\n2000\t1000\n")
        (self.folder / "pulse.csv").write_text("time_ms,power\n0,0\n0.5,1\n1,0\n")
        (self.folder / "all.met").write_text("Thickness\t2\nPulse_Width\t1\nTest_Temperature\t100\n")

    def run_tool(self, line, status=0):
        done = subprocess.run([TOOL, *line.split()], capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout

    def fit(self, line, status=0):
        return json.loads(self.run_tool("fit --json " + line, status))

    def simulate(self, line):
        header, *rows = csv.reader(self.run_tool("simulate " + line).splitlines())
        return header, [[float(cell) for cell in row] for row in rows]

    def test_simulate_without_dimensions(self):
        for solver in ("default", "draft", "fine", "paper --nodes 33 --tolerance tight"):
            header, rows = self.simulate(f"--model=classical --pulse-fo 1e-5 --fo-max 0.138785 --points 2 --solver {solver}")
            self.assertEqual(header, ["fo", "theta"])
            self.assertAlmostEqual(rows[1][1], 0.5, delta=2e-3)
        optics = "--biot 0.1 --planck 2 --optical-thickness 3 --albedo 0.5 --anisotropy 0.2 --emissivity 0.8 --heating 0.01"
        self.assertEqual(self.simulate(optics), self.simulate(optics + " --model coupled"))
        for model in ("nonlinear --heating 0.01", "diathermic --eta 0.5"):
            for shape in ("rectangular", "trapezoidal", "triangular", "emg"):
                _, rows = self.simulate(f"--model {model} --pulse-shape {shape} --fo-max 3")
                self.assertEqual(len(rows), 201)
                self.assertAlmostEqual(rows[-1][1], 1, delta=1e-4)

    def test_simulate_with_dimensions(self):
        slab = "--thickness 2mm --diffusivity 4mm2/s"
        header, rows = self.simulate(f"{slab} --model classical --pulse 1ms --biot 0.2 --noise 0.002 --points 120")
        stored = list(csv.reader((self.folder / "shot.csv").read_text().splitlines()))
        self.assertEqual(header, stored[0])
        for row, expected in zip(rows, stored[1:], strict=True):
            self.assertAlmostEqual(row[0], float(expected[0]))
            self.assertAlmostEqual(row[1], float(expected[1]), delta=1e-4)
        _, rows = self.simulate(
            f"{slab} {MATERIAL} --biot 0 --pulse-file pulse.csv --duration 4s --delay 1s --amplitude 2 --see-through 0.5"
            " --offset 1 --drift 0.25 --noise 1e-5 --noise-correlation 0.5 --seed 3 --points 5"
        )
        self.assertAlmostEqual(rows[1][1], 1.25, delta=1e-3)
        self.assertAlmostEqual(rows[4][1], 5, delta=1e-3)

    def test_the_default_fit_keeps_its_keys(self):
        result = self.fit(SHOT)
        self.assertLessEqual(set(KEYS), set(result))
        self.assertLessEqual(set(COUPLED), set(result["parameters"]))
        self.assertEqual(len(result["diffusivity_interval_m2_s"]), 2)
        self.assertEqual(sorted(self.fit("absent.csv", status=1)), ["error", "file"])
        self.run_tool("fit shot.csv", status=2)

    def test_options_of_the_coupled_model_need_no_model(self):
        for options in (
            "--fix albedo=0", "--bound optical-thickness=1:2", "--prior anisotropy=0:0.1", "--start planck=5",
            "--heating 0.001", "--emissivity 0.8", MATERIAL + " --limits paper",
        ):
            result = self.fit(f"{SHOT} --search local {options}")
            self.assertEqual(result["model"], "coupled", options)
            self.assertTrue(all(isinstance(result["parameters"][name], (int, float)) for name in COUPLED))

    def test_the_flags_of_fit(self):
        for options in (
            "--baseline none --limits wide", "--baseline flat --loss huber", "--baseline linear --loss squares",
            "--see-through --fit-delay", "--range 10ms:0.9s --search global --seed 2 --threads 1",
            "--time-unit s --columns 1,2 --search automatic", "--thickness-deviation 1um --pulse-shape triangular",
            "--fix delay=0ms --bound diffusivity=1mm2/s:9mm2/s",
        ):
            result = self.fit(f"{SHOT} --model classical {options}")
            self.assertAlmostEqual(result["diffusivity_m2_s"], 4e-6, delta=8e-8, msg=options)
        result = self.fit("shot.csv --model classical --thickness 2mm --pulse-file pulse.csv --compare --search local")
        self.assertLessEqual({"model", "diffusivity_m2_s", "rms", "delta_bic"}, set(result["comparison"][0]))
        self.assertRegex(self.run_tool("--version"), r"\d+\.\d+")
        self.assertIn("--thickness", self.run_tool("fit --help"))

    def test_the_tables_keep_their_columns(self):
        self.run_tool("fit shot.csv --metadata all.met --model classical --csv a.csv --trend b.csv --report c.html")
        for name, columns in (("a.csv", SHOT_COLUMNS), ("b.csv", TREND_COLUMNS)):
            header, row = csv.reader((self.folder / name).read_text().splitlines())
            self.assertEqual(header[: len(columns)], columns)
            self.assertAlmostEqual(float(row[columns.index("temperature_K")]), 373.15)
            self.assertAlmostEqual(float(row[columns.index("diffusivity_m2_s")]), 4e-6, delta=4e-8)
        self.assertIn("<svg", (self.folder / "c.html").read_text())


unittest.main()
