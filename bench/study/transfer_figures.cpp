#include <string>
#include <string_view>
#include <vector>

#include <radflash/radiation/discrete_ordinates.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>
#include <radflash/report/output_file.hpp>

#include "../picture.hpp"
#include "../test_profile.hpp"
#include "studies.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;

const OrdinatesOptions tight{.tolerance = tight_tolerance};

/// A reference flux, and beside it how far each solver departs from that.
class Comparison {
 public:
  Comparison(const Optics& optics, std::string_view reference_name, std::vector<double> reference)
      : optics_(optics),
        reference_(std::move(reference)),
        flux_{join("Flux, tau0 = ", optics.optical_thickness),
              "y",
              "q",
              {{std::string(reference_name), zip(profile_.nodes, reference_), Mark::line, 6}}} {}

  template <TransferSolver Transfer>
  Comparison& add(std::string_view name, const typename Transfer::Options& options = {}) {
    std::vector<double> flux = profile_.flux<Transfer>(optics_, options);
    for (std::size_t i = 0; i < flux.size(); ++i) {
      flux[i] = 100 * (flux[i] - reference_[i]) / peak(reference_);
    }
    departure_.curves.push_back({std::string(name), zip(profile_.nodes, flux)});
    return *this;
  }

  void append_to(std::vector<Plot>& plots) const { plots.insert(plots.end(), {flux_, departure_}); }

 private:
  TestProfile profile_;
  Optics optics_;
  std::vector<double> reference_;
  Plot flux_;
  Plot departure_{"Departure from it", "y", "% of the peak flux"};
};

}  // namespace

void draw_transfer_figures(const std::filesystem::path& folder) {
  const TestProfile profile;
  std::vector<Plot> exact;
  std::vector<Plot> anisotropic;
  for (const double thickness : {0.1, 100.0}) {
    const Optics clear{thickness, 0, 0, 0.85};
    Comparison(clear, "exact", profile.flux<ExactTransfer<>>(clear))
        .add<DiscreteOrdinates<>>("G8 loose")
        .add<DiscreteOrdinates<>>("G8 tight", tight)
        .add<DiscreteOrdinates<Gauss<16>>>("G16 tight", tight)
        .add<DiscreteOrdinates<S8>>("S8 tight", tight)
        .append_to(exact);
    const Optics forward{thickness, 0.4, 0.8, 0.85};
    Comparison(forward, "G64 operator", profile.flux<FluxOperator<Gauss<64>>>(forward))
        .add<DiscreteOrdinates<>>("G8 TR-BDF2 loose")
        .add<DiscreteOrdinates<Gauss<16>>>("G16 TR-BDF2 tight", tight)
        .add<DiscreteOrdinates<S8>>("S8 TR-BDF2 tight", tight)
        .add<DiscreteOrdinates<Gauss<8>, Bs32>>("G8 BS32 loose")
        .add<DiscreteOrdinates<Gauss<8>, Dp5>>("G8 DP5 tight", tight)
        .append_to(anisotropic);
  }
  Plot plot{"Pure scattering between black walls",
            "tau0",
            "q",
            {{"two-flux, closed form", {}},
             {"two ordinates", {}, Mark::points},
             {"G8", {}, Mark::dashed}},
            true,
            true};
  const TestProfile hot(36.7 / 800);
  for (int step = -4; step <= 8; ++step) {
    const Optics white{std::pow(10, step / 4.0), 1, 0, 1};
    plot.curves[0].points.push_back(
        {white.optical_thickness, hot.flux<TwoFluxTransfer<>>(white)[40]});
    plot.curves[1].points.push_back(
        {white.optical_thickness, hot.flux<DiscreteOrdinates<TwoFlux>>(white, tight)[40]});
    plot.curves[2].points.push_back(
        {white.optical_thickness, hot.flux<DiscreteOrdinates<>>(white, tight)[40]});
  }
  write_file(folder / "exact.svg", picture(exact));
  write_file(folder / "anisotropic.svg", picture(anisotropic));
  write_file(folder / "two-flux.svg", picture({plot}));
}

}  // namespace bench
