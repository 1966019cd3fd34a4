"""Setup files and the disc, as a user of the tool meets them. Usage: setup_test.py PATH_TO_RADFLASH"""

import csv
import json
import os
import pathlib
import re
import shutil
import subprocess
import sys
import tempfile
import unittest

TOOL = os.path.abspath(sys.argv.pop(1))
TESTS = pathlib.Path(__file__).resolve().parent
STACKS = TESTS / "reference/stacks"
PAIR = (STACKS / "two_layers.toml").read_text()
COATED = (STACKS / "loose_coatings.toml").read_text()


class Setups(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def run_tool(self, line, status=0):
        done = subprocess.run([TOOL, *line.split()], capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def curve(self, text, more=""):
        self.write("curve.toml", text)
        rows = csv.DictReader(self.run_tool("simulate --setup curve.toml " + more).stdout.splitlines())
        return [float(row["signal"]) for row in rows]

    def shot(self, name, text, more):
        self.write("truth.toml", text)
        self.write(name, self.run_tool(f"simulate --setup truth.toml --points 800 --noise 0.002 {more}").stdout)

    def fits(self, line, status=0):
        return [json.loads(row) for row in self.run_tool("fit --json " + line, status).stdout.splitlines()]

    def assert_covers(self, result, name, truth, width):
        lower, upper = result["intervals"][name]
        self.assertLess(upper - lower, width * truth, name)
        self.assertLess(abs(result["parameters"][name] - truth), upper - lower, name)

    def test_the_reference_files_give_their_curves(self):
        setups = sorted(STACKS.glob("*.toml"))
        self.assertEqual(len(setups), 12)
        for path in setups:
            rows = list(csv.DictReader(path.with_suffix(".csv").read_text().splitlines()))
            found = self.curve(path.read_text(), f"--duration {rows[-1]['time_s']}s --points {len(rows)}")
            with self.subTest(path.name):
                self.assertLess(max(abs(a - float(row["signal"])) for a, row in zip(found, rows, strict=True)), 1e-4)

    def test_the_shipped_setups_do_what_their_comments_say(self):
        truths = {"barrier_on_metal": 0.45e-6, "coated_glass": 0.6e-6, "coated_sapphire": 1.3e-6, "in_plane_foil": 150e-6, "liquid_in_crucible": 0.22e-6}
        for name, truth in truths.items():
            path = pathlib.Path(shutil.copy(TESTS.parent / f"examples/setups/{name}.toml", self.folder))
            simulate, fit = re.findall(r"#   radflash (?:fit )?([^>\n]*)", path.read_text())
            self.write("shot.csv", self.run_tool(simulate).stdout)
            (result,) = self.fits(fit)
            with self.subTest(name):
                self.assertAlmostEqual(result["diffusivity_m2_s"] / truth, 1, delta=0.01)
                self.assertEqual(result["warnings"], [])

    def test_ties_tables_and_options_stand_for_plain_values(self):
        plain = self.curve(COATED, "--duration 1s")
        self.write("heat.tbl", "1000 610\n2000 1610\n")
        tied = COATED.replace("1290", '"heat.tbl"').replace('from = "4um"', 'from = "=sapphire.band1.to"')
        overridden = COATED.replace("1680K", "900K").replace('"1ms"', '"9ms"')
        for found in (self.curve(tied, "--duration 1s"), self.curve(overridden, "--duration 1s --temperature 1680K --pulse 1ms")):
            self.assertLess(max(abs(a - b) for a, b in zip(found, plain)), 1e-8)
        shaped = self.curve(COATED.replace("[laser]", '[laser]\nshape = "triangular"'), "--duration 10ms")
        self.assertEqual(shaped, self.curve(COATED, "--duration 10ms --pulse-shape triangular"))
        self.assertNotEqual(shaped, self.curve(COATED, "--duration 10ms"))
        self.assertGreater(self.curve(PAIR)[-1], 0.5)

    def test_a_bad_setup_names_its_file_line_and_value(self):
        layer = '[[layer]]\nthickness = "0mm"\n'
        cases = [
            ("diffusivity = \"1.3", "difusivity = \"1.3", "sapphire.difusivity is not a key; did you mean diffusivity"),
            ("[rear]", "[raer]", "raer is not a key"),
            ("absorption = 1500", "absorbtion = 1500", "sapphire.band2.absorbtion"),
            ('"1.2mm"', "1.2", "sapphire.thickness needs a unit"),
            ('"1.2mm"', '"1.2"', "sapphire.thickness .* units"),
            ('"1.2mm"', "1.2mm", "thickness = 1.2mm.* not valid TOML"),
            ('"1.2mm"', '"-1.2mm"', "sapphire.thickness = -0.0012 m is outside"),
            ('"1680K"', '"0K"', "temperature = 0 K is outside"),
            ('"1ms"', '"1mm"', "laser.pulse"),
            ("3850", "0", "sapphire.density = 0"),
            ("3850", "nan", "sapphire.density = nan"),
            ("3850", '"3850 kg/m2"', "sapphire.density = '3850 kg/m2' must be a number in kg/m3"),
            ("3850", '"absent.tbl"', "sapphire.density: absent.tbl"),
            ("1.75", "0.5", "sapphire.refractive_index"),
            ("3850", '"=saphire.density"', "sapphire.density is tied to saphire.density, which the setup does not have"),
            ("3850", '"=sapphire.density"', "sapphire.density: the ties are circular"),
            ("3850", '"=sapphire.specific_heat"', "another unit"),
            ('from = "4um"', 'from = "3um"', "sapphire.band2.from: this band overlaps"),
            ('"rear_coat"', '"sapphire"', "sapphire.name is taken"),
            ('"rear_coat"', '"rear"', "rear.name is taken"),
            ("format = 1", "format = 2\nnew_key = 1", "format = 2 is from a later version"),
            ("format = 1", "", "format is missing"),
        ]
        for old, new, cause in cases:
            self.write("bad.toml", COATED.replace(old, new, 1))
            line = COATED[: COATED.index(old)].count("\n") + 1
            with self.subTest(new):
                self.assertRegex(self.run_tool("simulate --setup bad.toml", 2).stderr, f"bad.toml:{line}: .*{cause}")
        for text, cause in [
            (COATED + layer * 98, "there are 101 layers"),
            (COATED + "[[layer.band]]\n" * 101, "there are 101 bands"),
            (COATED + (layer.replace("0mm", "1mm") + 'diffusivity = "1mm2/s"\ndensity = 1\nspecific_heat = 1\n[[layer.band]]\n') * 7, "at most 6 semi-transparent layers"),
            (COATED + "[[layer]]\n", "layer4.thickness is missing"),
            ("format = 1\n", r"no \[\[layer"),
            ("format = 1\n" + "a." * 100000 + "a = 1", "too long"),
        ]:
            self.write("bad.toml", text)
            self.assertRegex(self.run_tool("simulate --setup bad.toml", 2).stderr, rf"bad.toml:\d+: .*{cause}")

    def test_what_a_setup_lacks_or_cannot_use_is_said(self):
        self.write("a.toml", COATED.replace('temperature = "1680K"', "").replace('pulse = "1ms"', "") + "contact = 1e-5\n")
        self.assertRegex(self.run_tool("simulate --setup a.toml", 2).stderr, r"(?s)rear_coat.contact has no effect.*--pulse")
        self.assertIn("--temperature", self.run_tool("simulate --setup a.toml --pulse 1ms", 2).stderr)
        self.assertIn("--biot", self.run_tool("simulate --setup a.toml --biot 1", 2).stderr)
        self.assertIn("--exchange", self.run_tool("simulate --setup a.toml --exchange 1", 2).stderr)
        self.write("bare.toml", "format = 1  # \u00b5\n[[layer]]\nname = '\u00b5'\nthickness = 4 \u00b5m\n")
        self.assertRegex(self.run_tool("simulate --setup bare.toml", 2).stderr, "bare.toml:4: .*not valid TOML.*quotes")
        self.shot("shot.csv", PAIR, "--duration 1s")
        for more, cause in [
            ("--free diffusivity", "did you mean alloy.diffusivity or zirconia.diffusivity"),
            ("--free laser.energy", "no value to start from"),
            ("--free rim.loss", "--diameter"),
            ("--fix alloy.density=-1", "alloy.density"),
            ("--model coupled", "--model auto"),
            ("--csv truth.toml", "would be overwritten"),
        ]:
            self.assertIn(cause, self.run_tool("fit shot.csv --setup truth.toml " + more, 2).stderr)
        (held,) = self.fits("shot.csv --setup truth.toml")
        self.assertIn("held and not fitted", " ".join(held["warnings"]))
        self.write("painted.toml", PAIR + '[[layer]]\nname = "paint"\nthickness = 0\ndiffusivity = "1mm2/s"\n')
        (paint,) = self.fits("shot.csv --setup painted.toml --free paint.diffusivity")
        self.assertEqual((paint["undetermined"], paint["conductivity_W_m_K"]), (["paint.diffusivity"], None))
        (wrong,) = self.fits("shot.csv --setup truth.toml --free zirconia.diffusivity --fix front.loss=2000")
        self.assertIn("held value of the setup", " ".join(wrong["warnings"]))

    def test_any_value_can_be_freed_and_constrained(self):
        self.shot("shot.csv", PAIR.replace("[laser]", '[detector]\nlag = "20ms"\n[laser]'), "--duration 1.5s --pretrigger 0.1s")
        self.write("start.toml", PAIR.replace("0.4mm2/s", "3mm2/s").replace("[laser]", '[detector]\nlag = "20ms"\n[laser]'))
        call = "shot.csv --setup start.toml --free zirconia.diffusivity "
        (result,) = self.fits(call + "--free front.loss --free alloy.emissivity --csv out.csv --report out.html")
        self.assert_covers(result, "zirconia.diffusivity", 0.4e-6, 0.02)
        self.assert_covers(result, "front.loss", 150, 0.15)
        self.assertEqual(result["undetermined"], ["alloy.emissivity"])
        self.assertEqual((result["model"], result["warnings"]), ("stack", []))
        self.assertAlmostEqual(result["conductivity_W_m_K"] / result["diffusivity_m2_s"] / (5100 * 600), 1)
        self.assertEqual([result["parameters"][name] for name in ("alloy.thickness", "laser.pulse", "detector.lag")], [2e-3, 1e-3, 0.02])
        (row,) = csv.DictReader((self.folder / "out.csv").read_text().splitlines())
        self.assertAlmostEqual(float(row["front.loss"]), result["parameters"]["front.loss"], places=3)
        self.assertIn("zirconia.diffusivity", (self.folder / "out.html").read_text())

        (both,) = self.fits(call + "--free alloy.diffusivity --free alloy.contact")
        self.assertEqual(both["diffusivity_m2_s"], both["parameters"]["zirconia.diffusivity"])
        self.assertIn("alloy.contact", both["undetermined"])
        (ruled,) = self.fits(call + "--bound zirconia.diffusivity=0.5mm2/s:1mm2/s --tie rear.loss=front.loss --prior front.loss=100:1e-3 --fix detector.lag=0ms")
        self.assertAlmostEqual(ruled["diffusivity_m2_s"], 0.5e-6, places=12)
        self.assertAlmostEqual(ruled["parameters"]["rear.loss"], 100, places=1)
        self.assertEqual(ruled["parameters"]["detector.lag"], 0)

    def test_a_joint_fit_shares_values_across_temperatures(self):
        tied = COATED.replace("1.75\ncontact = 1.5e-05", '1.75\ncontact = "=front_coat.contact"')
        for number, diffusivity in ((1, "1.6"), (2, "1.2")):
            self.shot(f"s{number}.csv", tied.replace("1.3mm", diffusivity + "mm"), f"--duration 0.4s --pretrigger 20ms --temperature {number}000K --seed {number}")
        self.write("both.met", "ID\tTest_Temperature\n1\t726.85\n2\t1726.85\n")
        self.write("start.toml", tied.replace("1.5e-05", "5e-5").replace('"1ms"', '"1.5ms"'))
        results = self.fits("s1.csv s2.csv both.met --setup start.toml --free sapphire.diffusivity --shared front_coat.contact --shared laser.pulse")
        for result, truth, temperature in zip(results, (1.6e-6, 1.2e-6), (1000, 2000), strict=True):
            self.assertAlmostEqual(result["temperature_K"], temperature)
            self.assertEqual(result["shared"], ["front_coat.contact", "laser.pulse"])
            self.assert_covers(result, "sapphire.diffusivity", truth, 0.01)
            self.assert_covers(result, "sapphire.contact", 1.5e-5, 0.1)
            self.assert_covers(result, "laser.pulse", 1e-3, 0.1)

    def test_the_disc_is_used_on_request_and_named_where_it_matters(self):
        rows = (STACKS / "rim_loss.csv").read_text()
        self.write("rim.csv", rows)
        call = "rim.csv --thickness 2.5mm --pulse 1.5ms --model classical "
        (disc,) = self.fits(call + "--diameter 10mm --detector-spot 4mm --disc")
        self.assertAlmostEqual(disc["diffusivity_m2_s"] / 0.9e-6, 1, delta=1e-4)
        self.assertAlmostEqual(disc["parameters"]["biot"], 350 * 2.5e-3 / (0.9e-6 * 2570 * 1200), delta=1e-4)
        self.assertIn("--diameter", self.run_tool("fit " + call + "--disc", 2).stderr)

        self.shot("spot.csv", (STACKS / "small_spot.toml").read_text().replace('"2mm"\n\n', '"7mm"\n\n'), "--duration 0.1s --lag 0ms --pretrigger 10ms")
        self.write("spot.met", "Thickness\t2\nDiameter\t10\nSpot_Diameter\t7\nPulse_Width\t2\n")
        call = "spot.csv spot.met --model classical "
        (flat,), (disc,), (unseen,) = self.fits(call), self.fits(call + "--disc --detector-spot 6mm"), self.fits(call + "--disc")
        self.assertGreater(flat["diffusivity_m2_s"], 1.03 * 42e-6)
        self.assertRegex(" ".join(flat["warnings"]), "7 mm laser spot.*--disc")
        self.assert_covers(disc, "diffusivity", 42e-6, 0.01)
        self.assertEqual(disc["warnings"], [])
        self.assertIn("--detector-spot", " ".join(unseen["notes"]))
        self.assert_covers(unseen, "diffusivity", 42e-6, 0.03)
        self.write("flat.toml", PAIR)
        (layered,) = self.fits("spot.csv spot.met --setup flat.toml --free alloy.diffusivity")
        self.assertRegex(" ".join(layered["notes"]), "thickness of 2 mm is not used.*laser spot of 7 mm is not used")
        # That setup is far too slow for the shot. A huge amplitude must not make a fit out of the solver's error.
        self.assertLess(layered["parameters"]["amplitude"], 10)
        # Two shots that disagree share a value that suits neither, and the disc is not to blame.
        for name, diffusivity in (("a.csv", 4), ("b.csv", 4.4)):
            self.write(name, self.run_tool(f"simulate --model classical --thickness 1mm --diffusivity {diffusivity}mm2/s --noise 0.01").stdout)
        for result in self.fits("a.csv b.csv --thickness 1mm --pulse 0.25ms --diameter 25mm --model classical --shared diffusivity"):
            self.assertIn("less than 0.5 %", " ".join(result["notes"]))
        (sizeless,) = self.fits("spot.csv --thickness 2mm --pulse 2ms --spot 7mm --model classical")
        self.assertIn("--diameter", " ".join(sizeless["notes"]))

    def test_a_wide_disc_gives_the_radiating_models_their_own_values(self):
        sample = "--thickness 2mm --pulse 1ms --model"
        fixed = "--fix planck=2 --fix optical-thickness=3 --fix albedo=0.6 --fix anisotropy=0.5 --fix emissivity=0.7"
        for model, groups, more in (("diathermic", "--eta 0.5", ""), ("coupled", fixed.replace("--fix ", "--").replace("=", " "), fixed)):
            self.write("shot.csv", self.run_tool(f"simulate {sample} {model} --diffusivity 4mm2/s --biot 0.3 {groups}").stdout)
            (result,) = self.fits(f"shot.csv {sample} {model} --disc --diameter 100mm --detector-spot 5mm --baseline none {more}")
            self.assertAlmostEqual(result["diffusivity_m2_s"] / 4e-6, 1, delta=2e-4)
            self.assertAlmostEqual(result["parameters"]["biot"], 0.3, delta=2e-4)


unittest.main()
