"""Budgets, calibrations, references and plans through the tool. Usage: certificate_tool_test.py PATH_TO_RADFLASH"""

import csv
import json
import math
import os
import pathlib
import statistics
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, ToolCase  # noqa: E402

ROOT = pathlib.Path(__file__).resolve().parent.parent
GLUE = f"--setup {ROOT}/tests/cases/glue.toml"
NAMED = f"{SAMPLE} --model classical"
SANITIZED = "ASAN_OPTIONS" in os.environ


class Certificates(ToolCase):
    def series(self, name, amplitude, energy=True):
        for number in (1, 2):
            self.shot(f"{name}{number}.csv", 4, f"--model classical --pretrigger 0.1s --seed {number} --amplitude {amplitude}")
        self.write(f"{name}.met", "Laser_Energy\t5\n" * energy + "ID\tTemperature/K\n1\t400\n2\t500\n")
        return f"{name}1.csv {name}2.csv {name}.met {NAMED}"

    def calibrate(self):
        self.run_tool(f"fit {self.series('r', 2)} --density 4000 --specific-heat 1000 --deviation specific-heat=1% --summary r.json")

    def test_a_summary_calibrates_and_every_output_has_the_result(self):
        self.calibrate()
        self.write("a.tbl", "# <i>known</i>\nT/K\ta/(mm2/s)\tU/%\n300\t4.05\t2\n450\t4.05\t2\n")
        line = f"{self.series('s', 1)} --density 2000 --calibration r.json --reference a.tbl --deviation density=2%"
        shots = self.fits(f"{line} --summary s.json --csv s.csv --trend t.csv --report s.html --label", "<b>=<script>\x1b[2J")
        summary = json.loads((self.folder / "s.json").read_text())
        first, second = summary["campaigns"][0]["points"]
        rows = [next(csv.DictReader((self.folder / name).read_text().splitlines())) for name in ("s.csv", "t.csv")]
        for result in (first, shots[0], *rows):
            self.assertAlmostEqual(float(result["specific_heat_J_kg_K"]) / 4000, 1, delta=0.005)
            self.assertAlmostEqual(float(result["conductivity_W_m_K"]) / 32, 1, delta=0.007)
        self.assertAlmostEqual(first["budgets"]["specific_heat"]["combined"], math.hypot(0.01, 0.02), delta=0.0003)
        self.assertAlmostEqual(first["budgets"]["conductivity"]["combined"], 0.01, delta=0.0005)
        self.assertEqual((first["reference"]["agrees"], second["reference"]), (True, None))
        self.assertIn("thickness", summary["campaigns"][0]["exact"])
        self.assertEqual(summary["labels"], {"<b>": "<script>\x1b[2J"})
        page = (self.folder / "s.html").read_text()
        self.assertNotRegex(page, "<b>|<script>|<i>|\x1b")
        for part in ("Uncertainty budget", "Check against a reference", "reference, 95 % band", "Taken as exact", "coat"):
            self.assertIn(part, page)

    def test_a_certificate_opens_with_what_speaks_against_it(self):
        self.write("a.tbl", "T/K\ta/(mm2/s)\n300\t4.2\n600\t4.2\n")
        files = self.series("s", 1)
        self.shot("s1.csv", 4, "--model classical --duration 0.2s")
        self.run_tool(f"fit {files} --reference a.tbl --certificate c.html --summary s.json --label", "Order=<b>7")
        page = (self.folder / "c.html").read_text()
        opening = page[page.index("<body>"):page.index("Signature")]
        for part in ("&#60;b&#62;7", "failed at 2 of 2 temperatures", ", fails", "s1.csv: the record is too short", "<svg"):
            self.assertIn(part, opening)
        self.assertNotRegex(page, "Sound|<b>|shot-1|" + str(self.folder))
        points = json.loads((self.folder / "s.json").read_text())["campaigns"][0]["points"]
        self.assertEqual(points[1]["verdict"], "check")
        self.run_tool(f"fit {files} --certificate c.html")
        self.assertIn("is an input", self.run_tool(f"fit {files} --certificate s1.csv", status=2).stderr)

    def test_advice_for_the_operator_is_not_on_a_certificate(self):
        self.shot("a.csv")
        shown = self.run_tool(f"fit a.csv {SAMPLE} --temperature 1500K --certificate c.html").stdout
        self.assertRegex(shown, r"narrow the interval most.*\(--")
        page = (self.folder / "c.html").read_text()
        self.assertNotIn("narrow the interval most", page)
        self.assertEqual(page.count("he records show"), 1)

    def test_a_layers_name_is_printed_as_it_was_given(self):
        self.write("s.toml", 'format = 1\ntemperature = "500K"\n[laser]\npulse = "1ms"\n[[layer]]\nname = "top_coat"\nthickness = "2mm"\n'
                   'diffusivity = "4mm2/s"\ndensity = 3000\nspecific_heat = 1000\n')
        self.shot("a.csv")
        self.run_tool("fit a.csv --setup s.toml --free top_coat.diffusivity --certificate c.html")
        self.assertRegex((self.folder / "c.html").read_text(), r"Taken as exact: [^<]*time base[^<]*top_coat\.thickness")

    def test_shots_without_temperatures_have_a_certificate(self):
        self.shot("a.csv")
        self.write("b.csv", "no shot")
        self.run_tool(f"fit a.csv b.csv {NAMED} --certificate c.html", status=1)
        self.assertRegex((self.folder / "c.html").read_text(), r"(?s)<td>shot 1</td><td>[34]\.\d{2,3}<.*Shot 1 is a.csv.*Left out.*b.csv")

    def test_the_share_of_radiation_has_its_closed_form(self):
        # Black walls around a clear gap exchange 4 sigma T^3 for each kelvin, beside the conductance k / l.
        exchange = 4 * 5.670374e-8 * 1500**3 / (4e-6 * 3e6 / 2e-3)
        share = exchange / (1 + exchange)
        coat = '[[layer]]\nthickness = "0mm"\n'
        self.write("gap.toml", f'format = 1\ntemperature = "1500K"\n[laser]\npulse = "1ms"\n[front]\nloss = 600\n[rear]\nloss = 600\n{coat}'
                   f'[[layer]]\nname = "gap"\nthickness = "2mm"\ndiffusivity = "4mm2/s"\ndensity = 3000\nspecific_heat = 1000\n'
                   f"[[layer.band]]\n{coat}")
        self.write("s.csv", self.run_tool("simulate --setup gap.toml --pretrigger 0.1s --duration 1s --points 1000 --noise 0.002").stdout)
        slab = "--thickness 2mm --pulse 1ms --temperature 1500K"
        (classical,) = self.fits(f"s.csv {slab} --model classical")
        self.assertEqual((classical["radiative_share"], classical["classical_diffusivity_m2_s"]), (None, None))
        self.assertGreater(classical["diffusivity_m2_s"], 4.4e-6)
        (layered,) = self.fits("s.csv --setup gap.toml --free gap.diffusivity")
        self.assertAlmostEqual(layered["radiative_share"], share, delta=0.001)
        for more in ("--model diathermic", "--model coupled --fix optical-thickness=0.01", "--coat none"):
            (result,) = self.fits(f"s.csv {slab} {more}")
            self.assertAlmostEqual(result["radiative_share"], share, delta=0.004, msg=more)
            self.assertAlmostEqual(result["classical_diffusivity_m2_s"] / classical["diffusivity_m2_s"], 1, delta=0.003, msg=more)

    def test_a_list_gives_the_instruments_own_values(self):
        for number in (1, 2):
            self.shot(f"s{number}.TXT", 4, f"--model classical --biot 0 --seed {number}")
        self.write("run.lfr", "Nr\tFile\tSample\tTemp in C\tTh.Diff. in cm2/s\n1\ts1.lf\t\\1\t200.0\t0.043\n2\ts2.lf\t\\1\t200.0\t0.045\n")
        shown = self.run_tool(f"fit run.lfr {NAMED} --summary s.json").stdout
        self.assertRegex(shown, r"(?s)campaign: sample 1;.*instrument, mm2/s.* 4\.40+ \(\+(9|10)\.\d %\)")
        (point,) = json.loads((self.folder / "s.json").read_text())["campaigns"][0]["points"]
        self.assertAlmostEqual(point["instrument_diffusivity_m2_s"], 4.4e-6, delta=1e-12)
        self.assertAlmostEqual(point["half_rise_time_s"], 0.138785 * 2e-3**2 / 4e-6, delta=0.002)

    def test_a_warning_is_said_once_for_a_campaign(self):
        for number in range(1, 8):
            self.shot(f"s{number}.csv", 4, f"--model classical --duration 0.25s --seed {number}")
        said = self.run_tool(f"fit {' '.join(f's{k}.csv' for k in range(1, 8))} {NAMED} --temperature 500K").stderr
        self.assertEqual(said.count("too short"), 1)
        self.assertIn("every shot: the record is too short", said)

    def test_bad_input_is_refused_before_any_fit(self):
        self.calibrate()
        whole = (self.folder / "r.json").read_text()
        self.write("later.json", whole.replace('"format": 1', '"format": 2'))
        self.write("cut.json", whole[:500])
        self.write("hole.json", whole.replace('"response"', '"other"'))
        files = self.series("s", 1)
        self.run_tool(f"fit {files} --summary plain.json")
        compared = f"{files} --density 2000 --calibration"
        for line, status, words in (
            (f"{self.series('e', 1, False)} --density 2000 --calibration r.json", 2, "energy"),
            (f"{files} --calibration r.json", 2, "--density"),
            (f"{compared} r.json --temperature 900K", 2, "beyond the calibration's 400 to 500 K"),
            (f"{compared} r.json --summary r.json", 2, "is an input"),
            (f"{compared} later.json", 1, "another format"),
            (f"{compared} cut.json", 1, "cut short"),
            (f"{compared} hole.json", 1, "damaged.*response"),
            (f"{compared} plain.json", 1, "no calibration"),
            (f"{files} --deviation thickness=-2um", 2, "negative"),
            (f"{files} --deviation thicknes=2um", 2, "did you mean thickness"),
            (f"{files} --deviation density=1%", 2, "nothing that was given"),
            (f"{files} --deviation biot=1%", 2, "takes a prior"),
            (f"{files} --deviation thickness=1% --deviation thickness=2um", 2, "two deviations"),
            (f"{files} --label operator", 2, "KEY=TEXT"),
        ):
            done = self.run_tool("fit " + line, status=status)
            self.assertRegex(done.stderr, words)
            self.assertEqual(done.stdout, "")

    def test_a_glue_line_has_its_own_sensitivity(self):
        self.write("g.csv", self.run_tool(f"simulate {GLUE} --pretrigger 20ms --duration 0.8s --points 500 --noise 0.001").stdout)
        line = f"g.csv {GLUE} --free glue.diffusivity"
        thin, thick = (self.fits(f"{line} --fix glue.thickness={size}um")[0] for size in (49, 51))
        for option, name in (("--deviation glue.thickness=2um", "glue.thickness"), ("--deviation thickness=2um", "thickness")):
            (shot,) = self.fits(f"{line} {option}")
            self.assertAlmostEqual(shot["budget"][name], math.log(thick["diffusivity_m2_s"] / thin["diffusivity_m2_s"]), delta=0.001)
        (shot,) = self.fits(f"{line} --deviation glue.specific_heat=10%")
        self.assertGreater(shot["budgets"]["diffusivity"]["combined"], 10 * shot["budgets"]["conductivity"]["combined"])

    def test_a_density_expands_with_the_thickness(self):
        self.shot("s.csv")
        line = f"s.csv {NAMED} --temperature 1400C --density 3.98g/cm3 --specific-heat 1300"
        cold, hot = (self.fits(line + more)[0] for more in ("", " --expansion 8ppm/K"))
        self.assertAlmostEqual(cold["conductivity_W_m_K"] / hot["conductivity_W_m_K"], 1 + 8e-6 * 1380, delta=2e-4)
        self.assertIn("room temperature", " ".join(hot["notes"]))

    @unittest.skipIf(SANITIZED, "long under the sanitizers, and the next test runs the same code")
    def test_a_plan_gives_the_intervals_of_fits(self):
        coating = f"--setup {ROOT}/examples/setups/barrier_on_metal.toml"
        for sample, truth, name in (
            (NAMED, "--diffusivity 4mm2/s --biot 0.2 --lag 5ms", "lag"),
            (coating, "", "barrier.diffusivity"),
            (GLUE, "", "glue.diffusivity"),
        ):
            record = f"{sample} {truth} --pretrigger 50ms --points 400 --noise 0.01"
            plan = json.loads(self.run_tool(f"plan {record} --free {name} --json").stdout)
            for seed in range(5):
                self.write(f"s{seed}.csv", self.run_tool(f"simulate {record} --seed {seed + 50}").stdout)
            fits = self.fits(f"s0.csv s1.csv s2.csv s3.csv s4.csv {sample} --free {name} --each")
            self.assertIn(name, plan["intervals"])
            for key, (lower, upper) in plan["intervals"].items():
                width = statistics.median(fit["intervals"][key][1] - fit["intervals"][key][0] for fit in fits)
                self.assertAlmostEqual((upper - lower) / width, 1, delta=0.3, msg=key)

    def test_a_plan_names_what_cannot_be_told_apart(self):
        line = f"plan {GLUE} --noise 0.01 --points 100 --free glue.diffusivity --free glue.contact"
        plan = json.loads(self.run_tool(f"{line} --json --report p.html").stdout)
        self.assertEqual([sorted(names) for names in plan["confounded"]], [["glue.contact", "glue.diffusivity"]])
        self.assertIn("glue.diffusivity", plan["undetermined"])
        self.assertRegex((self.folder / "p.html").read_text(), "(?s)cannot be told apart.*<svg")
        self.assertIn("--noise", self.run_tool(f"plan {GLUE}", status=2).stderr)

    def test_a_plan_finds_a_record_too_short(self):
        line = f"{NAMED} --diffusivity 4mm2/s --biot 0.2 --noise 0.003 --json --duration"
        short = json.loads(self.run_tool(f"plan {line} 0.2s").stdout)
        best = json.loads(self.run_tool(f"plan {line} {short['best_duration_s']}s").stdout)
        widths = [plan["intervals"]["diffusivity"][1] - plan["intervals"]["diffusivity"][0] for plan in (short, best)]
        self.assertLess(widths[1], 0.5 * widths[0])


unittest.main()
