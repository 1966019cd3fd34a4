// Google Benchmark's own flags all work. Three more run a part of the suite and present it:
//   --tables       the paper's cost table and its two quadrature tables
//   --tables=FILE  the same, with a plot of the costs against the paper's as SVG
//   --plot=FILE    error against time for every solver, as SVG
#include <exception>
#include <iostream>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/output_file.hpp>

#include "suite.hpp"
#include "trial.hpp"

namespace {

/// Noise only adds time, so the quickest repetition is kept.
class Collector : public benchmark::BenchmarkReporter {
 public:
  bench::Measurements results;

  bool ReportContext(const Context& context) override {
    PrintBasicContext(&std::cerr, context);
    return true;
  }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      bench::Measurement measurement{run.GetAdjustedCPUTime(),
                                     {run.counters.begin(), run.counters.end()}};
      const auto [known, is_new] = results.try_emplace(run.run_name.function_name, measurement);
      if (measurement.microseconds < known->second.microseconds) known->second = measurement;
    }
  }
};

int run(std::span<char*> given) {
  bool tables = false;
  std::string plot;
  std::string cost_plot;
  std::vector<std::string> words;
  for (const std::string_view word : given) {
    if (word == "--tables" || word.starts_with("--tables=")) {
      tables = true;
      if (word != "--tables") cost_plot = word.substr(word.find('=') + 1);
    } else if (word.starts_with("--plot=")) {
      plot = word.substr(word.find('=') + 1);
    } else {
      words.emplace_back(word);
    }
  }
  const bool presents = tables || !plot.empty();
  if (presents) {
    words.insert(words.begin() + 1, {"--benchmark_min_time=0.02", "--benchmark_repetitions=9",
                                     "--benchmark_enable_random_interleaving=true"});
    words.push_back(radflash::detail::join("--benchmark_filter=^(",
                                           tables ? "rte.*|quadrature" : "none", "|",
                                           plot.empty() ? "none" : "tradeoff", ")/"));
  }
  if (bench::is_trial())
    words.insert(words.end(), {"--benchmark_min_time=0.001", "--benchmark_repetitions=1"});
  std::vector<char*> pointers(words.size());
  for (std::size_t i = 0; i < words.size(); ++i) pointers[i] = words[i].data();
  int count = static_cast<int>(pointers.size());
  benchmark::Initialize(&count, pointers.data());
  if (benchmark::ReportUnrecognizedArguments(count, pointers.data())) return 2;
  bench::add_transfer_benchmarks();
  bench::add_graded_benchmarks();
  bench::add_quadrature_benchmarks();
  bench::add_curve_benchmarks();
  bench::add_lane_benchmarks();
  bench::add_stack_benchmarks();
  bench::add_tradeoff_benchmarks();
  bench::add_fit_benchmarks();
  bench::add_campaign_benchmarks();
  Collector collector;
  if (benchmark::RunSpecifiedBenchmarks(presents ? &collector : nullptr) == 0) return 2;
  if (tables) {
    bench::print_cost_table(collector.results, std::cout);
    bench::print_quadrature_tables(collector.results, std::cout);
  }
  if (!cost_plot.empty()) radflash::write_file(cost_plot, bench::cost_plot(collector.results));
  if (!plot.empty()) radflash::write_file(plot, bench::tradeoff_plot(collector.results));
  benchmark::Shutdown();
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  return run({argv, static_cast<std::size_t>(argc)});
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
