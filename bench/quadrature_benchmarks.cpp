#include <array>
#include <string>
#include <string_view>

#include "kernel_integrals.hpp"
#include "suite.hpp"

namespace bench {
namespace {

using namespace radflash;
using detail::join;
using detail::to_text;

/// One iteration builds the rule and applies it, as the paper's does.
template <KernelQuadrature Quadrature>
void add_rule(std::string_view rule) {
  for (const unsigned order : {1U, 2U}) {
    add(join("quadrature/I", order, "/", rule), [order](benchmark::State& state) {
      const KernelIntegrals integrals;
      double value = 0;
      for ([[maybe_unused]] auto iteration : state) {
        benchmark::ClobberMemory();
        value = integrals.value<Quadrature>(order);
        benchmark::DoNotOptimize(&value);
      }
      state.counters["value"] = value;
    });
  }
}

struct Published {
  std::string_view name;
  double value;
  double microseconds;  ///< 0 where the paper gives none
};

constexpr std::array<Published, 12> published{{
    {"I2/simpson/32", 940.70148, 0},
    {"I2/simpson/256", 940.10960, 0},
    {"I2/simpson/4096", 940.10074, 0},
    {"I2/chandrasekhar/2", 940.10042, 0},
    {"I2/chandrasekhar/4", 940.09943, 0},
    {"I2/chandrasekhar/8", 940.09948, 0},
    {"I1/simpson/32", 2190.51, 2},
    {"I1/simpson/256", 1976.71, 12.1},
    {"I1/simpson/4096", 1962.31, 125.4},
    {"I1/chandrasekhar/2", 1961.618, 8.2},
    {"I1/chandrasekhar/3", 1961.617, 16.3},
    {"I1/chandrasekhar/8", 1961.617, 62},
}};

}  // namespace

void add_quadrature_benchmarks() {
  add_rule<Simpson<32>>("simpson/32");
  add_rule<Simpson<256>>("simpson/256");
  add_rule<Simpson<4096>>("simpson/4096");
  add_rule<Chandrasekhar<2>>("chandrasekhar/2");
  add_rule<Chandrasekhar<3>>("chandrasekhar/3");
  add_rule<Chandrasekhar<4>>("chandrasekhar/4");
  add_rule<Chandrasekhar<8>>("chandrasekhar/8");
}

void print_quadrature_tables(const Measurements& results, std::ostream& out) {
  std::string_view integral;
  for (const Published& row : published) {
    if (row.name.substr(0, 2) != integral) {
      integral = row.name.substr(0, 2);
      out << "\n| rule | " << integral << " | paper | us | paper's us |\n|---|--:|--:|--:|--:|\n";
    }
    const Measurement& own = results.at(join("quadrature/", row.name));
    out << join("| ", row.name.substr(3), " | ", to_text(own.counters.at("value"), 10), " | ",
                row.value, " | ", to_text(own.microseconds, 3), " | ",
                row.microseconds > 0 ? to_text(row.microseconds) : "-", " |\n");
  }
}

}  // namespace bench
