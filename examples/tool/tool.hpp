#pragma once

#include <string>
#include <string_view>

#include <radflash/fit/analyse.hpp>
#include <radflash/io/setup_contents.hpp>
#include <radflash/io/shot_files.hpp>

#include "arguments.hpp"

namespace tool {

/// The sample of a setup, or else the disc or the slab. It is compiled once for each instruction
/// set, since its solvers are the only part of a fit that gains much from wide vectors.
using MakeSample = radflash::AnySample(const radflash::Setup* setup, bool disc);
MakeSample baseline_sample, avx2_sample, avx512_sample;

struct Kernels {
  std::string_view name;
  MakeSample* make_sample;
};

/// Those that `--kernels` names, or else the widest that this processor has.
Kernels choose_kernels(const Arguments& arguments);

/// The file of --setup, with the options that override it; an empty one without it. Prints its
/// warnings.
radflash::SetupFile setup_of(const Arguments& arguments);

radflash::AnalysisOptions analysis_options(const Arguments& arguments,
                                           const radflash::SetupFile& file,
                                           const radflash::AnySample& sample);
radflash::FileOptions file_options(const Arguments& arguments, const radflash::SetupFile& file);

/// A message of the library, with the flag after each setting that it asks for.
std::string with_flags(std::string message);

void simulate(const Arguments& arguments);

/// Returns the exit status.
int fit(const Arguments& arguments);

}  // namespace tool
