"""The tool on shots with known flaws. Usage: signals_test.py PATH_TO_RADFLASH"""

import json
import pathlib
import subprocess
import sys
import unittest

TOOL = sys.argv.pop(1)
FOLDER = pathlib.Path(__file__).parent / "cases"
SHORT, LONG = "--thickness 2mm --pulse 0.6ms", "--thickness 2mm --pulse 1ms"
# The file, its options, its diffusivity in mm2/s, the term that it needs, and that term's value.
CASES = (
    ("no_baseline_low_loss", SHORT, 10, None, None),
    ("range_cuts_baseline", SHORT + " --range 5ms:", 10, None, None),
    ("opaque_default_model", SHORT, 10, None, None),
    ("pretrigger_4ms", SHORT, 10, "delay", 0.004),
    ("pretrigger_from_zero", SHORT, 10, "delay", 0.06),
    ("lag", LONG, 10, "lag", 0.005),
    ("drift", LONG, 10, "drift", None),
    ("hum", LONG, 10, "hum_sine", None),
    ("stray_light", LONG, 10, "stray_light", 20),
    ("clock_time", LONG, 10, "delay", 12.3),
    ("pickup", SHORT, 10, "pickup", -0.05),
    ("high_pass_300ms", SHORT, 10, "high_pass", 0.3),
    ("high_pass_1s", SHORT, 10, "high_pass", 1),
    ("saturation", SHORT, 10, "saturation", 0.5),
    ("absorbed_in_depth", "--thickness 2mm --pulse 0.5ms", 1.2, "depth", 0.4e-3),
    ("sensor_lag", "--thickness 30mm --pulse 0.4s", 75, "lag", 0.48),
)
PLAIN = {"diffusivity", "biot", "amplitude", "offset", "hum_cosine", "pickup_time"}


def fit(name, options):
    return json.loads(subprocess.check_output([TOOL, "fit", FOLDER / f"{name}.csv", "--json", *options.split()]))


def flag_for(term):
    return "--mains" if term == "hum_sine" else "--free " + term.replace("_", "-")


class Signals(unittest.TestCase):
    def test_the_default_finds_the_flaw_and_the_truth(self):
        for name, options, truth, term, value in CASES:
            with self.subTest(name):
                result = fit(name, options + " --coat none")
                lower, upper = (1e6 * end / truth for end in result["diffusivity_interval_m2_s"])
                self.assertTrue(abs(1e6 * result["diffusivity_m2_s"] / truth - 1) < 0.015 or lower < 1 < upper, result)
                self.assertLess(upper - lower, 0.2)
                self.assertEqual((result["model"], result["warnings"]), ("classical", []))
                fitted = {key for key, found in result["parameters"].items() if found is not None}
                self.assertEqual(fitted - PLAIN, {term} - {None})
                self.assertEqual("show nothing" in result["notes"][0], term in (None, "hum_sine"))
                if value:
                    self.assertAlmostEqual(result["parameters"][term] / value, 1, delta=0.15)

    def test_a_named_model_stays_plain_and_names_what_it_lacks(self):
        for name, options, truth, term, _ in CASES:
            with self.subTest(name):
                result = fit(name, options + " --model classical")
                self.assertLessEqual(set(result["parameters"]), PLAIN)
                self.assertGreater(result["parameters"]["amplitude"], 0)
                if term is None:
                    self.assertEqual(result["warnings"], [])
                    self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"] / truth, 1, delta=0.015)
                    continue
                # This pickup is over before the rise, and hardly moves a plain fit.
                self.assertIn(*(("pickup", result["notes"][0]) if term == "pickup" else (flag_for(term), " ".join(result["warnings"]))))
                advice = flag_for(term) + " 50Hz" * (term == "hum_sine")
                mended = fit(name, f"{options} --model classical {advice}")
                self.assertEqual(mended["warnings"], [])
                lower, upper = mended["intervals"][term]
                self.assertTrue(lower < mended["parameters"][term] < upper)
                self.assertAlmostEqual(1e6 * mended["diffusivity_m2_s"] / truth, 1, delta=0.035)

    def test_a_bent_detector_and_a_rim_are_allowed_for(self):
        disc = SHORT + " --diameter 10mm"
        for name, options in (("infrared", SHORT + " --temperature 300K"), ("rim_loss", disc), ("rim_loss", disc + " --disc"), ("rim_loss", disc + " --detector-spot 6mm")):
            result = fit(name, options + " --coat none")
            self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"], 10, delta=0.2, msg=options)
            self.assertEqual(result["verdict"], "sound")
        self.assertAlmostEqual(fit("rim_loss", disc + " --model classical --disc")["parameters"]["detector_spot"], 6e-3, delta=5e-4)
        self.assertIn("--disc", " ".join(fit("rim_loss", disc + " --model classical")["warnings"]))

    def test_what_no_term_explains_is_said(self):
        wave = fit("heat_wave", f"--thickness 2mm --pulse-file {FOLDER}/heat_wave_pulse.csv")
        self.assertEqual(wave["verdict"], "interval_only")
        frozen = fit("frozen_frames", "--thickness 3mm --pulse 3ms")
        self.assertIn("frozen", frozen["warnings"][0])
        self.assertAlmostEqual(1e6 * frozen["diffusivity_m2_s"], 0.2, delta=0.004)

    def test_a_far_start_is_harmless(self):
        result = fit("far_start", "--thickness 2mm --pulse 0.5ms --model classical --free lag --start biot=50")
        self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"], 12, delta=0.12)
        self.assertEqual(result["verdict"], "sound")

    def test_a_model_that_is_too_rich_names_the_simpler_one(self):
        for model in ("diathermic", "coupled"):
            self.assertIn("--model classical", " ".join(fit("opaque_default_model", f"{SHORT} --model {model}")["warnings"]))
        self.assertEqual(fit("no_baseline_low_loss", SHORT + " --compare --search local")["comparison"][0]["model"], "classical")

    def test_a_freed_high_pass_is_found(self):
        for name, constant in (("high_pass_300ms", 0.3), ("high_pass_1s", 1)):
            for model in ("auto", "classical"):
                result = fit(name, f"{SHORT} --model {model} --free high-pass" + " --coat none" * (model == "auto"))
                lower, upper = result["intervals"]["high_pass"]
                self.assertTrue(0.7 * constant < lower < constant < upper < 1.3 * constant, result)
                self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"], 10, delta=0.05)
                self.assertEqual(result["warnings"], [])

    def test_a_known_delay_counts_for_parker_and_a_bound_on_it_is_reported(self):
        result = fit("pretrigger_from_zero", SHORT + " --model classical --fix delay=60ms")
        self.assertAlmostEqual(1e6 * result["parker_diffusivity_m2_s"], 10.4, delta=0.1)
        result = fit("pretrigger_from_zero", SHORT + " --model classical --bound delay=-30ms:30ms")
        self.assertIn("delay is held at its bound of 0.03 s", " ".join(result["warnings"]))


unittest.main()
