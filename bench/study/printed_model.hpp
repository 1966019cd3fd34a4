#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/radiation/flux_operator.hpp>

namespace bench {

/// Transfer as the paper prints it: the lossy phase function acts on the whole emission, ambient
/// included, so that even a slab at rest radiates.
class PrintedTransfer {
 public:
  using Scalar = double;
  struct Options {
    double ambient_emission = 0;
  };

  PrintedTransfer(const radflash::TransferGrid& grid, const Options& options)
      : transfer_(grid), whole_(grid.nodes.size()), ambient_(options.ambient_emission) {}

  void set_optics(const radflash::Optics& optics) { transfer_.set_optics(optics); }
  radflash::TransferReport solve(std::span<const double> emission) {
    std::ranges::transform(emission, whole_.begin(),
                           [this](double excess) { return excess + ambient_; });
    return transfer_.solve(whole_);
  }
  void flux(std::span<double> values) const { transfer_.flux(values); }
  void flux_slope(std::span<double> values) const { transfer_.flux_slope(values); }

 private:
  radflash::FluxOperator<radflash::Gauss<8>, radflash::PrintedHenyeyGreenstein> transfer_;
  std::vector<double> whole_;
  double ambient_;
};

/// The paper's scheme with that transfer and its pointwise derivative. It needs some heating.
struct PrintedModel {
  using Scalar = double;

  static void solve(const radflash::Problem& problem, std::span<const double> times,
                    radflash::Thermogram<>& curve) {
    using namespace radflash;
    const auto* const coupled = std::get_if<CoupledProblem>(&problem);
    // Each step costs time, and a search also tries records a thousand times too long.
    const double time_factor = std::max(0.5, times.back() / 2);
    FiniteDifference<SemiImplicit, PrintedTransfer>(
        {.time_factor = time_factor,
         .iteration_tolerance = 1e-8,
         .derivative = FluxDerivative::analytic,
         .transfer = {coupled != nullptr ? 1 / (4 * coupled->heating) : 0}})
        .solve(problem, times, curve);
  }

  static radflash::Thermogram<> solve(const radflash::Problem& problem,
                                      std::span<const double> times) {
    radflash::Thermogram<> curve;
    solve(problem, times, curve);
    return curve;
  }
};

}  // namespace bench
