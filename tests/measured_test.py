"""Fits of real shots. They are not ours to ship, so this skips where they are absent.

Usage: measured_test.py PATH_TO_RADFLASH SHOTS_FOLDER
"""

import csv
import json
import pathlib
import statistics
import subprocess
import sys
import tempfile
import unittest

TOOL, SHOTS = sys.argv.pop(1), pathlib.Path(sys.argv.pop(1))
if not (SHOTS / "expected.csv").exists():
    print(f"skipped: there are no measured shots in {SHOTS}")
    sys.exit(77)


def fit(path, options):
    output = subprocess.check_output([TOOL, "fit", SHOTS / path, "--json", *options.split()])
    return [json.loads(line) for line in output.splitlines()]


class Measured(unittest.TestCase):
    def test_independent_fits_are_reproduced(self):
        rows = list(csv.DictReader((SHOTS / "expected.csv").read_text().splitlines()))
        self.assertGreaterEqual(len(rows), 24)
        for row in rows:
            options = f"--thickness {row['thickness_mm']}mm --pulse {row['pulse_ms']}ms --model {row['model']}"
            (result,) = fit(f"{row['sample']}/{row['file']}", options + " --see-through" * int(row["see_through"]))
            with self.subTest(row=row):
                self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"] / float(row["diffusivity_mm2_s"]), 1, delta=0.01)
                self.assertAlmostEqual(result["rms"] / float(row["rms"]), 1, delta=0.02)
                self.assertNotRegex(" ".join(result["warnings"]), "clipped|saturated")

    def test_the_half_rise_methods_agree_with_an_instrument(self):
        for options in ("", "--model classical"):
            (result,) = fit("molybdenum/shot_1.csv", "--thickness 3.152mm --pulse 0.4ms " + options)
            self.assertAlmostEqual(result["standard"]["parker_50"] / 45.19e-6, 1, delta=0.02)
            self.assertAlmostEqual(result["standard"]["clark_taylor"] / 42.97e-6, 1, delta=0.02)

    def test_cowans_value_follows_from_the_record(self):
        rows = [line.split(",") for line in (SHOTS / "molybdenum/shot_1.csv").read_text().splitlines()[1:]]

        def level(start, end):
            return statistics.mean(float(signal) for time, signal in rows if start < float(time) < end)

        # After five half times of 30.8 ms it has not begun to cool, so Cowan's polynomial is read at its end, where it is 0.1386.
        dark = level(-1, 0)
        self.assertAlmostEqual((level(0.151, 0.157) - dark) / (level(0.14, 0.146) - dark), 1, delta=0.002)
        (result,) = fit("molybdenum/shot_1.csv", "--thickness 3.152mm --pulse 0.4ms")
        self.assertAlmostEqual(result["standard"]["cowan_5"] / (0.1386 * 3.152e-3**2 / result["half_rise_time_s"]), 1, delta=0.003)

    def test_detector_faults_are_flagged(self):
        for options in ("--model classical", ""):
            results = fit("tungsten/series.lfr", options)
            self.assertIn("clipped", " ".join(results[0]["warnings"]))
            self.assertIn("saturated", " ".join(results[1]["warnings"]))
            # These outliers move the diffusivity by under 0.1 %.
            self.assertIn("outliers", " ".join(results[2]["notes"]))
            self.assertEqual([result["verdict"] for result in results[:4]], ["do_not_use"] * 2 + ["sound"] * 2)
        # The hottest shot is so noisy that its interval reaches past 10 %.
        self.assertEqual(results[4]["verdict"], "interval_only")

    def test_good_shots_need_no_check(self):
        results = [fit(f"pyroceram/{name}.dat", "--thickness 2.492mm --pulse 1.5ms")[0] for name in (4741, 6291, 9801)]
        folder = SHOTS / "repeats/tungsten"
        results += fit("repeats/tungsten/series.met", " ".join(map(str, sorted(folder.glob("shot_2[24]*.TXT")))))
        self.assertEqual([text for result in results for text in result["warnings"] if "not determined" not in text], [])
        self.assertEqual([result["verdict"] for result in results[:2]], ["sound"] * 2)

    def test_repeats_get_one_model_and_scatter_little(self):
        for folder, options, named in (
            ("tungsten", "", "--model classical"),
            ("alumina", "--thickness 1.181mm --pulse 1.5ms", "--model diathermic --see-through --mains 50Hz"),
            ("pyroceram", "--thickness 2.492mm --pulse 1.5ms", "--model classical"),
        ):
            first, *others = sorted((SHOTS / "repeats" / folder).iterdir())
            with tempfile.TemporaryDirectory() as scratch:
                found = []
                for more in ("", named):
                    fit(first.resolve(), f"{' '.join(map(str, others))} {options} {more} --summary {scratch}/s.json")
                    found += json.loads(pathlib.Path(scratch, "s.json").read_text())["campaigns"]
            chosen, by_hand = found
            self.assertEqual((chosen["model"] in ("classical", "diathermic"), chosen["left_out"]), (True, []))
            for point, other in zip(chosen["points"], by_hand["points"], strict=True):
                self.assertLess(point["scatter"], other["scatter"] + 0.002, folder)

    def test_a_mean_of_one_shot_is_no_narrower_than_the_shot(self):
        first, *others = sorted((SHOTS / "alumina").glob("*.dat"))
        for model in ("", "--model classical", "--model diathermic"):
            with tempfile.TemporaryDirectory() as scratch:
                shots = fit(first.resolve(), f"{' '.join(map(str, others))} --thickness 1.181mm --pulse 1.5ms {model} --summary {scratch}/s.json")
                (campaign,) = json.loads(pathlib.Path(scratch, "s.json").read_text())["campaigns"]
            self.assertGreaterEqual(len(campaign["points"]), 5)
            for point in campaign["points"]:
                (shot,) = [shot for shot in shots if shot["temperature_K"] == point["temperature_K"]]
                for mean, own in zip(point["diffusivity_interval_m2_s"], shot["diffusivity_interval_m2_s"]):
                    self.assertAlmostEqual(mean / own, 1, delta=0.002, msg=f"{model} {point['temperature_K']}")

    def test_the_default_agrees_with_the_classical_rows_of_opaque_samples(self):
        rows = csv.DictReader((SHOTS / "expected.csv").read_text().splitlines())
        rows = [row for row in rows if row["sample"] != "alumina"]
        self.assertEqual(len(rows), 6)
        for row in rows:
            options = f"--thickness {row['thickness_mm']}mm --pulse {row['pulse_ms']}ms"
            for more in ("", " --range 3ms:", " --range 3ms: --model classical"):
                (result,) = fit(f"{row['sample']}/{row['file']}", options + more)
                with self.subTest(row=row, more=more):
                    self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"] / float(row["diffusivity_mm2_s"]), 1, delta=0.05)

    def test_a_hot_shot_without_its_format_does_not_lose_its_baseline_in_silence(self):
        rows = [line.split()[:2] for line in (SHOTS / "alumina/12131.dat").read_text().splitlines()[1:]]
        with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
            file.write("time_s,signal\n" + "".join(",".join(row) + "\n" for row in rows))
            file.flush()
            for model in ("auto", "coupled"):
                options = f"--thickness 1.181mm --pulse 1.5ms --model {model}"
                (known,), (guessed,) = fit("alumina/12131.dat", options), fit(file.name, options)
                lower, upper = guessed["diffusivity_interval_m2_s"]
                self.assertTrue(lower < known["diffusivity_m2_s"] < upper, guessed)

    def test_the_coated_fits_are_reproduced(self):
        rows = list(csv.DictReader((SHOTS / "coated.csv").read_text().splitlines()))
        options = f"--setup {SHOTS}/alumina/coated.toml --mains 50Hz --free sapphire.diffusivity --free front.loss --free front_coat.emissivity"
        common = " --{0} front_coat.contact --{0} front_coat.thickness --{0} laser.pulse"
        alone = [f"alumina/{row['file']}" for row in rows if row["fit"] == "alone"]
        first, *others = [f"{SHOTS}/alumina/{row['file']}" for row in rows if row["fit"] == "joint"]
        results = [fit(path, options + common.format("free"))[0] for path in alone]
        results += fit(pathlib.Path(first).resolve(), " ".join(others) + " " + options + common.format("shared"))
        self.assertEqual(len(results), 6)
        for row, result in zip(rows, results):
            with self.subTest(row=row):
                self.assertAlmostEqual(1e6 * result["diffusivity_m2_s"] / float(row["diffusivity_mm2_s"]), 1, delta=0.02)
                self.assertLess(result["rms"], 1.03 * float(row["rms"]))
                if row["fit"] == "alone":
                    self.assertNotIn("spike", " ".join(result["notes"] + result["warnings"]))

    def test_the_coupled_model(self):
        (hot,) = fit("alumina/12131.dat", "--thickness 1.181mm --pulse 1.5ms --model coupled")
        self.assertLess(hot["rms"], 1.02 * 0.03711)
        # Two very different diffusivities are known to fit this shot equally well.
        (cool,) = fit("alumina/4881.dat", "--thickness 1.181mm --pulse 1.5ms --model coupled")
        lower, upper = cool["diffusivity_interval_m2_s"]
        self.assertTrue(lower < 1.98e-6 and upper > 2.71e-6, cool)

    def campaign(self, folder, options, keep=lambda place: True):
        files = [path for place, path in enumerate(sorted((SHOTS / "campaigns" / folder).iterdir())) if keep(place) or path.suffix == ".met"]
        with tempfile.TemporaryDirectory() as scratch:
            shots = fit(files[0].resolve(), f"{' '.join(map(str, files[1:]))} {options} --summary {scratch}/s.json")
            (campaign,) = json.loads(pathlib.Path(scratch, "s.json").read_text())["campaigns"]
        return campaign, " ".join(shots[-1]["notes"])

    def test_the_sapphire_shows_radiation_and_no_pickup(self):
        for keep in (lambda place: True, lambda place: place % 3 != 1):
            campaign, notes = self.campaign("alumina", "--thickness 1.181mm --diameter 10mm --pulse 1.5ms", keep)
            self.assertTrue("radiation" in notes and "pickup" not in notes, notes)
            for point, known in zip(campaign["points"][1:], (2.30e-6, 1.84e-6, 1.54e-6, 1.32e-6, 1.145e-6), strict=True):
                lower, upper = point["diffusivity_interval_m2_s"]
                self.assertTrue(lower < known < upper and point["verdict"] == "sound", point)
                self.assertAlmostEqual(point["diffusivity_m2_s"] / known, 1, delta=0.025)

    def test_two_thirds_of_the_sapphires_shots_agree_with_them_all(self):
        options = "--thickness 1.181mm --diameter 10mm --pulse 1.5ms"
        whole, _ = self.campaign("alumina", options)
        for dropped in (0, 2):
            campaign, notes = self.campaign("alumina", options, lambda place: place % 3 != dropped)
            self.assertTrue("radiation" in notes and "pickup" not in notes, notes)
            for point, known in zip(campaign["points"], whole["points"], strict=True):
                lower, upper = known["diffusivity_interval_m2_s"]
                self.assertTrue(lower < point["diffusivity_m2_s"] < upper and point["verdict"] == "sound", point)

    def test_the_tungsten_is_opaque_and_not_sure_of_a_low_value(self):
        table = pathlib.Path(__file__).resolve().parent.parent / "examples/tables/tungsten_diffusivity.tbl"
        whole = None
        for dropped in (None, 0, 1, 2):
            campaign, notes = self.campaign("tungsten", f"--reference {table}", lambda place: place % 3 != dropped)
            self.assertTrue(campaign["model"] == "classical" and "depth" not in notes, notes)
            for point in campaign["points"]:
                self.assertGreater(point["diffusivity_interval_m2_s"][1], 0.94 * point["reference"]["diffusivity_m2_s"])
            # Its beam changes from one temperature to the next, which is no change of phase.
            for point in campaign["points"]:
                self.assertAlmostEqual(point["law_m2_s"] / point["reference"]["diffusivity_m2_s"], 1, delta=0.1)
            # What two thirds of the shots say must be ordinary under the interval of them all.
            whole = whole or campaign
            for point, known in zip(campaign["points"], whole["points"], strict=True):
                moved = point["diffusivity_m2_s"] - known["diffusivity_m2_s"]
                self.assertLess(moved / (known["diffusivity_interval_m2_s"][moved > 0] - known["diffusivity_m2_s"]), 0.6)

    def test_freed_timing_does_not_take_the_place_of_the_tungstens_beam(self):
        table = pathlib.Path(__file__).resolve().parent.parent / "examples/tables/tungsten_diffusivity.tbl"
        for name in ("delay", "lag", "pulse-width"):
            campaign, _ = self.campaign("tungsten", f"--reference {table} --free {name}")
            self.assertTrue(all(point["reference"]["agrees"] for point in campaign["points"]), name)

    def test_a_noisy_shot_with_a_freed_lag_keeps_the_slow_sample_in_its_interval(self):
        folder = SHOTS / "campaigns/tungsten"
        for number in (266, 268, 269, 273):
            (result,) = fit(folder.resolve() / f"shot_{number}.TXT", f"{folder}/series.met --free lag")
            lower, upper = result["diffusivity_interval_m2_s"]
            self.assertTrue(lower < 29e-6 < upper, (number, lower, upper))


unittest.main()
