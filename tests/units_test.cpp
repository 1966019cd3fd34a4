#include <string>

#include <radflash/io/property_file.hpp>
#include <radflash/io/reference_file.hpp>

#include "support/catch.hpp"

using namespace radflash;
using detail::join;

namespace {

struct Spelling {
  const char* text;
  const char* si;
  double scale;
};

}  // namespace

TEST_CASE("one grammar reads every spelling of a unit") {
  for (const auto& [text, si, scale] :
       std::initializer_list<Spelling>{{"10^-3 s", "s", 1e-3},
                                       {"\u00D710\u207B\u00B3 s", "s", 1e-3},
                                       {"1e-6 s", "s", 1e-6},
                                       {"MS", "s", 1e-3},
                                       {"milli seconds", "s", 1e-3},
                                       {"usec", "s", 1e-6},
                                       {"min", "s", 60},
                                       {"MHz", "Hz", 1e6},
                                       {"khz", "Hz", 1e3},
                                       {"Mg/m3", "kg/m3", 1e3},
                                       {"mg/mm^3", "kg/m3", 1e3},
                                       {"g cm-3", "kg/m3", 1e3},
                                       {"Kg.m^-3", "kg/m3", 1},
                                       {"J/gK", "J/(kg K)", 1e3},
                                       {"J/kg-K", "J/(kg K)", 1},
                                       {"J_kg_K", "J/(kg K)", 1},
                                       {"J g^{-1} \u00B0C^{-1}", "J/(kg K)", 1e3},
                                       {"kJ per kg per degC", "J/(kg K)", 1e3},
                                       {"J/(kg \u00B0F)", "J/(kg K)", 1.8},
                                       {"W s/(g K)", "J/(kg K)", 1e3},
                                       {"1/cm", "1/m", 100},
                                       {"cm\u207B\u00B9", "1/m", 100},
                                       {"/mm", "1/m", 1e3},
                                       {"ppm/\u00B0C", "1/K", 1e-6},
                                       {"um/(m K)", "1/K", 1e-6},
                                       {"10-6 m2s-1", "m2/s", 1e-6},
                                       {"mm2 K/W", "m2 K/W", 1e-6},
                                       {"W/cm2/K", "W/(m2 K)", 1e4},
                                       {"mm/m", "", 1e-3}}) {
    CAPTURE(text);
    CHECK(detail::parse_unit(text, si).value_or(detail::Unit{.factor = 0}).to_si(1) ==
          Approx(scale).epsilon(1e-12));
  }
  for (const auto& [text, si, scale] : std::initializer_list<Spelling>{{"mHz", "Hz", 0},
                                                                       {"m2/s x 10^6", "m2/s", 0},
                                                                       {"K/1000", "K", 0},
                                                                       {"103 kg/m3", "kg/m3", 0},
                                                                       {"J/(mol K)", "J/(kg K)", 0},
                                                                       {"cal/(g K)", "J/(kg K)", 0},
                                                                       {"kg/", "kg", 0},
                                                                       {"(s", "s", 0},
                                                                       {"s)", "s", 0},
                                                                       {"1.000 s", "s", 0},
                                                                       {"m^99^99", "m", 0},
                                                                       {"mm", "s", 0}}) {
    CAPTURE(text);
    CHECK(!detail::parse_unit(text, si));
  }
  CHECK(parse_quantity("5/cm", "1/m", "x") == Approx(500));
  CHECK(parse_quantity("8 x 10^-6 /K", "1/K", "x") == Approx(8e-6));
  CHECK(parse_quantity("212 deg F", "K", "x") == Approx(373.15));
  CHECK(parse_difference("9 \u00B0F", "K", "x") == Approx(5));
  CHECK_THROWS_AS(parse_quantity("1 100 K", "K", "x"), InvalidArgument);
  CHECK_THROWS_AS(parse_quantity("5 %", "W/(m2 K)", "x"), InvalidArgument);
}

TEST_CASE("a title gives its unit, has none, or is unclear") {
  constexpr double none = 0;
  constexpr double unclear = -1;
  for (const auto& [text, si, scale] :
       std::initializer_list<Spelling>{{"t_in_ms", "s", 1e-3},
                                       {"#Time/ms", "s", 1e-3},
                                       {"Time (rel) [us]", "s", 1e-6},
                                       {"ms since trigger", "s", 1e-3},
                                       {"time", "s", none},
                                       {"Time (ticks)", "s", unclear},
                                       {"Time (ms) x1000", "s", unclear},
                                       {"time_s (ms)", "s", unclear},
                                       {"Time/1000", "s", unclear},
                                       {"a / 10^-6 m2/s", "m2/s", 1e-6},
                                       {"a, 1e-4 m2/s", "m2/s", 1e-4},
                                       {"Pyroceram 9606 (m2/s)", "m2/s", 1},
                                       {"diffusivity_mm2_s", "m2/s", 1e-6},
                                       {"10^6 a/(m2/s)", "m2/s", unclear},
                                       {"a x 10^6 m2/s", "m2/s", unclear},
                                       {"a*1e6", "m2/s", unclear},
                                       {"a (ft2/h)", "m2/s", unclear},
                                       {"cp bulk J/kg/K", "J/(kg K)", 1},
                                       {"Cp in J/gK", "J/(kg K)", 1e3},
                                       {"cp_J_mol_K", "J/(kg K)", unclear},
                                       {"C", "J/(kg K)", none},
                                       {"rho 1000 kg/m3", "kg/m3", unclear},
                                       {"rho 103 kg/m3", "kg/m3", unclear},
                                       {"rho of alumina", "kg/m3", none},
                                       {"1000/T", "K", unclear}}) {
    CAPTURE(text);
    const detail::TitleUnit title(text, si);
    CHECK((title.is_unclear ? unclear : title.unit ? title.unit->scale() : none) == Approx(scale));
  }
}

TEST_CASE("a table gives the same however it is laid out") {
  for (const char* text :
       {"T/K\trho (g/cm3)\n300\t4\n500\t3.8\n", "T,rho\nK,g/cm3\n300,4\n500,3.8\n",
        "T;rho\n;[g/cm3]\n300;4\n500;3,8\n",
        "# density in g/cm3, from a handbook\n300 4\n500 3.8\n",
        "rho/(g/cm3)\tT/\u00B0C\n4\t26.85\n3.8\t226.85\n", "300 K\t4 g/cm3\n500 K\t3.8 g/cm3\n",
        "Source,A/B\nlot,T,cp (J/g/K),Density,u (kg/m3)\nA,300,1,4000,2\nA,500,1.1,3800,2\n",
        "\"T\n(K)\",\"rho\n(g/cm3)\"\n300,4\n500,3.8\n"}) {
    CAPTURE(text);
    CHECK(read_property({"t", text}, Tabulated::density).at(400) == Approx(3900));
  }
  const auto density = [](const char* text) {
    return read_property({"t", text}, Tabulated::density);
  };
  CHECK_THROWS_WITH(density("300\t4000\t1\n500\t3800\t1\n"), says("no title says which"));
  CHECK_THROWS_WITH(density("T\trho\tdensity\n300\t4000\t1\n500\t3800\t1\n"),
                    says("could be the density"));
  CHECK_THROWS_WITH(density("T/K\trho (kg/m3)\n300\t4,000\n500\t3,800\n"), says("thousands"));
  CHECK_THROWS_WITH(density("T/K\tcp\n300\t4000\n500\t3800\n"), says("holds no density"));
  CHECK_THROWS_WITH(density("T/K\trho (kg/m3)\n300\t4 g/cm3\n500\t3800\n"), says("another unit"));
  CHECK_THROWS_WITH(density("# values x 1000 kg/m3\n300\t4\n500\t3.8\n"), says("is not known"));
  for (const char* title : {"dL/L0 (um/m)", "\u0394L/L / 10^-6", "strain, ppm", "dL/Lo [x10^-6]"})
    CHECK(read_expansion({"t", join("T/C\t", title, "\n20\t0\n1020\t8000\n")}).factor(1293.15) ==
          Approx(1.008).epsilon(1e-12));
  for (const char* title : {"dL (um)", "dL/Lo*10^3", "alpha (1e-6/K)"})
    CHECK_THROWS_WITH(read_expansion({"t", join("T/C\t", title, "\n20\t0\n1020\t8\n")}),
                      says("is not known"));
}

TEST_CASE("an uncertainty is brought to 95 %") {
  const auto half_interval = [](const char* title, const char* remark = "") {
    const TextFile file("t", join(remark, "T/K\ta (mm2/s)\t", title, "\n300\t10\t1\n900\t10\t1\n"));
    return read_reference(file).uncertainty.value_or(1).at(400) * 1e6;
  };
  for (const char* title : {"U", "U (k=2)", "U (mm2/s, k = 1.96)", "2 sigma", "uncertainty (95 %)",
                            "U95", "\u00B1", "U (k=2.26, 95% confidence)"})
    CHECK(half_interval(title) == Approx(1).epsilon(1e-4));
  for (const char* title :
       {"u", "u_c", "u(a)", "sd", "1\u03C3", "U (k=1)", "standard uncertainty (mm2/s)"})
    CHECK(half_interval(title) == Approx(1.96).epsilon(1e-4));
  CHECK(half_interval("U (%, k=3)") == Approx(0.196 / 3).epsilon(1e-4));
  CHECK(half_interval("u_r (%)") == Approx(0.196).epsilon(1e-4));
  CHECK(half_interval("U (99 %)") == Approx(1.96 / 2.5758).epsilon(1e-4));
  CHECK(half_interval("U", "# The uncertainties have k = 1.\n") == Approx(1.96).epsilon(1e-4));
  CHECK(half_interval("k (W/(m K))") == 1e6);
  for (const char* title : {"U (k=two)", "U (k 3)", "relative uncertainty", "U (kg)", "delta"}) {
    CAPTURE(title);
    CHECK_THROWS_AS(half_interval(title), DataError);
  }
}

TEST_CASE("a message keeps its remedies") {
  const Message message = detail::advise("a: ", detail::advise("b; ", remedy::free_lag), ", or ",
                                         remedy::use_automatic);
  REQUIRE(message.remedies.size() == 2);
  CHECK((message.remedies[0].setting == "free" && message.remedies[0].value == "lag"));
  CHECK(message.substr(0, message.remedies[0].end) == "a: b; free the lag");
  CHECK(DataError(message).message().remedies.back().end == message.size());
}
