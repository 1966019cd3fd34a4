#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/fit/analyse.hpp>
#include <radflash/instrument/recording.hpp>
#include <radflash/io/setup_contents.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/report/output_file.hpp>
#include <radflash/report/printable.hpp>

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

/// That of the setup or of --model, with the chosen kernels.
radflash::AnySample sample_of(const Arguments& arguments, const radflash::SetupFile& file);

/// The files that the options name, and the setup's tables.
std::vector<std::filesystem::path> input_files(const Arguments& arguments,
                                               const radflash::SetupFile& file);

radflash::AnalysisOptions analysis_options(const Arguments& arguments,
                                           const radflash::SetupFile& file,
                                           const radflash::AnySample& sample);
/// What the options say of every shot, but for its pulse.
radflash::Metadata given_metadata(const Arguments& arguments);
radflash::FileOptions file_options(const Arguments& arguments, const radflash::SetupFile& file);

/// Reads text such as "thickness=2um" or "density=1%". `parameters` are those of the sample and of
/// the rig. Throws InvalidArgument for another name, a missing unit or a size under 0.
radflash::Deviation parse_deviation(std::string_view text,
                                    std::span<const radflash::ParameterDescription> parameters);

/// Leaves a shot out of its campaign, for a text of the form FILE or FILE=REASON. The file's name
/// alone will do. Throws InvalidArgument unless it names one of the shots.
void exclude(std::span<radflash::ShotSource> shots, std::string_view text);

/// A message of the library, with the flag after each setting that it asks for.
std::string with_flags(const radflash::Message& message);

/// The files that a fit is to write.
class Outputs {
 public:
  /// Throws if one could not be written, or would cost a measurement, as in `--csv *.csv`.
  Outputs(const Arguments& arguments, std::span<const radflash::ShotSource> shots,
          std::span<const std::filesystem::path> inputs);

  /// False if any could not be written; the others still are. An earlier output is kept if the run
  /// was interrupted, or has nothing to put in its place.
  [[nodiscard]] bool write(const radflash::Analysis& analysis) const;

 private:
  std::vector<radflash::Output> files_;
  std::vector<std::filesystem::path> curves_;  // One for each shot, or none.
};

/// From now on Ctrl-C, a request to end and a closed pipe only set `interrupt`.
void catch_interrupts();
/// The number of the first such signal, or 0.
int interrupt();

struct Simulation {
  radflash::Shot shot{};
  radflash::NamedValues truth{};  ///< but for a setup's own values
  std::string model{};            ///< empty for a setup with layers
};

radflash::Detector detector_of(const Arguments& arguments);
Simulation simulation_of(const Arguments& arguments, const radflash::SetupFile& file);

void simulate(const Arguments& arguments);
void plan(const Arguments& arguments);

/// Returns the exit status.
int fit(const Arguments& arguments);

}  // namespace tool
