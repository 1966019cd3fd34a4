"""The tool chooses its kernels when it runs. Usage: kernels_test.py PATH_TO_RADFLASH"""

import json
import os
import pathlib
import shutil
import subprocess
import sys
import tempfile
import unittest

TOOL = sys.argv.pop(1)
SAMPLE = "--thickness 2mm --pulse 1ms --diameter 12mm".split()
EMULATOR = shutil.which("qemu-x86_64")


class Kernels(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.shot = pathlib.Path(folder.name, "shot.csv")
        line = "simulate --model classical --diffusivity 4mm2/s --biot 0.2 --noise 0.003 --points 200".split()
        self.shot.write_bytes(subprocess.run([TOOL, *line, *SAMPLE], capture_output=True, check=True).stdout)

    def fit(self, *options, processor=None):
        emulation = [EMULATOR, "-cpu", processor] if processor else []
        command = [*emulation, TOOL, "fit", self.shot, *SAMPLE, "--json", "--report", f"{self.shot}.html", *options]
        return subprocess.run(command, capture_output=True, text=True)

    def diffusivity(self, *options, **more):
        done = self.fit(*options, **more)
        self.assertEqual(done.returncode, 0, done.stderr)
        return json.loads(done.stdout)["diffusivity_m2_s"]

    def test_all_the_kernels_of_this_processor_agree(self):
        flags = pathlib.Path("/proc/cpuinfo").read_text().split() if sys.platform == "linux" else []
        expected = self.diffusivity("--kernels", "baseline")
        self.assertAlmostEqual(expected / 4e-6, 1, delta=0.01)
        for name in [name for name, flag in (("avx2", "avx2"), ("avx512", "avx512vl")) if flag in flags]:
            self.assertAlmostEqual(self.diffusivity("--kernels", name) / expected, 1, delta=1e-5)

    @unittest.skipUnless(EMULATOR or "RADFLASH_NO_SKIP" in os.environ, "needs qemu-user")
    def test_an_older_processor_meets_no_instruction_that_it_lacks(self):
        # Some C libraries start no program below x86-64-v2, which has no AVX either.
        oldest = "Nehalem" if "ISA level" in self.fit(processor="qemu64").stderr else "qemu64"
        for processor, offered, lacked in ((oldest, "baseline", "avx2"), ("Haswell", "avx2", "avx512")):
            self.assertAlmostEqual(self.diffusivity(processor=processor) / 4e-6, 1, delta=0.01)
            refused = self.fit("--kernels", lacked, processor=processor)
            self.assertEqual(refused.returncode, 2)
            self.assertIn(offered, refused.stderr.splitlines()[-1])


unittest.main()
