"""Checks of the headers that need a compiler, or no more than their text. Each function says which.

Usage: check_headers.py [COMPILER...] CLANG
"""

import concurrent.futures
import functools
import os
import pathlib
import re
import subprocess
import sys
import tempfile

INCLUDE = pathlib.Path(__file__).resolve().parent.parent / "include"
LAYERS = ["config.hpp", "lookup.hpp", "finite.hpp", "message.hpp", "error.hpp", "status.hpp", "math", "model", "estimate", "radiation", "heat", "sample", "instrument", "fit", "io", "report", "radflash.hpp"]
FLAGS = ["-std=c++20", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror", f"-I{INCLUDE}"]
ENTRANCES = [f"radflash/{name}.hpp" for name in ("radflash", "heat/spectral", "fit/fit", "radiation/flux_operator", "model/pulse")]
ARRAYS = "radflash/math/array.hpp"
MISTAKES = [
    ("radiation/ordinates.hpp", "Gauss<7> set;", "must be even"),
    ("heat/schemes.hpp", "Weighted<3, 2> scheme;", "between 0 and 1"),
    ("radiation/discrete_ordinates.hpp", "DiscreteOrdinates<S4, TrBdf2, Isotropic, FixedPoint, int>* solver;", "TransferScalar"),
    (
        "radiation/discrete_ordinates.hpp",
        "struct Wrong { static constexpr Tableau<2> tableau{{{{}, {1}}}, {0.4, 0.6}, {1}, 2, 1}; };"
        "auto size = sizeof(DiscreteOrdinates<S4, Wrong>);",
        "fail the order conditions",
    ),
]

headers = sorted(path.relative_to(INCLUDE) for path in INCLUDE.rglob("*.hpp"))


@functools.cache
def included_by(header):
    return re.findall(r"#include <(radflash/[^>]+\.hpp)>", (INCLUDE / header).read_text())


def reaches(header, target):
    """An entry's header and its definition include each other, so each is visited once."""
    seen, waiting = set(), [header]
    while waiting:
        fresh = set(included_by(waiting.pop())) - seen
        seen |= fresh
        waiting += fresh
    return target in seen


def is_public(header):
    """Users may include it."""
    return "detail" not in header.parts and "formats" not in header.parts 


def layered(header):
    """Includes point down the layers, vector code is in its namespace, and no message names a flag."""
    text = (INCLUDE / header).read_text()
    if reaches(str(header), "radflash/math/instruction_set.hpp") and "namespace" in text and not re.search("RADFLASH_(ISA|ENTRIES)", text):
        sys.exit(f"{header} follows the vector width, so its code belongs in the namespace RADFLASH_ISA")
    for layer in re.findall(r"#include <radflash/([^/> ]+)[/>]", text):
        if LAYERS.index(layer) > LAYERS.index(header.parts[1]):
            sys.exit(f"{header} includes from {layer}, which is above it")
    if "namespace" not in text and header.name != "config.hpp" and header.name != "radflash.hpp":
        sys.exit(f"{header} only forwards")
    if re.search(r'"[^"\n]*--[a-z]', (INCLUDE / header).read_text()):
        sys.exit(f"{header} names a command-line flag; use model/remedy.hpp")
    if "gnu::cold" in text and header.name not in ("error.hpp", "status.hpp"):
        sys.exit(f"{header} has a cold function. g++ optimises whatever is sure to call one for size, so only errors may be cold")


def check_syntax(compiler, source, *flags):
    return subprocess.run([compiler, *FLAGS, *flags, "-fsyntax-only", "-x", "c++", "-"], input=source, text=True, capture_output=True)


def alone(compiler, header):
    """A header that users include needs no other before it. The arrays, which most include, are parsed once."""
    flags = ["-include-pch", parsed_arrays] if reaches(str(header), ARRAYS) else []
    done = check_syntax(compiler, f"#include <{header}>\n", *flags)
    if done.returncode != 0:
        sys.exit(done.stderr)


def too_old(compiler, header):
    """C++17 gets the clear message, and then the compiler stops."""
    errors = re.findall(r"error: .*", check_syntax(compiler, f"#include <{header}>\n", "-std=c++17").stderr)
    if not 0 < len(errors) <= 2 or "needs C++20" not in errors[0]:
        sys.exit(f"{compiler} gives {len(errors)} errors for {header} in C++17: {errors[:3]}")


def light(compiler):
    """What one curve costs to compile, by counts that the machine's load cannot move."""
    source = """#include <radflash/heat/spectral.hpp>
        int main() { return radflash::Spectral<>().solve(radflash::CoupledProblem{}, {}).rear.size() != 0; }"""
    run = functools.partial(subprocess.run, input=source, text=True, capture_output=True, check=True)
    files = run([compiler, *FLAGS, "-M", "-x", "c++", "-"]).stdout
    if heavy := re.findall(r"\S*(?:boost/|xsimd/|immintrin|radflash/(?:fit|estimate|io|sample|instrument|report)/)\S*", files):
        sys.exit(f"one curve includes {heavy[0]}")
    header_only, compiled = (
        run([compiler, *FLAGS, *flags, "-O2", "-S", "-o", "-", "-x", "c++", "-"]).stdout.count("\n") for flags in ([], ["-DRADFLASH_COMPILED"])
    )
    if compiled > header_only / 10:
        sys.exit(f"with the compiled library, one curve is still {compiled} of {header_only} lines of assembly")


def unharmed(compiler):
    """Making a solver leaves the caller's own loop vectorised."""
    source = """#include <radflash/heat/spectral.hpp>
        void user(float* __restrict a, const float* b, int n, void (*use)(void*)) {
          radflash::Spectral<> solver;
          use(&solver);
          for (int i = 0; i < n; ++i) a[i] += 3 * b[i];
        }"""
    remarks = "-Rpass=loop-vectorize" if "clang" in compiler else "-fopt-info-vec-optimized"
    command = [compiler, *FLAGS, "-O3", remarks, "-S", "-o", os.devnull, "-x", "c++", "-"]
    if not re.search(r"<stdin>:5:.*vectorized", subprocess.run(command, input=source, text=True, capture_output=True, check=True).stderr):
        sys.exit(f"{compiler} does not vectorise a loop that follows the making of a solver")


def asserts(compiler):
    """A kernel checks alignment and sizes in a debug build."""
    source = """#include <radflash/math/number.hpp>
        int main(int count, char**) {
          using namespace radflash::detail;
          const AlignedVector ones(3 * lanes, 1);
          return dot(ones.data() + (count == 2), ones.data(), lanes + (count == 3)) != static_cast<double>(lanes);
        }"""
    with tempfile.TemporaryDirectory() as folder:
        program = pathlib.Path(folder, "program")
        subprocess.run([compiler, *FLAGS, "-x", "c++", "-", "-o", program], input=source, text=True, check=True)
        sound, misaligned, ragged = (subprocess.run([program, *"ab"[:count]], text=True, capture_output=True) for count in range(3))
    if sound.returncode != 0 or "is_aligned" not in misaligned.stderr or "size % lanes" not in ragged.stderr:
        sys.exit(f"{compiler}: the kernel's assertions did not hold")


def twice(compiler):
    """Every header links from two translation units."""
    everything = "".join(f"#include <{header}>\n" for header in headers)
    solve = "radflash::Spectral<>().solve(radflash::ClassicalProblem{}, radflash::evenly_spaced(0, 9, 2)).rear(1)"
    with tempfile.TemporaryDirectory() as folder:
        first, second, program = (pathlib.Path(folder, name) for name in ("first.cpp", "second.cpp", "program"))
        first.write_text(everything + f"double settled() {{ return {solve}; }}\n")
        second.write_text(everything + f"double settled();\nint main() {{ return settled() + {solve} > 1.999 ? 0 : 1; }}\n")
        subprocess.run([compiler, *FLAGS, "-pthread", first, second, "-o", program], check=True)
        subprocess.run([program], check=True)


def mixed(compiler):
    """Each unit inlines some kernels, and the linker must not take the rest from the other."""
    shared = "#include <radflash/heat/finite_difference.hpp>\n#include <radflash/heat/spectral.hpp>\nusing namespace radflash;\n"
    solve = "(const Problem& problem) { const auto times = evenly_spaced(0, 0.3, 2); static_cast<void>(FiniteDifference<>().solve(problem, times)); return Spectral<>().solve(problem, times); }\n"
    main = """Thermogram<> wide(const Problem&);
        int main() {
          const CoupledProblem problem{0.1, 1, {2, 0.5, 0.5, 0.8}, 0.01, Pulse::rectangular(0.01)};
          return std::abs(plain(problem).rear(1) - wide(problem).rear(1)) < 1e-6 ? 0 : 1;
        }"""
    with tempfile.TemporaryDirectory() as folder:
        objects = [pathlib.Path(folder, name) for name in ("plain.o", "wide.o")]
        for path, flags, rest in zip(objects, ([], ["-mavx2", "-mfma"]), (main, "")):
            source = f"{shared}Thermogram<> {path.stem}{solve}{rest}"
            subprocess.run([compiler, *FLAGS, *flags, "-O2", "-c", "-x", "c++", "-", "-o", path], input=source, text=True, check=True)
        for order in (objects, objects[::-1]):
            subprocess.run([compiler, *order, "-o", f"{folder}/program"], check=True)
            subprocess.run([f"{folder}/program"], check=True)


def refused(compiler, header, source, message):
    """A wrong policy gets a readable message."""
    done = check_syntax(compiler, f"#include <radflash/{header}>\nusing namespace radflash;\n{source}\n")
    if done.returncode == 0 or not re.search(f"(static assertion failed|required for the satisfaction of|does not satisfy).*{message}", done.stderr):
        sys.exit(f"{compiler} did not say '{message}' of:\n{source}{done.stderr}")


for path in headers:
    layered(path)
with tempfile.TemporaryDirectory() as scratch, concurrent.futures.ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
    parsed_arrays = f"{scratch}/arrays.pch"
    precompile = [sys.argv[-1], *FLAGS, "-fpch-instantiate-templates", "-x", "c++-header", "-", "-o", parsed_arrays]
    subprocess.run(precompile, input=f"#include <{ARRAYS}>\n", text=True, check=True)
    jobs = [pool.submit(twice, compiler) for compiler in sys.argv[1:]]
    if {"avx2", "fma"} <= set(pathlib.Path("/proc/cpuinfo").read_text().split()):
        jobs += [pool.submit(mixed, compiler) for compiler in sys.argv[1:]]
    # The compilers share one standard library, so one of them finds any missing include.
    jobs += [pool.submit(alone, sys.argv[-1], header) for header in headers if is_public(header)]
    jobs += [pool.submit(too_old, compiler, header) for compiler in sys.argv[1:] for header in ENTRANCES]
    jobs += [pool.submit(check, compiler) for compiler in sys.argv[1:] for check in (light, unharmed, asserts)]
    jobs += [pool.submit(refused, compiler, *mistake) for compiler in sys.argv[1:] for mistake in MISTAKES]
    for job in jobs:
        job.result()
print(f"{len(headers)} headers pass under {' and '.join(sys.argv[1:])}")
