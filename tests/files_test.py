"""What the tool reads, writes and protects. Usage: files_test.py PATH_TO_RADFLASH"""

import os
import pathlib
import shlex
import subprocess
import sys
import unittest
import zlib

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, TOOL, ToolCase

CASES = pathlib.Path(__file__).resolve().parent / "cases"
PLAIN = f"{SAMPLE} --model classical"


class Outputs(ToolCase):
    def setUp(self):
        super().setUp()
        self.shot("s_1.TXT")
        self.shot("s_2.TXT")
        self.write("run.lfr", "Nr\tFile\tSample\tTemp\tDiff\n1\ts_1.lf\tx\t100\t1\n3\ts_3.lf\tx\t200\t1\n")
        self.write("run.met", "Thickness\t2\nPulse_Width\t1\n")
        self.write("cp.tbl", "200\t700\n900\t900\n")

    def contents(self):
        return {path.name: path.read_bytes() for path in self.folder.iterdir() if path.is_file()}

    def test_no_output_replaces_data(self):
        os.link(self.folder / "s_1.TXT", self.folder / "hard")
        (self.folder / "soft").symlink_to("run.met")
        (self.folder / "here").symlink_to(".")
        (self.folder / "book.xlsx").write_bytes(b"PK\x03\x04data")
        self.write("wide.csv", "".join(f"{i},{i % 3},{i % 5},{i % 7}\n" for i in range(30)))
        before = self.contents()
        for output in ("csv", "trend", "report"):
            # The third listed shot is missing, and the last three files are no inputs.
            for name in ("s_1.TXT", "run.met", "run.lfr", "hard", "soft", "here/s_1.TXT", "cp.tbl", "s_3.TXT", "s_2.TXT", "wide.csv", "book.xlsx"):
                line = f"fit run.lfr --model classical --density 3000 --specific-heat cp.tbl --{output} {name}"
                self.assertIn("overwritten", self.run_tool(line, status=2).stderr)
        self.assertIn("holds a shot", self.run_tool(f"fit {PLAIN} --csv s_1.TXT s_2.TXT", status=2).stderr)
        for second in ("new.csv", "./new.csv", "here/new.csv"):
            self.assertIn("both", self.run_tool(f"fit s_1.TXT {PLAIN} --csv new.csv --trend {second}", status=2).stderr)
        self.assertEqual(self.contents(), before)

    def test_the_printed_results_are_not_replaced(self):
        with open(self.folder / "log", "w") as log:
            done = subprocess.run([TOOL, "fit", "s_1.TXT", *PLAIN.split(), "--csv", "log"], stdout=log, stderr=subprocess.PIPE, cwd=self.folder)
        self.assertEqual(done.returncode, 2)

    def test_an_earlier_output_is_replaced(self):
        self.write("many.lfr", "Nr\tFile\tSample\tTemp\tDiff\n" + "".join(f"{n}\ts_1.lf\tx\t{20 * n}\t1\n" for n in range(25)))
        self.run_tool(f"fit many.lfr {PLAIN} --csv a.csv --trend b.csv --report c.html")
        self.run_tool(f"fit s_1.TXT {PLAIN} --temperature 300K --csv b.csv --trend c.html --report a.csv")
        self.assertEqual(len((self.folder / "c.html").read_text().splitlines()), 2)
        self.run_tool(f"fit s_1.TXT {PLAIN} --csv /dev/null --trend /dev/null")

    def test_results_are_printed_while_a_later_shot_is_awaited(self):
        os.mkfifo(self.folder / "late")
        for more in ([], ["--json"]):
            with subprocess.Popen([TOOL, "fit", "s_1.TXT", "s_2.TXT", "late", *PLAIN.split(), *more], stdout=subprocess.PIPE, text=True, cwd=self.folder) as running:
                lines = [running.stdout.readline() for _ in range(2)]
                running.kill()
            self.assertIn("s_1.TXT", lines[0])
            self.assertIn("s_2.TXT", lines[1])

    def test_a_campaign_is_one_line_a_shot(self):
        lines = self.run_tool(f"fit {' s_1.TXT' * 20} {PLAIN}").stdout.splitlines()
        self.assertRegex(lines[19], r"^s_1.TXT +[34]\.\d+ mm2/s +\(.* to .*\) +classical +Sound")
        self.assertIn("20 shots: 20 sound", lines)
        self.assertLess(len(lines), 30)
        details = self.run_tool(f"fit s_1.TXT s_2.TXT {PLAIN.replace('classical', 'auto')} --details").stdout
        self.assertEqual(details.count("Clark-Taylor"), 2)
        self.assertIn("  note  ", details)
        self.assertNotIn("(every shot)", details)

    def test_an_escape_code_in_a_name_stays_text(self):
        name = "a\x1b[2J\u009b.csv"
        self.write(name, (self.folder / "s_1.TXT").read_text() + "a footer\n")
        for names, status in (([name], 0), ([name, "absent" + name], 1), ([name, "--json"], 0), ([name, "--" + name], 2)):
            done = self.run_tool(f"fit {PLAIN}", *names, status=status)
            self.assertIn("a\\u001b[2J\\u009b.csv", done.stdout + done.stderr)
            self.assertNotRegex(done.stdout + done.stderr, "[\x1b\x9b]")
        self.assertEqual(self.fits(PLAIN, name)[0]["file"], name)


class Inputs(ToolCase):
    def test_every_layout_gives_its_diffusivity(self):
        given = "--thickness 2mm --pulse 0.6ms"
        for name, more in (
            ("labview_one_channel.lvm", given), ("labview_no_x.lvm", given), ("scope_keyed_2ch.csv", given + " --columns 1,2"),
            ("scope_sequence.csv", given), ("scope_pico_overrange.csv", given), ("netzsch_mixed_sep.csv", ""), ("netzsch_unknown_diameter.csv", ""),
        ):
            (result,) = self.fits(more + " --coat none", str(CASES / name))
            self.assertAlmostEqual(result["diffusivity_m2_s"] / 1e-5, 1, delta=0.01, msg=name)

    def test_a_shot_takes_the_row_that_its_file_names(self):
        self.write("run_7.csv", (CASES / "netzsch_unknown_diameter.csv").read_text("latin-1").replace("Shot_data,4", "Shot_data,3"))
        self.write("run.met", "ID\tTest_Temperature\tTemporalShape\n3\t30\tTrapezoidalPulse\n7\t70\n")
        (result,) = self.fits("run_7.csv run.met --model classical")
        self.assertEqual(result["temperature_K"], 303.15)
        self.assertEqual(result["settings"]["sources"]["temperature_K"], "run.met, line 2, Test_Temperature")
        self.assertEqual(result["settings"]["sources"]["thickness_m"], "run_7.csv, line 13, Thickness_RT/mm")
        self.assertRegex(" ".join(result["notes"]), "TemporalShape is TrapezoidalPulse.*--pulse-shape")

    def test_a_missing_row_is_named(self):
        self.shot("s_5.csv")
        self.write("run.met", "Thickness\t2\nID\tPulse_Width\n3\t1\n")
        self.assertIn("run.met has no row for shot 5", self.run_tool("fit s_5.csv run.met", status=2).stderr)
        self.assertIn("run.met has no row for shot 5", self.fits("s_5.csv run.met --pulse 1ms")[0]["warnings"])

    def test_rival_keys_get_a_note(self):
        self.write("a.csv", (CASES / "netzsch_unknown_diameter.csv").read_text("latin-1").replace("#Coating,---", "#Thickness_T/mm,2.02"))
        self.assertIn("the thickness is that of Thickness_RT/mm, which wins over Thickness_T/mm", self.fits("a.csv")[0]["notes"])

    def test_a_width_from_a_file_takes_a_shape(self):
        self.shot("a.csv", more="--model classical --pulse 200ms --pulse-shape emg")
        self.write("a.met", "Thickness\t2\nPulse_Width\t200\n")
        for shape in ("emg", "trapezoidal"):
            (shaped,) = self.fits(f"a.csv a.met --model classical --pulse-shape {shape}")
            (typed,) = self.fits(f"a.csv --thickness 2mm --pulse 200ms --model classical --pulse-shape {shape}")
            self.assertAlmostEqual(shaped["diffusivity_m2_s"] / typed["diffusivity_m2_s"], 1, places=6)

    def test_each_shot_has_its_own_measured_pulse(self):
        for number, end in ((1, 40), (2, 120)):
            self.write(f"s{number}_laser.csv", f"time_ms,power\n0,0\n10,1\n{end},0\n")
            line = f"simulate --model classical --thickness 2mm --diffusivity 4mm2/s --biot 0.2 --points 1001 --pulse-file s{number}_laser.csv"
            self.write(f"s{number}.csv", self.run_tool(line).stdout)
        results = self.fits("s1.csv s1_laser.csv s2.csv s2_laser.csv --thickness 2mm --model classical --pulse-file {stem}_laser.csv")
        results += self.fits("s2.csv --thickness 2mm --model classical --pulse-file s{number}_laser.csv")
        rows = (self.folder / "s2.csv").read_text().splitlines()[1:]
        self.write("both.csv", "time_s,signal,laser\n" + "".join(f"{row},{max(0, min(i / 10, (120 - i) / 110))}\n" for i, row in enumerate(rows)))
        results += self.fits("both.csv --thickness 2mm --model classical --pulse-column 3")
        self.assertEqual([round(result["diffusivity_m2_s"] / 4e-6, 4) for result in results], [1] * 4)
        self.assertIn("overwritten", self.run_tool("fit s1.csv --pulse-file {stem}_laser.csv --csv s1_laser.csv", status=2).stderr)

    def test_options_settle_what_no_reader_knows(self):
        self.shot("a.csv", more="--model classical --points 501")
        self.write("b.csv", "501\n" + "".join(row.split(",")[1] + "\n" for row in (self.folder / "a.csv").read_text().splitlines()[1:]))
        self.assertIn("--sample-interval", self.run_tool(f"fit b.csv {PLAIN}", status=1).stderr)
        expected, = self.fits(f"a.csv {PLAIN}")
        result, = self.fits(f"b.csv {PLAIN} --skip-rows 1 --sample-interval 2ms")
        self.assertAlmostEqual(result["diffusivity_m2_s"] / expected["diffusivity_m2_s"], 1, places=6)

    def test_typed_values_and_absurd_ones(self):
        self.shot("a.csv")
        line = "a.csv --model classical --temperature 300K"
        (result,) = self.fits(line, "--thickness", "2,0 mm", "--pulse", "1000\u03bcs", "--density", "3987 kg/m3", "--specific-heat", "0.8 J/(g K)")
        self.assertAlmostEqual(result["conductivity_W_m_K"] / result["diffusivity_m2_s"], 3987 * 800, delta=1e-3)
        self.assertEqual(result["warnings"], [])
        self.write("cp.tbl", "0\t700\n1000\t1200\n")
        (result,) = self.fits(f"{line} {SAMPLE} --density 3.987 --specific-heat cp.tbl")
        self.assertRegex(" ".join(result["warnings"]), "likely in g/cm3.*likely in C")
        self.assertIn("kg/m3", self.run_tool(f"fit {line} {SAMPLE} --density", "4 lb", status=2).stderr)

    def test_expansion_scales_the_diffusivity(self):
        self.shot("a.csv")
        self.write("strain.tbl", "T/C\tdL/L\n20\t0\n2020\t0.02\n")
        (plain,) = self.fits(f"a.csv {PLAIN} --temperature 1020C")
        for expansion in ("10ppm/K", "1e-5", "strain.tbl"):
            (result,) = self.fits(f"a.csv {PLAIN} --temperature 1020C --expansion {expansion}")
            self.assertAlmostEqual(result["diffusivity_m2_s"] / plain["diffusivity_m2_s"], 1.01**2, places=5)
            self.assertAlmostEqual(result["standard"]["parker_50"] / plain["standard"]["parker_50"], 1.01**2, places=4)
        self.assertIn("--temperature", self.run_tool(f"fit a.csv {PLAIN} --expansion 1e-5", status=2).stderr)

    def test_the_standard_methods_allow_for_a_delay_and_stray_light(self):
        self.shot("a.csv", more="--model classical --duration 1.5s --points 3000")
        self.shot("b.csv", more="--model classical --duration 1.6s --points 3000 --pretrigger 0.1s --delay 60ms --stray-light 5 --offset 2 --amplitude=-1")
        (clean,), (flawed,) = self.fits(f"a.csv {PLAIN}"), self.fits(f"b.csv {PLAIN} --fix delay=60ms")
        self.assertAlmostEqual(clean["standard"]["cowan_10"] / 4e-6, 1, delta=0.01)
        for key, value in clean["standard"].items():
            self.assertAlmostEqual(flawed["standard"][key] / value, 1, delta=0.015, msg=key)

    def test_a_result_can_be_repeated_from_its_settings(self):
        self.shot("a.csv")
        (first,) = self.fits("a.csv --model diathermic --see-through --fix eta=0.1 --range 5ms: --pulse 1ms --thickness", "2 mm")
        settings = first["settings"]
        self.assertEqual(settings["version"], self.run_tool("--version").stdout.strip())
        self.assertIn(f"{zlib.crc32((self.folder / 'a.csv').read_bytes()):08x}", settings["sources"]["shot_file"])
        self.assertEqual((settings["thickness_m"], settings["loss"], settings["sources"]["loss"]), (0.002, "squares", "default"))
        self.assertEqual(self.fits("--threads 1", settings["shot_file"], *shlex.split(settings["options"])), [first])


unittest.main()
