#include "cost_table.hpp"

#include "picture.hpp"
#include "suite.hpp"

namespace bench {

using radflash::detail::join;
using radflash::detail::to_text;

void print_cost_table(const Measurements& results, std::ostream& out) {
  out << "| tolerance | set/method | tau0 | cost | paper | us | cells | PULsE cells | sweeps | "
         "grid error | error "
         "| x PULsE | x run-time sized |\n|---|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|\n";
  const auto figure = [](double value) {
    return value > 0 ? to_text(value, value < 1000 ? 3 : 4) : "-";
  };
  for (const TableRow& row : table_rows) {
    const double unit = results.at(cell_name("rte", row.tolerance, "G8/trbdf2", 0.1)).microseconds;
    for (std::size_t i = 0; i < table_thicknesses.size(); ++i) {
      const double thickness = table_thicknesses.at(i);
      const Measurement& own = results.at(cell_name("rte", row.tolerance, row.method, thickness));
      const Measurement& baseline =
          results.at(cell_name("rte_runtime_sized", row.tolerance, row.method, thickness));
      const bool converged = own.counters.at("converged") > 0;
      const auto ours = [&](double value) { return figure(converged ? value : 0); };
      const auto count = [&](const char* name) {
        return converged ? to_text(own.counters.at(name)) : "-";
      };
      const auto error = [&](const char* name) {
        return converged ? to_text(own.counters.at(name), 1) : "-";
      };
      for (const std::string& cell :
           {join(row.tolerance), join(row.method), join(thickness), ours(own.microseconds / unit),
            figure(row.paper_cost.at(i)), ours(own.microseconds), count("cells"),
            figure(row.pulse_cells.at(i)), count("sweeps"), error("grid_error"), error("error"),
            ours(row.pulse_microseconds.at(i) / own.microseconds),
            ours(baseline.microseconds / own.microseconds)}) {
        out << "| " << cell << ' ';
      }
      out << "|\n";
    }
  }
  out << "\nOn one grid of 128 cells, G16 costs "
      << figure(results.at("rte_same_grid/G16").microseconds /
                results.at("rte_same_grid/G8").microseconds)
      << " times G8.\n";
}

std::string cost_plot(const Measurements& results) {
  std::vector<Plot> plots;
  for (const TableRow& row : table_rows) {
    if (plots.empty() || plots.back().title != row.tolerance) {
      plots.push_back({std::string(row.tolerance),
                       "cost in the paper",
                       "cost here",
                       {{"equal", {{0.5, 0.5}, {300, 300}}, Mark::dashed}},
                       true,
                       true});
    }
    const double unit = results.at(cell_name("rte", row.tolerance, "G8/trbdf2", 0.1)).microseconds;
    Curve curve{std::string(row.method), {}, Mark::line_and_points};
    for (std::size_t i = 0; i < table_thicknesses.size(); ++i) {
      const Measurement& own =
          results.at(cell_name("rte", row.tolerance, row.method, table_thicknesses.at(i)));
      if (row.paper_cost.at(i) > 0) {
        curve.points.push_back({row.paper_cost.at(i), own.microseconds / unit});
      }
    }
    plots.back().curves.push_back(curve);
  }
  return picture(plots);
}

}  // namespace bench
