"""Campaigns through the tool. Usage: campaign_tool_test.py PATH_TO_RADFLASH"""

import csv
import json
import math
import os
import pty
import signal
import subprocess
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, TOOL, ToolCase  # noqa: E402

NAMED = f"{SAMPLE} --model classical"


class Campaigns(ToolCase):
    def summary(self, line, *more, status=0):
        shots = self.fits(line + " --summary s.json", *more, status=status)
        whole = json.loads((self.folder / "s.json").read_text())
        self.assertEqual(whole["format"], 1)
        return shots, whole["campaigns"]

    def rows(self, name):
        return list(csv.DictReader((self.folder / name).read_text().splitlines()))

    def series(self, diffusivities, table, more="--model classical"):
        for number, diffusivity in enumerate(diffusivities, 1):
            self.shot(f"s{number}.csv", diffusivity, f"{more} --pretrigger 0.1s --seed {number}")
        self.write("run.met", table)
        return " ".join(f"s{number + 1}.csv" for number in range(len(diffusivities))) + " run.met"

    def test_one_diffusivity_for_two_temperatures_is_questioned(self):
        files = self.series([4, 4], "ID\tTemperature/K\n1\t300\n2\t400\n")
        _, (campaign,) = self.summary(f"{files} {NAMED} --shared diffusivity")
        self.assertRegex(" ".join(campaign["warnings"]), "shared by shots at temperatures from 300 to 400 K")

    def test_every_output_gives_the_same_means(self):
        files = self.series([4, 4, 4.4, 4, 3.342, 2.865], "ID\tTemperature/K\n1\t300\n2\t301\n3\t302\n4\t302\n5\t400\n6\t500\n")
        shots, (campaign,) = self.summary(f"{files} {NAMED} --deviation thickness=2um --trend t.csv --csv a.csv")
        self.assertLessEqual({"model", "terms", "law", "left_out", "warnings", "notes", "settings", "points"}, set(campaign))
        self.assertEqual([shot["verdict"] for shot in shots], ["sound", "sound", "check", "sound", "sound", "sound"])
        self.assertEqual([row["verdict"] for row in self.rows("a.csv")], [shot["verdict"] for shot in shots])
        first = campaign["points"][0]
        self.assertEqual((first["shots"], first["files"], first["temperature_K"]), (3, ["s1.csv", "s2.csv", "s4.csv"], 301))
        self.assertAlmostEqual(first["diffusivity_m2_s"] * 3e6, sum(1e6 * shots[k]["diffusivity_m2_s"] for k in (0, 1, 3)), delta=1e-3)
        self.assertAlmostEqual(first["budget"]["thickness"], 0.002)
        reach = math.log(first["diffusivity_interval_m2_s"][1] / first["diffusivity_m2_s"])
        self.assertAlmostEqual(reach / (1.96 * math.hypot(*first["budget"].values())), 1, delta=0.15)  # A mixture is not normal.
        self.assertEqual((campaign["law"]["form"], campaign["law"]["range_K"]), ("inverse-linear", [301, 500]))
        c0, c1 = campaign["law"]["coefficients"]
        for point, row in zip(campaign["points"], self.rows("t.csv"), strict=True):
            self.assertAlmostEqual(point["law_m2_s"] * (c0 + c1 * point["temperature_K"]), 1)
            for key in ("diffusivity_m2_s", "law_m2_s", "mean_m2_s"):
                self.assertAlmostEqual(float(row[key]) / point[key], 1, places=6)
        self.assertEqual([row["left_out"] for row in self.rows("t.csv")], ["1", "0", "0"])
        text = self.run_tool(f"fit {files} {NAMED} --summary s.json").stdout
        self.assertRegex(text, r"left out +s3.csv: it disagrees")
        self.assertRegex(text, r"301 K +[34]\.\d+ .* 3 of 4 .*\n.*\n  500 K .*\n$")

    def test_energies_come_from_the_metadata(self):
        table = "Temperature\t20\nID\tLaser_Energy\tDetector_Gain\n" + "".join(f"{n}\t{2 * n}\t{10 / n}\n" for n in range(1, 6))
        shots, (campaign,) = self.summary(self.series([4 - 0.04 * n for n in range(1, 6)], table) + " " + NAMED)
        self.assertEqual((shots[1]["settings"]["laser_energy_J"], shots[1]["settings"]["detector_gain"]), (4, 5))
        (point,) = campaign["points"]
        self.assertTrue(point["extrapolated"])
        self.assertAlmostEqual(point["diffusivity_m2_s"] / 4e-6, 1, delta=0.005)
        self.assertAlmostEqual(point["mean_m2_s"] / 3.88e-6, 1, delta=0.002)
        self.write("run.met", "Temperature\t20\nLaser_Energy/%\t80\nDetector_Gain\tx10\n")
        self.assertNotIn("detector_gain", self.fits(f"s1.csv run.met {NAMED}")[0]["settings"])

    def test_samples_are_kept_apart(self):
        files = self.series([4, 4, 4], "Temperature\t20\nID\tThickness\n1\t2\n2\t2.1\n3\t2\n")
        _, campaigns = self.summary(f"{files} --pulse 1ms --model classical")
        self.assertEqual([campaign["points"][0]["files"] for campaign in campaigns], [["s1.csv", "s3.csv"], ["s2.csv"]])
        for number in (1, 2):
            (self.folder / f"s{number}.csv").rename(self.folder / f"s{number}.TXT")
        self.write("run.lfr", "Nr\tFile\tSample\tTemp\tDiff\n1\ts1.lf\tleft\t20\t1\n2\ts2.lf\tright\t20\t1\n")
        self.assertEqual([campaign["sample"] for campaign in self.summary(f"run.lfr {NAMED}")[1]], ["left", "right"])

    def test_an_exclusion_keeps_its_reason_as_text(self):
        files = self.series([4, 4, 4], "Temperature\t20\n")
        self.write("a=b.csv", "no shot")
        reason = "=<b>a=1</b>"
        line = f"{files} a=b.csv {NAMED} --report r.html --exclude a=b.csv"
        shots, (campaign,) = self.summary(line, "--exclude", f"{self.folder}/s2.csv={reason}")
        self.assertEqual([shot["verdict"] for shot in shots], ["sound", "excluded", "sound", "excluded"])
        self.assertEqual(campaign["left_out"], [{"file": "s2.csv", "reason": reason}, {"file": "a=b.csv", "reason": "no reason was given"}])
        self.assertNotIn("<b>", (self.folder / "r.html").read_text())
        refused = self.run_tool(f"fit {files} {NAMED} --exclude s9.csv=why", status=2)
        self.assertEqual((refused.stdout, "s9.csv cannot be excluded" in refused.stderr), ("", True))

    def test_curves_hold_every_sample_and_replace_no_shot(self):
        self.series([4], "")
        (self.folder / "other").mkdir()
        self.write("other/s1.csv", (self.folder / "s1.csv").read_text())
        for _ in range(2):
            shot, _ = self.fits(f"s1.csv other/s1.csv {NAMED} --range :0.8s --curves out/fits")
        rows, given = self.rows("out/fits/s1-2.csv"), self.rows("s1.csv")
        self.assertEqual([(row["time_s"], row["signal"]) for row in rows], [(row["time_s"], row["signal"]) for row in given])
        self.assertEqual([row["used"] == "1" for row in rows], [float(row["time_s"]) <= 0.8 for row in rows])
        used = [float(row["residual"]) for row in rows if row["used"] == "1"]
        self.assertAlmostEqual(math.hypot(*used) / len(used) ** 0.5, shot["rms"])
        self.assertLess(max(abs(float(row["signal"]) - float(row["fit"])) for row in rows), 0.015)
        self.assertIn("overwritten", self.run_tool(f"fit s1.csv {NAMED} --curves .", status=2).stderr)
        self.assertIn("overwritten", self.run_tool(f"fit s1.csv {NAMED} --curves other", status=2).stderr)
        self.assertEqual(self.run_tool(f"fit s1.csv {NAMED} --summary missing/s.json", status=1).stdout, "")

    def test_an_interrupt_writes_what_is_finished(self):
        self.series([4], "")
        for number, more, sign in ((signal.SIGINT, "--model classical", b"fitted 2 of"), (signal.SIGTERM, "", b"choosing")):
            for name in ("a.csv", "s.json"):
                self.write(name, "")
            screen, terminal = pty.openpty()
            line = f"fit {'s1.csv ' * (3000 if more else 40)} {SAMPLE} {more} --temperature 20C --csv a.csv --summary s.json"
            with subprocess.Popen([TOOL, *line.split()], stdout=subprocess.DEVNULL, stderr=terminal, cwd=self.folder) as running:
                os.close(terminal)
                shown = b""
                while sign not in shown:
                    shown += os.read(screen, 4096)
                running.send_signal(number)
                while b"no earlier output" not in shown:
                    shown += os.read(screen, 4096)
            os.close(screen)
            self.assertEqual(running.returncode, 128 + number)
            rows = self.rows("a.csv")
            finished = sum(row["verdict"] != "" for row in rows)
            self.assertIn(f"interrupted; {finished} of {len(rows)} shots".encode(), shown)
            self.assertTrue(2 <= finished < len(rows) if more else finished == 0)
            (campaign,) = json.loads((self.folder / "s.json").read_text())["campaigns"]
            self.assertEqual(sum(point["shots"] for point in campaign["points"]) + len(campaign["left_out"]), len(rows))

    def test_a_closed_pipe_loses_no_output(self):
        self.series([4], "")
        line = f"fit {'s1.csv ' * 3000} {NAMED} --json --csv a.csv"
        with subprocess.Popen([TOOL, *line.split()], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, cwd=self.folder) as running:
            running.stdout.readline()
            running.stdout.close()
        self.assertEqual(self.rows("a.csv")[0]["verdict"], "sound")


unittest.main()
