"""Setup files that describe a rig, and the options of its terms. Usage: rig_file_test.py PATH_TO_RADFLASH"""

import csv
import pathlib
import unittest

from support.tool_case import ToolCase

EXAMPLE = pathlib.Path(__file__).resolve().parent.parent / "examples" / "rig.toml"
SHOT = "simulate --thickness 2mm --diffusivity 10mm2/s --biot 0.2 --duration 0.6s --pretrigger 50ms --points 800"


class RigFile(ToolCase):
    def shoot(self, options):
        self.write("a.csv", self.run_tool(f"{SHOT} {options}").stdout)

    def fit(self, options):
        return self.fits("a.csv --thickness 2mm " + options)[0]

    def rig(self, text):
        self.write("rig.toml", "format = 1\n" + text)
        return "--setup rig.toml"

    def test_each_effect_is_simulated_freed_and_fixed(self):
        for name, typed, value in (
            ("detector-curve", "0.15", 0.15), ("saturation", "0.6", 0.6), ("pickup", "-0.1", -0.1),
            ("high-pass", "0.8s", 0.8), ("depth", "0.5mm", 5e-4),
        ):
            self.shoot(f"--model classical --pulse 1ms --noise 0.001 --{name} {typed}")
            for rule in (f"--free {name}", f"--fix {name}={typed}", f"--model classical --free {name}"):
                with self.subTest(rule):
                    result = self.fit("--pulse 1ms " + rule)
                    self.assertAlmostEqual(result["diffusivity_m2_s"] / 1e-5, 1, delta=0.01)
                    self.assertAlmostEqual(result["parameters"][name.replace("-", "_")] / value, 1, delta=0.15)
                    self.assertEqual(result["verdict"], "sound")
            self.assertFalse(self.fit(f"--pulse 1ms --fix {name}=0{'mm' * (name == 'depth')}{'s' * (name == 'high-pass')}")
                             ["parameters"].get(name.replace("-", "_")))

    def test_a_disc_is_simulated(self):
        self.shoot("--model classical --pulse 1ms --noise 0.001 --disc --diameter 8mm --spot 6mm --detector-spot 3mm")
        result = self.fit("--pulse 1ms --diameter 8mm --spot 6mm --coat none")
        self.assertAlmostEqual(result["diffusivity_m2_s"] / 1e-5, 1, delta=0.01)
        self.assertIn("narrower than the sample", result["notes"][0])
        self.assertIn("--disc", self.run_tool(SHOT + " --spot 3mm", status=2).stderr)

    def test_a_rig_is_known_and_the_sample_still_chosen(self):
        setup = self.rig('[laser]\npulse = "2ms"\nshape = "triangular"\n[detector]\nlag = "4ms"\n'
                         '[terms]\nhigh_pass = "3s"\nothers = false\n')
        self.shoot(f"--model diathermic --eta 0.5 --noise 0.004 {setup}")
        flags = "--model diathermic --eta 0.5 --noise 0.004 --pulse 2ms --pulse-shape triangular --lag 4ms --high-pass 3s"
        self.assertEqual((self.folder / "a.csv").read_text(), self.run_tool(f"{SHOT} {flags}").stdout)
        known, guessed = self.fit(setup), self.fit("--pulse 2ms --pulse-shape triangular")
        (lower, upper), (least, most) = known["diffusivity_interval_m2_s"], guessed["diffusivity_interval_m2_s"]
        self.assertTrue(lower < 1e-5 < upper)
        self.assertLess(upper - lower, (most - least) / 2)
        self.assertEqual((known["model"], known["parameters"]["lag"], known["verdict"]), ("diathermic", 0.004, "sound"))
        self.assertEqual(known["settings"]["sources"]["pulse_width_s"], "the setup")
        self.assertIn("pickup", known["settings"]["rig.absent"])
        self.assertEqual(self.fit(setup + " --pulse 3ms --fix lag=3ms")["parameters"]["lag"], 0.003)
        self.assertEqual(self.fit(setup + " --pulse 3ms")["settings"]["pulse_width_s"], 0.003)
        self.assertIn("delay", self.fit(setup + " --model classical --free delay")["intervals"])

    def test_the_example_runs_and_its_verdict_is_in_the_table(self):
        self.shoot(f"--model classical --noise 0.004 --setup {EXAMPLE}")
        self.assertAlmostEqual(self.fit(f"--setup {EXAMPLE} --csv a_table.csv")["diffusivity_m2_s"] / 1e-5, 1, delta=0.01)
        (row,) = csv.DictReader((self.folder / "a_table.csv").read_text().splitlines())
        self.assertEqual(row["verdict"], "sound")

    def test_a_known_rise_gives_the_temperature_of_the_value(self):
        self.shoot("--model classical --pulse 1ms --noise 0.004")
        self.assertIsNone(self.fit("--pulse 1ms --temperature 300K")["effective_temperature_K"])
        setup = self.rig('temperature = "300K"\ndiameter = "10mm"\n[laser]\npulse = "1ms"\nenergy = "0.9425J"\n')
        result = self.fit(setup + " --density 3000 --specific-heat 1000")  # A rise of 2 K.
        self.assertAlmostEqual(result["effective_temperature_K"], 302, delta=0.05)

    def test_a_bad_rig_is_refused_by_its_line(self):
        self.shoot("--model classical")
        for text, words in (
            ("", "rig.toml:1: the setup has no [[layer]]"),
            ('[terms]\nhighpass = "1s"', "rig.toml:3: terms.highpass is not a key; did you mean high_pass?"),
            ("[terms]\nhigh_pass = 1", "needs a unit"),
            ("[terms]\nsaturation = -1", "terms.saturation"),
            ("[terms]\npickup = true", "terms.pickup must be a number"),
            ("[terms]\nothers = true", "can only be false"),
            ("[terms]\nmains = 50", "terms.mains"),
            ('[detector]\nlag = "1ms"\n[terms]\nlag = "2ms"', "twice"),
            ('[laser]\npulse = "1ms"\n[front]\nloss = 10', "rig.toml:4: front needs a [[layer]]"),
            ('[laser]\nspot = "=detector.spot"', "tied"),
        ):
            self.assertIn(words, self.run_tool(f"fit a.csv --thickness 2mm --pulse 1ms {self.rig(text)}", status=2).stderr)


unittest.main()
