"""What the tests of the tool's files and reports share. The tool's path is the first argument."""

import json
import os
import pathlib
import subprocess
import sys
import tempfile
import unittest

TOOL = os.path.abspath(sys.argv.pop(1))
SAMPLE = "--thickness 2mm --pulse 1ms"


class ToolCase(unittest.TestCase):
    """Each test has a folder of its own."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = pathlib.Path(folder.name)

    def run_tool(self, line, *more, status=0):
        done = subprocess.run([TOOL, *line.split(), *more], capture_output=True, text=True, cwd=self.folder)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def fits(self, line, *more, status=0):
        return [json.loads(row) for row in self.run_tool("fit --json " + line, *more, status=status).stdout.splitlines()]

    def write(self, name, text):
        (self.folder / name).write_text(text)

    def shot(self, name, diffusivity=4, more="--model classical"):
        line = f"simulate {SAMPLE} --diffusivity {diffusivity}mm2/s --biot 0.2 --noise 0.003 --points 500 {more}"
        self.write(name, self.run_tool(line).stdout)
