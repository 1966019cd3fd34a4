#pragma once

#include <cmath>
#include <fstream>
#include <map>
#include <numbers>
#include <sstream>
#include <string>
#include <vector>

#include "../../bench/cases.hpp"
#include "../../bench/test_profile.hpp"
#include "catch.hpp"

using bench::largest_difference;

struct Table {
  std::vector<std::vector<double>> rows;
  std::map<std::string, std::vector<double>> columns;

  explicit Table(const std::string& name) {
    std::ifstream file(std::string(RADFLASH_TESTS "/reference/").append(name));
    std::vector<std::string> titles;
    for (std::string line; std::getline(file, line);) {
      const bool header = titles.empty();
      if (!header) rows.emplace_back();
      std::istringstream cells(line);
      for (std::string cell; std::getline(cells, cell, ',');) {
        if (header) {
          titles.push_back(cell);
          continue;
        }
        columns[titles.at(rows.back().size())].push_back(std::stod(cell));
        rows.back().push_back(std::stod(cell));
      }
    }
    REQUIRE(rows.size() >= 12);
  }
};

/// Over the peak flux of a row of fluxes.csv.
template <class Transfer>
double flux_error(const std::vector<double>& row, const typename Transfer::Options& options = {}) {
  const std::vector<double> expected(row.begin() + 4, row.end());
  const auto flux = bench::TestProfile().flux<Transfer>({row[0], row[1], row[2], row[3]}, options,
                                                        radflash::evenly_spaced(0, 1, 11));
  return largest_difference(flux, expected) / bench::peak(expected);
}

template <class Solver>
double curve_error(Solver& solver, const std::string& name) {
  static const Table curves("curves.csv");
  return largest_difference(solver.solve(bench::reference_case(name), curves.columns.at("fo")).rear,
                            curves.columns.at(name));
}

/// An insulated slab after an instantaneous pulse, at the front (y = 0) or the rear (y = 1).
inline double parker(double fo, int y = 1) {
  double sum = 1;
  for (int n = 1; n < 400 && fo > 0; ++n) {
    sum += (n * y % 2 == 0 ? 2 : -2) * std::exp(-std::pow(n * std::numbers::pi, 2) * fo);
  }
  return fo > 0 ? sum : 0;
}
