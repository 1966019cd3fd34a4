"""Spectra, bare faces and expansion, through the tool. Usage: spectra_test.py PATH_TO_RADFLASH"""

import csv
import json
import math
import pathlib
import re
import statistics
import unittest

from support.tool_case import ToolCase

EXAMPLES = pathlib.Path(__file__).resolve().parent.parent / "examples"
GLASS = (EXAMPLES / "setups/glass_with_spectrum.toml").read_text().replace("../tables/glass_spectrum.csv", "spectrum.csv")
BARRIER = (EXAMPLES / "setups/bare_barrier.toml").read_text()
SPECTRUM = (EXAMPLES / "tables/glass_spectrum.csv").read_text()
ROWS = [(float(micron), float(per_cm)) for micron, per_cm in csv.reader(SPECTRUM.splitlines()[2:])]
RECORD = "--duration 4s --pretrigger 0.3s --points 1500 --noise 0.002"


def table(titles, rows):
    return titles + "\n" + "".join(",".join(f"{cell:.9e}" for cell in row) + "\n" for row in rows)


class Spectra(ToolCase):
    def setUp(self):
        super().setUp()
        self.write("glass.toml", GLASS)
        self.write("spectrum.csv", SPECTRUM)

    def curve(self, spectrum=SPECTRUM, more=""):
        self.write("spectrum.csv", spectrum)
        done = self.run_tool("simulate --setup glass.toml --duration 3s --points 31 " + more)
        return [float(row["signal"]) for row in csv.DictReader(done.stdout.splitlines())], done.stderr

    def assert_same(self, one, other):
        self.assertLess(max(abs(a - b) for a, b in zip(one, other, strict=True)), 3e-5)

    def assert_covered(self, result, truth):
        lower, upper = result["diffusivity_interval_m2_s"]
        self.assertTrue(lower < truth < upper, result)

    def test_every_spelling_gives_one_curve(self):
        known, _ = self.curve()
        for titles, rows in (
            ("wavelength_nm,absorption_per_m", [(1e3 * x, 100 * a) for x, a in ROWS]),
            ("wavelength_m,absorption_1/m", [(1e-6 * x, 100 * a) for x, a in reversed(ROWS)]),
            ("Wavenumber [cm-1],alpha [mm^-1]", [(1e4 / x, a / 10) for x, a in ROWS]),
            ("# wavelength/um,n,k", [(x, 1.5, 1e-4 * a * x / 4 / math.pi) for x, a in ROWS]),
            ("extinction index,Wavelength (\u00b5m)", [(1e-4 * a * x / 4 / math.pi, x) for x, a in ROWS]),
            ("um,1/cm", ROWS),
            ("lambda,g,scattering,absorption\num,-,1/m,1/cm", [(x, 0.5, 0, a) for x, a in ROWS]),
        ):
            with self.subTest(titles):
                found, messages = self.curve(table(titles, rows))
                self.assert_same(found, known)
                self.assertEqual(len(messages.splitlines()), 1, messages)

    def test_what_can_be_put_right_gets_a_note(self):
        titles = "wavelength (um),absorption (1/cm)"
        known, _ = self.curve(table(titles, [(0.3, 0), *ROWS]))
        found, messages = self.curve(table(titles, [(0.3, -0.1), *ROWS[60:], *ROWS[:61]]))
        self.assert_same(found, known)
        for words in ("negative", "out of order", "repeated", "of the black body lies beyond"):
            self.assertIn(words, messages)

    def test_the_rest_is_refused(self):
        for titles, rows, words in (
            ("wavelength,absorption (1/cm)", ROWS, "the wavelength has no unit"),
            ("wavelength (um),absorption", ROWS, "the absorption has no unit"),
            ("", ROWS, "has no unit"),
            ("wavelength (nm),absorption (1/cm)", ROWS, "check the unit"),
            ("wavelength (um),Transmittance (%)", ROWS, "work out the absorption coefficient"),
            ("wavelength (um),absorption (1/cm)", [(x, -a) for x, a in ROWS], "most rows are negative"),
            ("wavelength (um),absorption (1/cm),g", [(x, a, 1.5) for x, a in ROWS], "between -1 and 1"),
            ("wavelength (um),absorption (1/cm)", [(1 + i / 1e5, 1) for i in range(200001)], "at most 200000 rows"),
        ):
            with self.subTest(words):
                self.write("spectrum.csv", table(titles, rows))
                self.assertRegex(self.run_tool("simulate --setup glass.toml", status=2).stderr, r"spectrum\.csv:\d+: .*" + words)

    def test_a_hot_glass_is_recovered(self):
        self.write("shot.csv", self.run_tool(f"simulate --setup glass.toml {RECORD}").stdout)
        free = "shot.csv --setup glass.toml --free glass.diffusivity --free front.emissivity"
        (held,) = self.fits(free)
        (doubted,) = self.fits(free + " --deviation glass.spectrum=20%")
        (freed,) = self.fits(free + " --start glass.spectrum=3")
        self.assertGreater(doubted["budget"]["glass.spectrum"], 1e-3)
        self.assertAlmostEqual(freed["parameters"]["glass.spectrum"], 1, delta=0.1)
        sample = "--thickness 1.5mm --expansion 9ppm/K --pulse 1ms --temperature 900C --spectrum spectrum.csv --coat none"
        (default,) = self.fits(f"shot.csv {sample} --deviation spectrum=5%")
        for result in (held, doubted, freed, default):
            self.assertAlmostEqual(result["diffusivity_m2_s"] / 0.55e-6, 1, delta=0.01)
            self.assert_covered(result, 0.55e-6)
        self.assertIn("default analysis", self.run_tool(f"fit shot.csv {sample} --model classical", status=2).stderr)

    def test_the_interval_allows_for_what_a_spectrum_does_not_reach(self):
        self.write("shot.csv", self.run_tool(f"simulate --setup glass.toml {RECORD}").stdout)
        self.write("spectrum.csv", table("wavelength (um),absorption (1/cm)", [row for row in ROWS if row[0] < 3.3]))
        for options in (
            "--setup glass.toml --free glass.diffusivity --free front.emissivity",
            "--thickness 1.5mm --expansion 9ppm/K --pulse 1ms --temperature 900C --spectrum spectrum.csv",
        ):
            (result,) = self.fits("shot.csv " + options)
            self.assert_covered(result, 0.55e-6)
            self.assertIn("55 % of the black body lies beyond", " ".join(result["notes"]))

    def test_a_bare_coating_is_recovered_and_its_depths_are_unknown_unless_given(self):
        self.write("bare.toml", BARRIER)
        self.write("blind.toml", re.sub(r'wavelength = .*|\[detector\]\n.*\n.*', "", BARRIER))
        self.write("surface.toml", re.sub(r'wavelength = .*|from = "2um"\nto = "5.5um"', "depth = 0", BARRIER))
        record = "--duration 1s --pretrigger 0.1s --points 1500 --noise 0.003"
        free = "--free barrier.diffusivity --free front.emissivity"
        errors = []
        for seed in (1, 2, 3):
            self.write("shot.csv", self.run_tool(f"simulate --setup bare.toml {record} --seed {seed}").stdout)
            (result,) = self.fits(f"shot.csv --setup bare.toml {free}")
            errors.append(abs(result["diffusivity_m2_s"] / 0.45e-6 - 1))
            self.assert_covered(result, 0.45e-6)
        self.assertLess(statistics.median(errors), 0.01)
        (blind,) = self.fits(f"shot.csv --setup blind.toml {free}")
        self.assertLessEqual({"laser.depth", "detector.depth"}, set(blind["intervals"]))
        self.assert_covered(blind, 0.45e-6)
        widths = []
        for name in ("surface", "blind"):
            plan = json.loads(self.run_tool(f"plan --json --setup {name}.toml {record} {free}").stdout)
            lower, upper = plan["intervals"]["barrier.diffusivity"]
            widths.append(upper - lower)
        self.assertGreater(widths[1], 1.5 * widths[0])

    def test_layers_expand_by_a_coefficient_a_table_or_the_option(self):
        known, _ = self.curve()
        factor = 1 + 9e-6 * 880
        self.write("strain.tbl", f"T/C\tdL/L (%)\n20\t0\n900\t{100 * (factor - 1)}\n")
        self.write("density.tbl", f"300\t2500\n1173.15\t{2500 / factor ** 3}\n")
        rigid = GLASS.replace('expansion = "9ppm/K"', "")
        for text, more in (
            (rigid.replace('"1.5mm"', f'"{1.5 * factor}mm"').replace("2500", str(2500 / factor ** 3)), ""),
            (rigid, "--expansion 9ppm/K"),
            (GLASS, "--expansion 20ppm/K"),
            (GLASS.replace('"9ppm/K"', '"strain.tbl"').replace("2500", '"density.tbl"'), ""),
        ):
            self.write("glass.toml", text)
            self.assert_same(self.curve(more=more)[0], known)


unittest.main()
