#pragma once

#include <benchmark/benchmark.h>

#include <concepts>
#include <map>
#include <ostream>
#include <string>
#include <utility>

namespace bench {

/// The quickest repetition of a benchmark.
struct Measurement {
  double microseconds = 0;
  std::map<std::string, double> counters;
};

using Measurements = std::map<std::string, Measurement>;

template <std::invocable<benchmark::State&> Body>
benchmark::internal::Benchmark* add(const std::string& name, Body body) {
  return benchmark::RegisterBenchmark(name.c_str(), std::move(body))->Unit(benchmark::kMicrosecond);
}

void add_transfer_benchmarks();
void add_graded_benchmarks();
void add_quadrature_benchmarks();
void add_curve_benchmarks();
void add_lane_benchmarks();
void add_stack_benchmarks();
void add_tradeoff_benchmarks();
void add_fit_benchmarks();
void add_campaign_benchmarks();

void print_cost_table(const Measurements& results, std::ostream& out);
void print_quadrature_tables(const Measurements& results, std::ostream& out);
std::string cost_plot(const Measurements& results);
std::string tradeoff_plot(const Measurements& results);

}  // namespace bench
