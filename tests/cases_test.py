"""Files as rigs save them, through the tool. Usage: cases_test.py PATH_TO_RADFLASH"""

import datetime
import pathlib
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, ToolCase  # noqa: E402

CASES = pathlib.Path(__file__).resolve().parent / "cases"
SLOW = "--thickness 3mm --pulse 3ms"
PLAIN = f"{SAMPLE} --model classical"


def columns(name):
    rows = (CASES / name).read_text().splitlines()[1:]
    return [row.split(",") for row in rows]


class Cases(ToolCase):
    def gives(self, line, truth, warning=None):
        (shot,) = self.fits(line)
        lower, upper = shot["diffusivity_interval_m2_s"]
        self.assertAlmostEqual(shot["diffusivity_m2_s"] * 1e6 / truth, 1, delta=0.02, msg=line)
        self.assertTrue(0.998 * lower < truth * 1e-6 < 1.002 * upper, (line, lower, upper))
        self.assertEqual(len(shot["warnings"]), int(warning is not None), (line, shot["warnings"]))
        self.assertIn(warning or "", " ".join(shot["warnings"]))
        return shot

    def test_each_gives_its_truth(self):
        for name, options, truth, warning in (
            ("netzsch_spotsize.csv", "--disc", 1, None),
            ("count_above_columns.csv", SAMPLE, 5, "names no unit"),
            ("scope_point_offset.csv", PLAIN, 5, None),
            ("labview_two_channels.lvm", SAMPLE, 5, None),
            ("labview_segments.lvm", SAMPLE, 5, None),
            ("netzsch_layers.csv", "", 5, "names layers"),
            ("logger_clock.csv", SLOW, 0.2, "clock"),
            ("shared_rows.csv", f"{SLOW} --columns 1,2", 0.2, None),
            ("micron_film.csv", "--thickness 2um --pulse 10ns --time-unit ns", 3, None),
            ("side_header.csv", "--thickness 2mm --pulse 0.5ms", 12, None),
        ):
            with self.subTest(name):
                self.gives(f"{CASES / name} {options}", truth, warning)

    def test_a_dark_level_is_found_and_recorded(self):
        rows = [(time, float(power)) for time, power in columns("pulse_dark_level_pulse.csv")]
        for offset, kept in ((0, rows), (5, rows), (-0.3, rows), (0.2, rows[:175])):
            self.write("p.csv", "time_ms,power\n" + "".join(f"{time},{power + offset}\n" for time, power in kept))
            shot = self.gives(f"{CASES / 'pulse_dark_level.csv'} --thickness 1mm --pulse-file p.csv", 105)
            self.assertAlmostEqual(shot["settings"]["pulse_dark_level"], 0.04 + offset, delta=0.002)

    def test_light_is_not_taken_for_the_dark(self):
        self.shot("s.csv")
        for powers in ([1] * 80, [0] + [3] * 20 + [0.5] * 60, [3] * 30 + [2] * 50, [0.95**k for k in range(80)]):
            self.write("p.csv", "time_us,power\n" + "".join(f"{k * 10},{power + 1e-9 * k}\n" for k, power in enumerate(powers)))
            (shot,) = self.fits("s.csv --thickness 2mm --model classical --pulse-file p.csv")
            self.assertEqual(shot["settings"]["pulse_dark_level"], 0)

    def test_any_clock_gives_the_same(self):
        signals = [row[1] for row in columns("logger_clock.csv")]
        line = f"c.csv {SLOW} --model classical --free delay"
        midnight = datetime.datetime(2024, 3, 1, tzinfo=datetime.timezone.utc)
        found = []
        for row in (
            lambda t, y: f"{t:%H:%M:%S.%f},{y}",
            lambda t, y: f"{t:%Y-%m-%dT%H:%M:%S.%f}Z,{y}",
            lambda t, y: f"{t:%d/%m/%Y %I:%M:%S.%f %p}\t{y}",
            lambda t, y: f"{t:%H:%M:%S,%f};{y.replace('.', ',')}",
            lambda t, y: f"{t:%H:%M:%S.%f};{y.replace('.', ',')}",
            lambda t, y: f"{t:%M:%S}.{t.microsecond // 100000},{y}",
            lambda t, y: f"{t.timestamp():.3f},{y}",
            lambda t, y: f"{round(1000 * t.timestamp())},{y}",
        ):
            self.write("c.csv", "".join(row(midnight + datetime.timedelta(seconds=k / 5 - 9), y) + "\n" for k, y in enumerate(signals)))
            found.append(self.fits(line)[0]["diffusivity_m2_s"] / 2e-7)
            self.assertAlmostEqual(found[-1], found[0], delta=1e-4)
        self.assertAlmostEqual(found[0], 1, delta=0.02)
        self.write("c.csv", "".join(f"10:00:{k // 6:02},{y}\n" for k, y in enumerate(signals)))
        self.assertIn("too coarse", self.run_tool("fit " + line, status=1).stderr)

    def test_a_spreadsheet_may_pad_and_quote_one_column(self):
        rows = [row.split(",") for row in (CASES / "scope_point_offset.csv").read_text().splitlines()]
        for save in (lambda row: ",".join((row + ["", ""])[:3]), lambda row: ",".join(f'"{cell}"' for cell in row)):
            self.write("s.csv", "".join(save(row) + "\n" for row in rows))
            self.gives(f"s.csv {PLAIN}", 5)

    def test_a_total_is_no_sample(self):
        for row in ("Total,,,149.6,324,", "Mean,,,0.3,0.65,"):
            self.write("s.csv", (CASES / "side_header.csv").read_text() + row + "\n")
            self.gives("s.csv --thickness 2mm --pulse 0.5ms --model classical", 12, "footer")

    def test_a_segment_must_go_on_from_the_last(self):
        self.write("s.lvm", (CASES / "labview_segments.lvm").read_text().replace("1.4999999999999999E-01", "2E-01"))
        self.assertIn("does not go on", self.run_tool(f"fit s.lvm {PLAIN}", status=1).stderr)

    def test_a_lone_number_that_is_no_count_is_questioned(self):
        self.write("s.csv", (CASES / "count_above_columns.csv").read_text().replace("1000", "500", 1))
        self.gives(f"s.csv {PLAIN}", 5, "lone 500")

    def test_the_detector_spot_comes_from_metadata(self):
        self.shot("s.csv")
        for size, used in ((6, 0.006), (14, 0.01)):
            self.write("s.met", f"Diameter\t10\nFOV_OUTER\t{size}\nDetector_Gain\tx10\n")
            (shot,) = self.fits(f"s.csv s.met {PLAIN}")
            self.assertEqual(shot["settings"]["detector_spot_m"], used)
            self.assertIn("gain 'x10'", " ".join(shot["notes"]))

    def test_stated_units_are_believed(self):
        self.shot("s.csv")
        line = f"s.csv {PLAIN} --temperature 300K --specific-heat cp.tbl --density"
        for table, density, capacity in (
            ("10\t0.1\n300\t780\n400\t940\n", "4000", 4000 * 780),
            ("T/K\tcp\n20\t700\n300\t780\n", "3kg/m3", 3 * 780),
            ("# T (C)  cp (J/(g K))\n0 0.78\n100 0.78\n", "4000", 4000 * 780),
        ):
            self.write("cp.tbl", table)
            shot = self.gives(f"{line} {density}", 4)
            self.assertAlmostEqual(shot["conductivity_W_m_K"] / shot["diffusivity_m2_s"] / capacity, 1)
        self.gives(f"s.csv {PLAIN} --temperature 20K", 4)
        self.write("s.met", "Thickness\t0.002\n")
        self.assertIn("likely in m", " ".join(self.fits("s.csv s.met --pulse 1ms --model classical")[0]["warnings"]))

    def test_a_list_is_read_by_its_titles(self):
        for name in "abc":
            self.shot(f"{name}.TXT")
        self.write("r.lfr", "Temp in K\tSample\tFile\tNr\n400\tx\ta.lf\t1\n\tx\tb.lf\t2\nn/a\tx\tc.lf\t3\n")
        self.assertEqual([shot["temperature_K"] for shot in self.fits(f"r.lfr {PLAIN}")], [400, None, None])

    def test_a_tie_needs_one_unit(self):
        self.assertIn("units differ", self.run_tool(f"fit s.csv {PLAIN} --free lag --tie biot=lag", status=2).stderr)

    def test_a_loss_beyond_the_bound_is_named(self):
        record = f"{PLAIN} --diffusivity 4mm2/s --biot 100 --noise 3e-5 --points 1000 --pretrigger 50ms --duration 0.5s"
        for seed in (1, 2):
            self.write("s.csv", self.run_tool(f"simulate {record} --seed {seed}").stdout)
            self.assertRegex(" ".join(self.fits(f"s.csv {PLAIN}")[0]["warnings"]), "biot .* bound")

    def test_a_large_loss_keeps_its_wide_interval(self):
        """Beyond Bi = 50 the shape hardly changes, so 3 % of noise sets no upper limit."""
        record = f"{PLAIN} --diffusivity 1mm2/s --biot 100 --noise 2e-5 --points 2000 --duration 3s"
        for seed in (1, 2, 3):
            self.write("s.csv", self.run_tool(f"simulate {record} --seed {seed}").stdout)
            lower, upper = self.fits(f"s.csv {PLAIN} --bound biot=0:1000")[0]["diffusivity_interval_m2_s"]
            self.assertTrue(0.9e-6 < lower < 1e-6 < upper < 1.2e-6, (lower, upper))

    def test_names_stay_text(self):
        name = "a\x1b[2J\u202e.csv"
        self.shot(name)
        done = self.run_tool(f"fit {PLAIN} --csv t.csv --report r.html", name)
        for text in (done.stdout, (self.folder / "t.csv").read_text(), (self.folder / "r.html").read_text()):
            self.assertIn("a\\u001b[2J\\u202e.csv", text)
            self.assertNotRegex(text, "[\x1b\u202e]")

    def test_large_files_are_refused_unread(self):
        self.shot("s.csv")
        with open(self.folder / "large", "wb") as large:
            large.truncate(17 << 20)
        for option, limit in (("density", 4), ("expansion", 4), ("reference", 4), ("metadata", 4), ("calibration", 16)):
            self.assertIn(f"limit of {limit} MiB", self.run_tool(f"fit s.csv {PLAIN} --{option} large", status=1).stderr)

    def test_blanks_do_not_hide_a_shot(self):
        self.shot("s.csv")
        self.write("kept.csv", "\n" * 500 + (self.folder / "s.csv").read_text())
        self.assertIn("holds a shot", self.run_tool(f"fit s.csv {PLAIN} --csv kept.csv", status=2).stderr)


unittest.main()
