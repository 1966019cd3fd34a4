"""The radflash tool, as a user meets it. Usage: tool_test.py PATH_TO_RADFLASH"""

import csv
import math
import os
import pathlib
import pty
import subprocess
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, TOOL, ToolCase


class Tool(ToolCase):
    def test_simulate_matches_the_reference(self):
        with open(pathlib.Path(__file__).parent / "reference/curves.csv") as file:
            reference = list(csv.DictReader(file))
        case = (
            "simulate --model=coupled --biot 0.1 --planck 0.3 --optical-thickness 5 --albedo 0.9 --anisotropy -0.5"
            " --emissivity=0.4 --heating 0.00885 --pulse-fo 0.02 --fo-max 1 --points 201 --solver "
        )
        for solver, tolerance in (("default", 1e-4), ("fine", 3e-6), ("paper --nodes 33 --tolerance tight", 1e-4)):
            rows = list(csv.DictReader(self.run_tool(case + solver).stdout.splitlines()))
            self.assertEqual(len(rows), 201)
            for row, expected in zip(rows, reference):
                self.assertAlmostEqual(float(row["fo"]), float(expected["fo"]))
                self.assertAlmostEqual(float(row["theta"]), float(expected["backward"]), delta=tolerance)

    def test_wrong_usage_exits_with_2_and_names_the_cause(self):
        self.shot("a.csv")
        for line, cause in (
            ("simulate --albedo 1.5", "albedo = 1.5 is outside the allowed range [0, 1]"),
            ("simulate --model classical --albedo 1.5", "albedo = 1.5"),
            ("simulate --biot nan", "biot = nan"),
            ("simulate --points 1", "points"),
            ("simulate --solver quick", "one of default"),
            ("simulate --thickness 1mm", "--diffusivity"),
            ("simulate --colour red", "--colour"),
            ("simulate --high-pass 1s", "--thickness"),
            (f"simulate {SAMPLE} --diffusivity 1mm2/s --high-pass=-1s", "high_pass = -1"),
            ("simulate --model two-temperature --capacity-ratio=-1", "capacity_ratio = -1"),
            ("simulate --model porous", "two-temperature"),
            (f"fit a.csv {SAMPLE} --model two-temperature --disc", "--disc"),
            (f"fit a.csv {SAMPLE} --fix exchange=1", "exchange is not a parameter"),
            ("fit a.csv --thickness 2 --pulse 1ms", "mm"),
            ("fit a.csv --pulse 1ms", "--thickness"),
            (f"fit a.csv {SAMPLE} --fix colour=1", "optical-thickness"),
            (f"fit a.csv {SAMPLE} --fix albedo=2", "albedo = 2"),
            (f"fit a.csv {SAMPLE} --csv a.csv", "overwritten"),
            (f"fit a.csv {SAMPLE} --free colour", "stray-light"),
            (f"fit a.csv {SAMPLE} --free lag --fix lag=1ms", "lag is fixed"),
            (f"fit a.csv {SAMPLE} --mains 50", "Hz"),
            (f"fit a.csv {SAMPLE} --fix hum-sine=1", "--mains"),
            (f"fit a.csv {SAMPLE} --tie lag=delay --tie delay=lag", "circular"),
            (f"fit a.csv {SAMPLE} --density 3000", "--specific-heat"),
            (f"fit a.csv a.csv {SAMPLE} --model classical --shared eta", "no parameter eta"),
            (f"simulate {SAMPLE} --diffusivity 1mm2/s --lag=-1ms", "lag = -0.001"),
        ):
            done = self.run_tool(line, status=2)
            self.assertIn(cause, done.stderr)
            self.assertEqual(done.stdout, "")

    def test_a_simulated_shot_fits_back(self):
        known = "--density 3000 --specific-heat 1000 --temperature 1500K --refractive-index 1.5 --energy 3J --diameter 10mm"
        self.shot("a.csv", more=f"--optical-thickness 2 --albedo 0.5 --see-through 0.01 {known}")
        (result,) = self.fits(f"a.csv {SAMPLE} {known} --see-through --fix optical-thickness=2 --bound albedo=0.2:0.8")
        lower, upper = result["diffusivity_interval_m2_s"]
        self.assertTrue(3.9e-6 < lower < 4e-6 < upper < 4.1e-6, result)
        self.assertAlmostEqual(result["rms"], 0.003, delta=3e-4)
        self.assertEqual(result["parameters"]["optical_thickness"], 2)
        self.assertAlmostEqual(result["parameters"]["heating"], 3 / (3e6 * math.pi * 25e-6 * 2e-3 * 1500))
        self.assertAlmostEqual(result["conductivity_W_m_K"], 12, delta=0.3)

    def test_a_named_model_is_simulated_and_fitted_only_by_its_name(self):
        self.shot("a.csv", more="--model two-temperature --exchange 5 --capacity-ratio 0.6 --diffusivity-ratio 0 --high-pass 9s")
        (result,) = self.fits(f"a.csv {SAMPLE} --model two-temperature --fix diffusivity-ratio=0 --fix high-pass=9s")
        self.assertEqual((result["model"], result["warnings"]), ("two-temperature", []))
        for name, value, share in (("diffusivity", 4e-6, 0.02), ("exchange", 5, 0.1), ("capacity_ratio", 0.6, 0.1)):
            self.assertAlmostEqual(result["parameters"][name] / value, 1, delta=share)
        self.assertNotEqual(self.fits(f"a.csv {SAMPLE}")[0]["model"], "two-temperature")
        self.assertIn("only by the two-temperature", self.run_tool("simulate --exchange 1").stderr)

    def test_a_held_diffusivity_gives_way_to_what_was_fitted(self):
        self.shot("a.csv", more="--model classical --lag 20ms")
        call = f"a.csv {SAMPLE} --temperature 500K --model classical --fix diffusivity=4mm2/s --free lag"
        (result,) = self.fits(call + " --csv out.csv --trend trend.csv")
        self.assertEqual((result["fitted"], result["diffusivity_m2_s"], result["diffusivity_interval_m2_s"]), ("lag", None, [None, None]))
        (row,) = csv.DictReader((self.folder / "out.csv").read_text().splitlines())
        self.assertEqual((row["fitted"], row["diffusivity_m2_s"], row["lower_m2_s"]), ("lag", "", ""))
        self.assertTrue(0.019 < float(row["fitted_lower"]) < float(row["fitted_value"]) < float(row["fitted_upper"]) < 0.021)
        self.assertEqual(len((self.folder / "trend.csv").read_text().splitlines()), 1)
        self.assertRegex(self.run_tool("fit " + call).stdout, r"lag +0\.0\d+ s\n  95 % interval +0\.0\d+ to 0\.0\d+ s\n")

    def test_a_series_goes_on_past_a_bad_shot(self):
        for number, diffusivity in ((1, 4), (2, 4.2), (4, 3)):
            self.shot(f"s_{number}.txt", diffusivity)
        (self.folder / "s_3.TXT").write_bytes(b"\x89PNG\0\0")
        listed = "".join(f"{n}\ts_{n}.lf\tx\t{c}\t1\n" for n, c in ((1, 100), (2, 101), (3, 200), (4, 300)))
        (self.folder / "run.lfr").write_text("Nr\tFile\tSample\tTemp\tDiff\n" + listed)
        (self.folder / "run.met").write_text("Thickness\t2\nID\tPulse_Width\n1\t1\n2\t1\n3\t1\n4\t1\n")
        results = self.fits("run.lfr --model classical --csv all.csv --trend trend.csv --report r.html", status=1)
        self.assertEqual([r["file"] for r in results], ["s_1.txt", "s_2.txt", "s_3.TXT", "s_4.txt"])
        self.assertEqual(sorted(results[2]), ["error", "file"])
        self.assertAlmostEqual(results[3]["diffusivity_m2_s"], 3e-6, delta=2e-8)
        table = list(csv.reader((self.folder / "all.csv").read_text().splitlines()))
        self.assertEqual([len(row) for row in table], [len(table[0])] * 5)
        trend = list(csv.DictReader((self.folder / "trend.csv").read_text().splitlines()))
        self.assertEqual([row["shots"] for row in trend], ["2", "1"])
        self.assertAlmostEqual(float(trend[0]["diffusivity_m2_s"]), 4.1e-6, delta=2e-8)
        page = (self.folder / "r.html").read_text()
        self.assertEqual(page.count("Profile of the diffusivity"), 3)
        self.assertNotIn("http", page)

        # An option overrides the metadata.
        (thick,) = self.fits("s_4.txt run.met --model classical --thickness 4mm")
        self.assertAlmostEqual(thick["diffusivity_m2_s"] / results[3]["diffusivity_m2_s"], 4, places=4)

    def test_simulated_flaws_fit_back_jointly(self):
        flaws = "--model classical --pretrigger 0.1s --lag 20ms --delay=-3ms --hum 0.02 --mains 60Hz --stray-light 2"
        for seed in (1, 2, 3):
            self.shot(f"{seed}.csv", 3 + seed, f"{flaws} --seed {seed}")
        (self.folder / "bad.csv").write_text("no shot")
        line = f"1.csv bad.csv 2.csv 3.csv {SAMPLE} --model classical --shared lag --fix delay=-3ms --free stray-light --mains 60Hz"
        first, bad, second, third = self.fits(line + " --csv all.csv", status=1)
        self.assertEqual(sorted(bad), ["error", "file"])
        self.assertEqual(first["parameters"]["lag"], third["parameters"]["lag"])
        self.assertEqual((first["shared"], first["mains_Hz"], first["stop_reason"]), (["lag"], 60, "small_gain"))
        self.assertAlmostEqual(first["parameters"]["lag"], 0.02, delta=0.001)
        self.assertAlmostEqual(first["parameters"]["hum_sine"], 0.02, delta=0.001)
        for result, truth in ((first, 4e-6), (second, 5e-6), (third, 6e-6)):
            self.assertAlmostEqual(result["diffusivity_m2_s"] / truth, 1, delta=0.01)
            self.assertEqual(result["intervals"]["diffusivity"], result["diffusivity_interval_m2_s"])
        table = list(csv.DictReader((self.folder / "all.csv").read_text().splitlines()))
        self.assertAlmostEqual(float(table[3]["lag"]), first["parameters"]["lag"])
        self.assertEqual(table[1]["lag"], "")

    def test_a_note_is_said_once(self):
        for seed in (1, 2, 3):
            self.shot(f"{seed}.csv", more=f"--model classical --seed {seed}")
        done = self.run_tool(f"fit 1.csv 2.csv 3.csv {SAMPLE} --report r.html")
        self.assertEqual(done.stderr, "")
        for text in (done.stdout, (self.folder / "r.html").read_text()):
            self.assertEqual(text.count("show nothing beyond conduction"), 1)

    def test_the_tool_adds_its_flags_to_the_messages_of_the_readers(self):
        (self.folder / "wide.csv").write_text("".join(f"{i},{i % 3},{i % 5},{i % 7}\n" for i in range(30)))
        self.assertIn("--columns", self.run_tool(f"fit wide.csv {SAMPLE}", status=1).stderr)
        (self.folder / "long.csv").write_text("".join(f"{i},{i % 3}\n" for i in range(30)))
        self.assertIn("--time-unit", self.run_tool(f"fit long.csv {SAMPLE}", status=1).stderr)

    def test_a_file_name_stays_text(self):
        name = '=<b onload="x">,.csv'
        self.shot(name)
        (result,) = self.fits(f"{SAMPLE} --model classical --compare --search local --csv t.csv --report r.html", name)
        self.assertEqual(result["file"], name)
        self.assertEqual(result["comparison"][0]["model"], "classical")
        self.assertEqual(list(csv.reader((self.folder / "t.csv").read_text().splitlines()))[1][0], "'" + name)
        self.assertNotIn("<b onload", (self.folder / "r.html").read_text())

    def test_progress_shows_only_on_a_terminal(self):
        self.shot("a.csv")
        line = f"fit a.csv a.csv {SAMPLE} --model classical --json"
        self.assertEqual(self.run_tool(line).stderr, "")
        screen, terminal = pty.openpty()
        subprocess.run([TOOL, *line.split()], stdout=subprocess.DEVNULL, stderr=terminal, cwd=self.folder, check=True)
        self.assertIn(b"fitted 1 of 2", os.read(screen, 1000))


unittest.main()
