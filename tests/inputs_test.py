"""Files are read as they are meant, and no output costs anything. Usage: inputs_test.py PATH_TO_RADFLASH"""

import csv
import itertools
import json
import math
import os
import pathlib
import re
import shutil
import signal
import subprocess
import sys
import unittest

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, TOOL, ToolCase  # noqa: E402

CASES = pathlib.Path(__file__).resolve().parent / "cases"
PLAIN = f"{SAMPLE} --model classical"
WARM = f"shot.csv {PLAIN} --temperature 400C"
OUTPUTS = "--summary out.json --csv out.csv --trend trend.csv --report out.html"


class FileCase(ToolCase):
    def setUp(self):
        super().setUp()
        shutil.copytree(CASES / "files", self.folder, dirs_exist_ok=True)

    def gives(self, line, truth=5, delta=0.01):
        (shot,) = self.fits(line)
        self.assertAlmostEqual(shot["diffusivity_m2_s"] * 1e6 / truth, 1, delta=delta, msg=line)
        self.assertEqual(shot["warnings"], [], line)
        return shot

    def refuses(self, line, words, status=1):
        self.assertIn(words, self.run_tool("fit " + line, status=status).stderr)

    def point(self, line):
        self.run_tool(f"fit {line} --summary new.json")
        return json.loads((self.folder / "new.json").read_text())["campaigns"][0]["points"][0]

    def series(self, name, numbers, thickness):
        """Copies of a shot of 2 mm, so the diffusivity goes as the square of the thickness."""
        (self.folder / name).mkdir()
        for number in numbers:
            shutil.copy(self.folder / "shot.csv", self.folder / name / f"s{number}.csv")
        rows = "".join(f"{number}\t{300 + 100 * number}\n" for number in numbers)
        self.write(f"{name}/run.met", f"Thickness\t{thickness}\nPulse_Width\t1\nID\tTemperature/K\n{rows}")
        return " ".join(f"{name}/s{number}.csv" for number in numbers)


class Shots(FileCase):
    def test_each_layout(self):
        for line in ("channel_rates.lvm", "own_time_columns.lvm --columns 4", "time_factor.csv", "scope_keys.csv",
                     "empty_first_column.csv", "title_on_two_lines.csv", "signal_first.csv --columns 2,1 --time-unit s"):
            self.gives(f"{line} {PLAIN}")
        self.refuses(f"signal_first.csv {PLAIN}", "(--columns 2,1)")

    def test_a_channel_has_its_own_clock(self):
        rows = [row.split(",") for row in (self.folder / "shot.csv").read_text().splitlines()[1:]]
        pairs = "".join(f"{1.25 * float(time):.5f},1,{time},{value}\n" for time, value in rows)
        for titles in ("time_s,furnace,time_s,rear\n", "x,a,x,b\n", ""):
            self.write("s.csv", titles + pairs)
            self.gives(f"s.csv {PLAIN} --columns 4 --time-unit s")
        # One column of times, which is that of the first channel.
        self.write("s.lvm", "X0\t-0.125\t-0.1\nDelta_X\t0.0025\t0.002\nX_Value\tA\tB\n"
                   + "".join(f"{1.25 * float(time):.5f}\t1\t{value}\n" for time, value in rows))
        self.gives(f"s.lvm {PLAIN} --columns 3")

    def test_the_unit_of_an_interval_is_read_or_refused(self):
        values = "".join(row.split(",")[1] + ",\n" for row in (self.folder / "shot.csv").read_text().splitlines()[1:])
        for header in ("dt,2,ms\nt0,-100,ms\n", "dt,2 ms\nt0 (ms),-100\n", "dt,2\nt0,-100\nHUnit,ms\n"):
            self.write("s.csv", header + values)
            self.gives(f"s.csv {PLAIN}")
        for header in ("dt,2,ticks\n", "dt,2\nHUnit,div\n", "dt (us),2,ms\n"):
            self.write("s.csv", header + values)
            self.refuses(f"s.csv {PLAIN}", "is not known")

    def test_a_pulse_of_another_shot_is_refused(self):
        shutil.copy(CASES / "netzsch_unknown_diameter.csv", self.folder / "n.csv")
        for number, status in ((4, 0), (5, 1)):
            self.write("n_p.csv", f"##Shot_data,{number}\n#Time/ms,#Pulse/V\n0,0\n0.1,1\n0.5,1\n0.6,0\n")
            for name in ("n_p.csv", "{stem}_p.csv"):
                self.refuses(f"n.csv --model classical --pulse-file {name}", "that of shot 5" * status, status)


class Tables(FileCase):
    def test_units_and_factors(self):
        for density, heat in (("factor.tbl", "1000"), ("4000", "name_as_prefix.tbl"), ("4000", "per_degree.tbl"), ("4Mg/m3", "1kJ/kgK")):
            shot = self.gives(f"{WARM} --density {density} --specific-heat {heat}")
            self.assertAlmostEqual(shot["conductivity_W_m_K"] / shot["diffusivity_m2_s"], 4e6, delta=1e-3)
        self.assertTrue(self.point(f"{WARM} --reference name_as_prefix_ref.tbl")["reference"]["agrees"])
        self.refuses(f"{WARM} --density name_as_prefix.tbl --specific-heat 1000", "is not known as one of the density")
        ratio = self.gives(f"{WARM} --expansion dilatometer.csv")["diffusivity_m2_s"] / self.gives(WARM)["diffusivity_m2_s"]
        self.assertAlmostEqual(ratio, (1 + 380 * 8e-6) ** 2, places=6)

    def test_coverage(self):
        check = self.point(f"{WARM} --reference coverage.tbl")["reference"]
        self.assertAlmostEqual(check["uncertainty_m2_s"], 0.13e-6, delta=1e-12)
        self.assertFalse(check["agrees"])

    def test_a_setup_is_any_toml_and_takes_any_unit(self):
        text = (self.folder / "multi_line.toml").read_text()
        self.write("plain.toml", text.replace('"""\n2000\u00b5m"""', '"2mm"'))
        self.write("units.toml", text.replace("4000", '"4 g/cm3"').replace("= 1000", '= "1 J/(g \u00b0C)"'))
        self.assertEqual(len({self.run_tool(f"simulate --setup {name}.toml").stdout for name in ("multi_line", "plain", "units")}), 1)
        self.write("bare.toml", text.replace('"1ms"', "1\u00b5s"))
        self.assertIn("bare.toml:3:", self.run_tool("simulate --setup bare.toml", status=2).stderr)

    def test_a_deviation_has_its_unit_or_is_a_share(self):
        line = f"{WARM} --density 4000 --specific-heat 1000 --deviation"
        for name, text, setting in (("thickness", "2um", "2e-06"), ("temperature", "3C", "3"), ("temperature", "9\u00b0F", "5"),
                                    ("specific-heat", "2%", "2 %"), ("time-base", "100ppm", "0.01 %"), ("density", "0.02g/cm3", "20")):
            self.assertEqual(self.gives(f"{line} {name}={text}")["settings"]["deviation." + name], setting)
        for wrong in ("thickness", "thickness=2", "thickness=-2um", "density=-1%", "thicknes=2um", "density=1", "energy=nanJ"):
            self.run_tool(f"fit {line} {wrong}", status=2)


class Metadata(FileCase):
    def test_units_in_cells_and_rows(self):
        os.rename(self.folder / "shot_400K.csv", self.folder / "shot_1.csv")
        for name in ("unit_cell.met", "units_row.met", "id_last.met"):
            self.assertEqual(self.gives(f"shot_1.csv {name} --model classical", 8.82)["temperature_K"], 400)
        self.refuses("shot_1.csv thousands_points.met", "thousands_points.met:16: the temperature '1.000' is ambiguous")

    def test_no_cell_is_dropped(self):
        for text, words in (
            ("Thickness\t2\tfurlong\n", "not known"), ("Thickness\t2\t3\n", "more than one"), ("Thickness/mm\t2\tcm\n", "another unit"),
            ("Thickness/mm\t2 cm\n", "another unit"), ("Thickness\t2\nNr\tTemperature\n1\t20\n", "titled ID"),
            ("ID\tThickness\n\tfurlong\n1\t2\n", "not known"), ("ID\tThickness\tDiameter\ns1\t2\t10\n", "'s1'"),
        ):
            self.write("m.met", text)
            self.refuses(f"shot.csv --metadata m.met {PLAIN}", words)
        for text in ("Thickness\tcm\t0.2\n", "\tThickness\t0.2\tcm\tby caliper\n", "Thickness 2 # mm\n", "Thickness (10^-3 m);2\n"):
            self.write("m.met", text)
            self.gives("shot.csv m.met --pulse 1ms --model classical")

    def thicknesses(self, line, status=0):
        return [shot.get("settings", {}).get("thickness_m") for shot in self.fits(line + " --model classical", status=status)]

    def test_each_folder_keeps_its_own(self):
        thin, thick, other = self.series("thin", (1, 2), 2), self.series("thick", (2, 3), 4), self.series("other", (5,), 1)
        self.assertEqual(self.thicknesses(f"{thin} thin/run.met {thick} thick/run.met"), [0.002] * 2 + [0.004] * 2)
        # A folder whose own was forgotten does not get its neighbour's.
        self.assertEqual(self.thicknesses(f"{thin} thin/run.met {thick}", 1), [0.002] * 2 + [None] * 2)
        for name in ("thin", "other"):
            shutil.copy(self.folder / name / "run.met", self.folder / f"{name}.met")
        self.assertEqual(self.thicknesses(f"{thin} {other} thin.met other.met"), [0.002, 0.002, 0.001])
        self.assertEqual(self.thicknesses(f"{other} other/run.met other.met"), [0.001])
        self.write("rig.met", "Thickness\t3\n")
        self.refuses(f"{other} other/run.met rig.met", "one value in other/run.met, line 1, and another in rig.met, line 1")
        self.assertEqual(self.thicknesses(f"{other} other/run.met --metadata rig.met"), [0.003])


class Resaved(FileCase):
    def test_every_file_gives_the_same_however_it_is_saved(self):
        tables = {
            "shot_1.csv": [row.split(",") for row in (self.folder / "time_factor.csv").read_text().splitlines()],
            "run.met": [["Thickness", "2000.5", "\u00b5m"], ["Sample", 'Pr\u00fcfung "7"'], ["Temperature/\u00b0C", "ID", "Pulse_Width"],
                        ["", "", "\u00b5s"], ["400.5", "1", "1000"]],
            "rho.tbl": [["T (\u00b0C)", "rho (g/cm\u00b3)"], ["20", "4.05"], ["1020", "3.95"]],
            "cp.tbl": [["T", "cp"], ["K", "J/(g\u00b7\u00b0C)"], ["300", "0.85"], ["900", "1.25"]],
            "dl.tbl": [["Temp./\u00b0C", "Time/min", "DL/LO (%)"], ["20", "0", "0"], ["1020", "2.5", "0.85"]],
            "a.tbl": [["T/K", "a (10^-6 m\u00b2/s)", "U (%, k=3)"], ["300", "5.25", "2.5"], ["900", "4.75", "2.5"]],
        }
        found = []
        for encoding, (delimiter, mark), ending, quoting in itertools.product(
            ("utf-8", "utf-8-sig", "latin-1", "utf-16"), ("\t.", ",.", ";,", ",,"), ("\n", "\r\n"), (csv.QUOTE_MINIMAL, csv.QUOTE_ALL)
        ):
            for name, rows in tables.items():
                with open(self.folder / name, "w", encoding=encoding, newline="") as file:
                    csv.writer(file, delimiter=delimiter, lineterminator=ending, quoting=quoting).writerows(
                        [re.sub(r"(?<=\d)\.", mark, cell) for cell in row] for row in rows)
            point = self.point("shot_1.csv run.met --model classical --density rho.tbl --specific-heat cp.tbl --expansion dl.tbl"
                               " --reference a.tbl")
            found.append((point, json.loads((self.folder / "new.json").read_text())["campaigns"][0]["sample"]))
            self.assertTrue(found[-1] == found[0], (encoding, delimiter, mark, ending, quoting))
        self.assertEqual((found[0][0]["temperature_K"], found[0][1]), (673.65, 'Pr\u00fcfung "7"'))
        self.assertAlmostEqual(found[0][0]["conductivity_W_m_K"], 5.035 * 4.012 * 1.099, delta=0.1)


class Outputs(FileCase):
    def kept(self):
        return [(self.folder / name).read_bytes() for name in OUTPUTS.split()[1::2]]

    def test_a_run_without_a_result_replaces_nothing(self):
        shots = self.series("run", (1, 2), 2)
        self.run_tool(f"fit {shots} run/run.met --model classical {OUTPUTS}")
        before = self.kept()
        self.refuses(f"rnu/s1.csv run/run.met {OUTPUTS}", "was kept")
        self.refuses(f"{shots} {OUTPUTS}", "was kept", 2)
        self.refuses(f"{shots} {PLAIN} --summary out.json --trend trend.csv", "no temperature has a mean")
        os.mkfifo(self.folder / "late")
        with subprocess.Popen([TOOL, "fit", "shot.csv", "late", *f"{PLAIN} {OUTPUTS} --threads 1".split()], cwd=self.folder,
                              stdout=subprocess.PIPE, stderr=subprocess.PIPE) as running:
            with open(self.folder / "late", "w"):
                running.send_signal(signal.SIGINT)
            running.communicate()
        self.assertNotEqual(running.returncode, 0)
        self.assertTrue(self.kept() == before)

    def test_only_our_own_writable_outputs_are_replaced(self):
        self.write("empty.json", "")
        self.run_tool(f"fit {WARM} --summary empty.json")
        (self.folder / "empty.json").chmod(0o444)
        self.write("notes.txt", "coat the sample again\n")
        for name, words in (("empty.json", "write-protected"), ("factor.tbl", "no output of"), ("notes.txt", "no output of")):
            before = (self.folder / name).read_bytes()
            self.refuses(f"{WARM} --summary {name}", words, 2)
            self.assertEqual((self.folder / name).read_bytes(), before)

    def test_what_is_handed_on_has_no_absolute_path(self):
        self.series("it's here", (1, 2), 2)
        home = self.folder / "it's here"
        shutil.copy(self.folder / "coverage.tbl", home)
        paths = [home / name for name in ("s1.csv", "s2.csv", "s2.csv", "lost.csv", "run.met")]
        more = ["--density", self.folder / "factor.tbl", "--reference", home / "coverage.tbl", "--exclude", f"{home}/./s1.csv=wet"]
        for given in (paths, paths[1:2] + paths[4:]):
            shots = self.fits(f"--model classical --specific-heat 1000 {OUTPUTS}", *given, *more[:6 if len(given) > 2 else 4],
                              status=int(len(given) > 2))
            self.assertEqual(shots[0]["file"], str(given[0]))
            summary, table, _, report = (text.decode() for text in self.kept())
            self.assertIn(str(given[0]), table)
            for text in (summary, report):
                self.assertNotIn(self.folder.name, text)
                self.assertIn("s2.csv", text)


class Options(FileCase):
    def test_hum_at_two_frequencies(self):
        rows = [map(float, row.split(",")) for row in (self.folder / "shot.csv").read_text().splitlines()[1:]]
        self.write("h.csv", "time_s,signal\n" + "".join(
            f"{t},{y + 0.05 * math.sin(49 * math.pi * t) + 0.03 * math.cos(100 * math.pi * t)}\n" for t, y in rows))
        shot = self.gives(f"h.csv {PLAIN} --mains 24.5Hz --mains 50Hz")
        self.assertEqual(shot["hum_Hz"], [24.5, 50])
        self.assertAlmostEqual(shot["parameters"]["hum_sine"], 0.05, delta=0.002)
        self.assertAlmostEqual(shot["parameters"]["hum_cosine_2"], 0.03, delta=0.002)

    def test_a_name_in_brackets_is_one_file(self):
        shutil.copy(self.folder / "shot.csv", self.folder / "[a,b]")
        self.assertEqual(self.gives(f"[a,b] {PLAIN}")["file"], "[a,b]")

    def test_a_comparison_changes_no_summary(self):
        found = []
        for more in ("", "--compare"):
            self.run_tool(f"fit {WARM} {more} --summary new.json")
            (campaign,) = json.loads((self.folder / "new.json").read_text())["campaigns"]
            found.append((campaign["exact"], campaign["points"]))
        self.assertIn("thickness", found[0][0])
        self.assertEqual(*found)


unittest.main()
