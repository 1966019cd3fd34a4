"""Opens both kinds of report in headless Chromium. Usage: report_test.py PATH_TO_RADFLASH"""

import html
import json
import os
import re
import shutil
import subprocess
import sys
import unittest
import urllib.parse

sys.dont_write_bytecode = True
from support.tool_case import SAMPLE, ToolCase

BROWSER = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
WIDTHS = (340, 700, 1200)

# A report has no scripts, so it is measured in frames of a page that has one.
MEASURE = """
function measure(frame) {
  const page = frame.contentDocument, width = page.documentElement.clientWidth, overflowing = [];
  const leaves = (inner, outer) => inner.left < outer.left - 1 || inner.right > outer.right + 1;
  for (const node of page.querySelectorAll('body *')) {
    const box = node.getBoundingClientRect(), picture = node.closest('svg');
    if (box.width == 0 || (picture && node.tagName != 'text') || (width < 640 && node.closest('.wider'))) continue;  // That scrolls.
    const frame = picture && picture.getBoundingClientRect();
    const cut = picture ? leaves(box, frame) || box.top < frame.top - 1 || box.bottom > frame.bottom + 1
                        : node.clientWidth > 0 && node.scrollWidth > node.clientWidth + 1;
    if (cut || leaves(box, {left: 0, right: width})) overflowing.push(node.outerHTML.slice(0, 100));
  }
  const texts = (selector) => [...page.querySelectorAll(selector)].map((node) => node.textContent);
  const top = (selector) => page.querySelector(selector)?.getBoundingClientRect().top;
  return {
    overflowing,
    heading: texts('h1'), answers: texts('.answer'), intervals: texts('.interval'), verdicts: texts('.verdict'),
    attention: texts('.attention a'), table: texts('.shots a'), layers: texts('.sketch + ol li'),
    links: [...page.querySelectorAll('a')].map((link) => [link.textContent, page.querySelector(link.getAttribute('href'))?.querySelector('h1,h2').textContent]),
    means: [top('.means'), ...texts('.means td:first-child')],
    order: ['.answer', '.verdict', 'svg', '.attention', '.shots'].map(top),
    requests: frame.contentWindow.performance.getEntriesByType('resource').length,
  };
}
onload = () => { document.body.innerHTML = ''.concat(encodeURIComponent(JSON.stringify([...document.querySelectorAll('iframe')].map(measure)))); };
"""


@unittest.skipUnless(BROWSER or "RADFLASH_NO_SKIP" in os.environ, "needs Chromium")
class Report(ToolCase):
    def browse(self, name, action):
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        command = [BROWSER, *flags.split(), action, *as_root, f"--user-data-dir={self.folder}/profile", (self.folder / name).as_uri()]
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=200).stdout

    def open(self, name):
        """What the page shows at each width."""
        page = (self.folder / name).read_text()
        self.assertNotRegex(page, r"<script|src=|url\(|@import|href='[^#]")
        frames = "".join(f'<iframe width={width} height=800 srcdoc="{html.escape(page)}"></iframe>' for width in WIDTHS)
        self.write("frames.html", f"<!DOCTYPE html><meta charset=utf-8><script>{MEASURE}</script><body>{frames}")
        shown = self.browse("frames.html", "--dump-dom")
        return json.loads(urllib.parse.unquote(re.search(r"<body>(%5B[^<]*)<", shown)[1]))

    def check_fits(self, views):
        self.assertEqual([(view["overflowing"], view["requests"]) for view in views], [([], 0)] * len(WIDTHS))

    def test_a_shot_opens_with_its_answer(self):
        name = "a_" + "very_long_name_" * 8 + ".csv"
        self.shot(name, more="--model diathermic --eta 0.8 --offset=-12345.6")
        (result,) = self.fits(f"{name} {SAMPLE} --temperature 1200K --report r.html")
        views = self.open("r.html")
        self.check_fits(views)
        for view in views:
            self.assertEqual(view["heading"], [name])
            self.assertEqual(view["answers"], [f"{result['diffusivity_m2_s'] * 1e6:.5g} mm²/s"])
            self.assertIn("{:.5g} to {:.5g}".format(*(1e6 * end for end in result["diffusivity_interval_m2_s"])), view["intervals"][0])
            self.assertEqual(view["verdicts"], ["Sound: no warnings"])
            self.assertEqual(view["layers"][1], "sample: 2 mm, passes radiation")
            answer, verdict, plot = view["order"][:3]
            self.assertTrue(answer < verdict < plot < 600)

    def test_a_campaign_opens_with_its_trend_and_links_to_each_shot(self):
        for number, more in ((1, ""), (2, "--duration 0.2s"), (3, ""), (4, "")):
            self.shot(f"s_{number}.csv", 5 - number / 2, f"--model classical --seed {number} {more}")
        self.write("s_5.csv", "no shot")
        self.write("run.met", "ID\tTest_Temperature\n1\t900\n2\t300\n3\t20\n4\t600\n5\t100\n")
        self.fits(f"s_1.csv s_2.csv s_3.csv s_4.csv s_5.csv run.met {SAMPLE} --model classical --report r.html", status=1)
        views = self.open("r.html")
        self.check_fits(views)
        for view in views:
            self.assertEqual(view["heading"], ["Thermal diffusivity against temperature"])
            self.assertEqual(view["attention"], ["s_5.csv", "s_2.csv"])
            self.assertEqual(view["table"], ["s_3.csv", "s_2.csv", "s_4.csv", "s_1.csv", "s_5.csv"])
            self.assertEqual(len(view["links"]), 2 + 5 + 5)
            for text, target in view["links"]:
                self.assertEqual(target, view["heading"][0] if text == "All shots" else text)
            answer, _, plot, attention, table = view["order"]
            self.assertTrue(view["means"][0] < plot < attention < table < answer)
            self.assertEqual(view["means"][1:], ["293.2 K", "573.2 K", "873.2 K", "1173.2 K"])

    def test_eleven_temperatures_print_on_three_pages(self):
        table = "ID\tTemperature/K\n" + "".join(f"{k}\t{400 + k // 3 * 100}\n" for k in range(33))
        self.write("run.met", "Laser_Energy\t5\n" + table)
        for k in range(33):
            self.shot(f"s_{k}.csv", 4 - k // 3 / 10, f"--model classical --pretrigger 0.1s --seed {k}")
        self.write("a.tbl", "T/K\ta/(mm2/s)\n300\t4.1\n1500\t3.1\n")
        line = f"fit {' '.join(f's_{k}.csv' for k in range(33))} run.met {SAMPLE} --density 3000 --deviation thickness=2um"
        self.run_tool(f"{line} --specific-heat 900 --deviation specific-heat=1% --summary r.json")
        self.run_tool(f"{line} --calibration r.json --reference a.tbl --deviation density=1% --label Order=7 --certificate c.html")
        self.check_fits(self.open("c.html"))
        self.browse("c.html", f"--print-to-pdf={self.folder}/c.pdf")
        self.assertIn(len(re.findall(rb"/Type */Page\b", (self.folder / "c.pdf").read_bytes())), (2, 3))

    def test_the_measure_sees_text_that_overflows(self):
        self.write("bad.html", f"<h1>{'wide' * 200}</h1><svg width=50 height=20><text y=12>far too wide for it</text></svg>")
        self.assertEqual([len(view["overflowing"]) for view in self.open("bad.html")], [2] * len(WIDTHS))


unittest.main()
