#pragma once

#include <array>
#include <string>
#include <string_view>

#include <radflash/radiation/discrete_ordinates.hpp>

namespace bench {

inline constexpr std::array table_thicknesses{0.1, 10.0, 100.0};

/// A row of the paper's cost table, with the published figures for each thickness. 0 is a dash.
struct TableRow {
  std::string_view tolerance;
  std::string_view method;
  std::array<double, 3> paper_cost;
  std::array<double, 3> pulse_microseconds;  ///< PULsE 1.98 on one Zen 4 core
  std::array<int, 3> pulse_cells;
};

inline constexpr std::array<TableRow, 10> table_rows{{
    {"loose", "G8/trbdf2", {1.00, 1.00, 1.90}, {64, 97, 184}, {8, 18, 40}},
    {"loose", "G8/dp5", {1.55, 6.80, 50.0}, {131, 1087, 12368}, {8, 90, 1021}},
    {"loose", "G8/bs32", {1.04, 4.90, 28.1}, {78, 938, 7044}, {8, 135, 1021}},
    {"loose", "G16/trbdf2", {3.76, 4.95, 20.0}, {238, 322, 2343}, {8, 18, 135}},
    {"loose", "S4/trbdf2", {0.67, 0.64, 0.83}, {38, 36, 52}, {8, 12, 18}},
    {"tight", "G8/trbdf2", {1.00, 4.1, 9.86}, {163, 512, 1983}, {18, 90, 303}},
    {"tight", "G8/dp5", {1.54, 19.0, 193.4}, {155, 4919, 57687}, {8, 303, 3444}},
    {"tight", "G8/bs32", {2.84, 110.5, 0}, {481, 40026, 0}, {40, 3444, 0}},
    {"tight", "G16/trbdf2", {13.64, 23.14, 146.62}, {1541, 3643, 26938}, {40, 135, 1021}},
    {"tight", "S4/trbdf2", {0.85, 2.30, 2.475}, {73, 391, 323}, {12, 90, 90}},
}};

inline std::string cell_name(std::string_view family, std::string_view tolerance,
                             std::string_view method, double thickness) {
  return radflash::detail::join(family, "/", tolerance, "/", method, "/", thickness);
}

inline radflash::Optics table_optics(double thickness) { return {thickness, 0.4, 0.8, 0.85}; }

/// The paper's own error rule.
inline radflash::OrdinatesOptions table_options(std::string_view tolerance) {
  return {.tolerance = tolerance == "tight" ? radflash::tight_tolerance : radflash::loose_tolerance,
          .depth_weight = 0};
}

template <radflash::OrdinateSet Set, radflash::Integrator Method>
using TableSolver = radflash::DiscreteOrdinates<Set, Method, radflash::PrintedHenyeyGreenstein,
                                                radflash::FixedPoint>;

}  // namespace bench
