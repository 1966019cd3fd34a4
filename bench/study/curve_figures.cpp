#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include <radflash/fit/synthetic.hpp>
#include <radflash/heat/finite_difference.hpp>
#include <radflash/heat/spectral.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/report/output_file.hpp>

#include "../cases.hpp"
#include "../picture.hpp"
#include "studies.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;

template <HeatSolver Solver>
Curve rear_face(const std::string& label, Solver solver, const Problem& problem,
                Mark mark = Mark::line) {
  const Array<> times = evenly_spaced(0, 0.8, mark == Mark::points ? 33 : 321);
  return {label, zip(times, solver.solve(problem, times).rear), mark};
}

Curve normalised(Curve curve) {
  const double top = std::ranges::max(curve.points, {}, &detail::PlotPoint::y).y;
  for (detail::PlotPoint& point : curve.points) point.y /= top;
  return curve;
}

Plot thermogram(const std::string& title, const std::vector<Curve>& curves = {}) {
  return {title, "Fo", "theta at the rear face", curves};
}

std::vector<Plot> diathermic() {
  std::vector<Plot> plots;
  for (const double biot : {0.1, 0.5}) {
    plots.push_back(thermogram(join("Diathermic model, Bi = ", biot)));
    for (const double eta : {0.0, 0.3, 0.7, 1.0}) {
      plots.back().curves.push_back(rear_face(
          join("eta = ", eta), FiniteDifference<FullyImplicit>({.nodes = 30, .time_factor = 0.5}),
          DiathermicProblem{biot, eta, Pulse::rectangular(0.001881)}));
    }
  }
  return plots;
}

std::vector<Plot> schemes() {
  std::vector<Plot> plots;
  for (const double rise : {0.4, 36.7}) {
    for (const double thickness : {0.1, 100.0}) {
      const CoupledProblem problem{
          0.1, 0.8612, {thickness, 0, 0, 0.85}, rise / 800, Pulse::rectangular(0.001881)};
      plots.push_back(thermogram(
          join("tau0 = ", thickness, ", dTm = ", rise, " K, T0 = 800 K"),
          {rear_face("converged", Spectral<>(), problem),
           rear_face(
               "explicit, N = 10",
               FiniteDifference<Explicit, ExactTransfer<>>({.nodes = 10, .time_factor = 0.02}),
               problem, Mark::dashed),
           rear_face("implicit, N = 10",
                     FiniteDifference<FullyImplicit, ExactTransfer<>>({.nodes = 10}), problem,
                     Mark::dashed),
           rear_face("semi-implicit, N = 10",
                     FiniteDifference<SemiImplicit, ExactTransfer<>>({.nodes = 10}), problem,
                     Mark::points)}));
    }
  }
  return plots;
}

std::vector<Plot> cross_verification() {
  Plot plot = thermogram("Ordinates (lines) and the exact solution (points)");
  for (const char* name : {"thin", "medium", "thick", "opaque"}) {
    const Problem problem = reference_case(name);
    const std::size_t colour = plot.curves.size() / 2;
    plot.curves.push_back(
        rear_face(join("tau0 = ", std::get<CoupledProblem>(problem).optics.optical_thickness),
                  FiniteDifference<>({.nodes = 16}), problem));
    plot.curves.back().colour = colour;
    plot.curves.push_back(rear_face(
        "", FiniteDifference<SemiImplicit, ExactTransfer<Chandrasekhar<4>>>({.nodes = 16}), problem,
        Mark::points));
    plot.curves.back().colour = colour;
  }
  return {plot};
}

template <PhaseFunction Phase>
Plot ill_posed_pair(const std::string& title) {
  const Array<> times = evenly_spaced(0, 0.8, 321);
  const auto curve = [&](const std::string& label, double diffusivity, const Groups& groups,
                         Mark mark) {
    Spectral<Standard, Phase> solver;
    const Shot shot = simulate_shot(
        solver, {Model::coupled, groups, 1.181e-3, diffusivity, Pulse::rectangular(1.5e-3)}, times);
    return normalised({label, zip(times, shot.signal), mark});
  };
  return {title,
          "time (s)",
          "theta over its peak",
          {curve("set 1", 1.5314e-6,
                 {0.1153, 0, 25.48625, {0.29264, 0.81557, 0.93998, 0.85}, 0.00885}, Mark::line),
           curve("set 2", 1.48182e-6,
                 {0.11071, 0, 6.48487, {1.55839, 0.76694, 0.22385, 0.85}, 0.00885}, Mark::dashed)}};
}

std::vector<Plot> nonlinear_losses() {
  Plot losses{"T^4 face losses, Bi = 1", "Fo", "theta over its peak"};
  for (const double heating : {0.0, 0.01, 0.05, 0.2, 1.0}) {
    losses.curves.push_back(
        normalised(rear_face(join("dTm/T0 = ", heating), Spectral<>(),
                             NonlinearProblem{1, heating, Pulse::rectangular(5e-3)})));
  }
  const Array<> times = evenly_spaced(0.01, 0.5, 197);
  const Field<> field = FiniteDifference<FullyImplicit>({.nodes = 31})
                            .solve_field(ClassicalProblem{1, Pulse::rectangular(1e-4)}, times);
  Plot depths{"Inside the slab, Bi = 1", "Fo", "theta"};
  for (const std::size_t node : {0U, 6U, 15U, 24U, 30U}) {
    depths.curves.push_back({join("y = ", field.positions(node)), {}});
    for (std::size_t i = 0; i < times.size(); ++i) {
      depths.curves.back().points.push_back({times(i), field.theta(i, node)});
    }
  }
  return {losses, depths};
}

}  // namespace

void draw_curve_figures(const std::filesystem::path& folder) {
  write_file(folder / "diathermic.svg", picture(diathermic()));
  write_file(folder / "schemes.svg", picture(schemes()));
  write_file(folder / "cross-verification.svg", picture(cross_verification()));
  write_file(
      folder / "ill-posed.svg",
      picture({ill_posed_pair<HenyeyGreenstein>("The paper's pair, conserving scattering"),
               ill_posed_pair<PrintedHenyeyGreenstein>("The same, printed phase function")}));
  write_file(folder / "nonlinear.svg", picture(nonlinear_losses()));
}

}  // namespace bench
