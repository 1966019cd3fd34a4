#include <string>

#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/shot_file.hpp>
#include <radflash/sample/unit_doubts.hpp>

#include "support/catch.hpp"

using namespace radflash;
using detail::join;

namespace {

ShotFile read_case(const char* name, const ReadOptions& options = {}) {
  return read_shot(TextFile::read(join(RADFLASH_TESTS "/cases/", name)), options);
}

ShotFile read(const std::string& bytes, const ReadOptions& options = {}) {
  return read_shot(TextFile("f.csv", bytes), options);
}

/// 200 rows, each made from its index. The signal of the plain ones is 1.5 + i at i / 100 s.
template <class Row>
std::string rows(Row row) {
  std::string text;
  for (int i = 0; i < 200; ++i) text += join(row(i), "\n");
  return text;
}

std::string plain(int i) { return join(i / 100.0, ",", 1.5 + i); }

/// Every sample must be at its own time.
void check_line(const ShotFile& file, std::size_t count, double start = 0) {
  REQUIRE(file.shot.time.size() == count);
  for (std::size_t i = 0; i < count; ++i) {
    REQUIRE(file.shot.signal(i) == within(1.5 + 100 * (file.shot.time(i) - start), 1e-9));
  }
}

std::string netzsch(const std::string& keys, const std::string& titles = "#Time/s,#Detector/V\n") {
  return join("##General\n", keys, titles, rows(plain));
}

}  // namespace

TEST_CASE("each instrument's layout gives the same samples") {
  const Shot expected = read_case("labview_one_channel.lvm").shot;
  REQUIRE(expected.time.size() == 301);
  CHECK((expected.time(0) == -0.06 && expected.signal(0) == 0.204344));
  for (const char* name :
       {"labview_no_x.lvm", "scope_keyed_2ch.csv", "scope_sequence.csv", "netzsch_mixed_sep.csv",
        "netzsch_unknown_diameter.csv", "labview_one_channel.lvm"}) {
    CAPTURE(name);
    const bool is_wide = std::string_view(name).ends_with("2ch.csv");
    const ShotFile file =
        read_case(name, {.columns = is_wide ? std::optional(Columns{1, 2}) : std::nullopt});
    CHECK(file.warnings.empty());
    REQUIRE(file.shot.time.size() == 301);
    for (std::size_t i = 0; i < 301; ++i) {
      REQUIRE(file.shot.time(i) == within(expected.time(i), 1e-12));
      REQUIRE(file.shot.signal(i) == within(expected.signal(i), 1e-5));
    }
  }
  const ShotFile pico = read_case("scope_pico_overrange.csv");
  CHECK((pico.shot.time.size() == 300 && pico.shot.time(30) == 0.002));
  CHECK_THAT(pico.warnings.at(0).message, says("1 bad sample was skipped; in line 34"));

  const Shot mixed = read_case("netzsch_mixed_sep.csv").shot;
  CHECK((mixed.thickness == 2e-3 && mixed.diameter == 12.7e-3 && mixed.temperature == 573.15));
  CHECK(mixed.pulse.value_or(Pulse()).end() == Approx(6e-4));
  CHECK_FALSE(read_case("netzsch_unknown_diameter.csv").shot.diameter);
  CHECK_THROWS_WITH(read_case("scope_keyed_2ch.csv"), says("name the columns"));
  CHECK_THROWS_WITH(read_case("netzsch_results.csv"), says("table of results"));
  CHECK_THROWS_WITH(read_case("netzsch_results.csv", {.columns = Columns{}}),
                    says("table of results"));
}

TEST_CASE("the data is found under any header") {
  const std::string titled = join("time_s,signal\n", rows(plain));
  for (const std::string& header :
       {std::string("Points,200,200\n2026,12,21\n7,8\n\n"), std::string("1\n2\n3\n"),
        std::string("Time,10:30:00\nGain;2,5\n"),
        rows([](int i) { return join("Key", i, ",", i, ",", i); }),
        rows([](int i) { return join("Key\t", i, "\t", i); })}) {
    CAPTURE(header.substr(0, 40));
    check_line(read(header + titled), 200);
  }
  // Keys beside the first samples, as some oscilloscopes write them.
  check_line(read(rows([](int i) { return join(i < 9 ? "Record Length,200,," : ",,,", plain(i)); }),
                  {.time_unit = 1}),
             200);
  const std::string bare = join("200,0.01\n", rows(plain));
  CHECK_THROWS_WITH(read(bare), says("skip those rows"));
  check_line(read(bare, {.time_unit = 1, .skip_rows = 1}), 200);
}

TEST_CASE("times are counted from an interval") {
  const std::string single = rows([](int i) { return join(1.5 + i); });
  CHECK_THROWS_WITH(read(single), says("give the sample interval"));
  const ReadOptions options{.sample_interval = 0.01};
  check_line(read(single, options), 200);
  check_line(read(rows([](int i) { return join(i + 1, ",5"); }),
                  {.time_unit = 1, .columns = Columns{0, 1}, .sample_interval = 0.01}),
             200, 0.005);
  check_line(read(rows([](int i) { return join(1.5 + i, "\n"); }), options), 200);
  check_line(read(rows([](int i) { return join(i + 1, ";", 1.5 + i); }), options), 200);
  check_line(read(rows([](int i) { return join(i - 20, ";", 1.5 + i); }), options), 200, -0.2);
  check_line(
      read(rows([](int i) { return i == 50   ? ""
                                   : i == 90 ? "NaN"
                                             : join(1.5 + i); }), options),
      198);
  check_line(read(join("Sample Rate: 0.1 kHz\nX0 = -30 ms\nVolts\n", single)), 200, -0.03);
  CHECK_THAT(read(join("dt (ms),10\n", single)).warnings.at(0).message, says("gives no start"));
  CHECK_THROWS_WITH(read(join(single, "second record\n", single), options),
                    says("cannot be counted"));

  const std::string no_times = rows([](int i) { return join(i % 3 / 7.0, ";", 1.5 + i); });
  CHECK_THROWS_WITH(read(no_times, options), says("two signals and no time"));
  check_line(read(no_times, {.columns = Columns{0, 2}, .sample_interval = 0.01}), 200);

  const ShotFile commas =
      read(rows([](int i) { return join(i / 100, ",", 100 + i % 100); }), options);
  CHECK((commas.shot.signal(7) == 0.107 && commas.shot.time(7) == 0.07));
  const std::string two_channels =
      join("Delta_X\t0.01\nX0\t0\nX_Value\tA\tB\n",
           rows([](int i) { return join("\t", i / 7.0, "\t", 1.5 + i); }));
  CHECK_THROWS_WITH(read(two_channels), says("name the columns"));
  check_line(read(two_channels, {.columns = Columns{0, 3}}), 200);
}

TEST_CASE("a few bad samples and a footer are skipped, and many are refused") {
  for (const char* bad :
       {"0.5,", "0.5,NaN", "0.5,#N/A", "#N/A,#N/A", ",3", "0.5,9.9e37", "0.5,over", "lost"}) {
    CAPTURE(bad);
    const ShotFile file =
        read(join("time_s,signal\n", rows([&](int i) { return i == 50 ? bad : plain(i); })));
    check_line(file, 199);
    CHECK_THAT(file.warnings.at(0).message, says("in line 52"));
  }
  CHECK_THAT(read(join("time_s,signal\nabout 0,1\n", rows(plain))).warnings.at(0).message,
             says("in line 2"));
  const ShotFile footed =
      read(join("time_s,signal\n", rows(plain), "\nEnd of data\nMean,101.0\nOperator: A"));
  check_line(footed, 200);
  CHECK_THAT(footed.warnings.at(0).message, says("footer"));
  CHECK_THROWS_WITH(
      read(join("time_s,signal\n", rows([](int i) { return i % 10 == 5 ? "0.1,NaN" : plain(i); }))),
      says("f.csv:7: the signal 'NaN'") && says("20 of 200"));
  CHECK_THROWS_WITH(read(join("time_s,signal\n", rows(plain), "time_s,signal\n", rows(plain))),
                    says("backwards"));
}

TEST_CASE("a file of another kind is told what it is") {
  CHECK_THROWS_WITH(read("PK\x03\x04 sheet"), says("workbook") && says("export"));
  CHECK_THROWS_WITH(read("\xd0\xcf\x11\xe0\xa1"), says("workbook") && says("export"));
  CHECK_THROWS_WITH(read(std::string("LF\0\1\2\3", 6)), says("binary") && says("export"));
  CHECK_THROWS_WITH(read("<html>\n<p>a shot</p>\n"), says("HTML"));
}

TEST_CASE("keys match whole, with known units, in one order") {
  const auto thickness = [](const std::string& keys) {
    return read(netzsch(keys)).shot.thickness.value_or(0);
  };
  for (const char* other :
       {"#Thickness_deviation/mm,0.01\n", "#Thickness_Error,0.01\n", "#Thickness2,1\n",
        "#Thickness_T/mm,2.1\n", "#Thickness,---\n", "#Thickness,0\n"}) {
    CAPTURE(other);
    CHECK(thickness(join("#Thickness_RT/mm,2\n", other)) == 2e-3);
    CHECK(thickness(join(other, "#Thickness_RT/mm,2\n")) == 2e-3);
  }
  CHECK(thickness("\"#Thickness/mm;2,5\"\n") == 2.5e-3);
  CHECK(thickness("#Thickness_in,0.1\n") == Approx(2.54e-3));
  CHECK(thickness("#Thickness in um,100\n") == Approx(1e-4));
  CHECK(thickness("#Thickness,0.2 cm\n") == Approx(2e-3));
  CHECK_THROWS_WITH(thickness("#Thickness/ft,1\n"),
                    says("the unit of 'Thickness/ft' is not known"));
  CHECK_THROWS_WITH(thickness("#Thickness,1\n#Thickness,2\n"), says("another value in line 2"));
  CHECK_THROWS_WITH(thickness("#Thickness,2,5\n"), says("commas both"));

  const auto width = [](const std::string& keys) {
    return read(netzsch(keys)).shot.pulse.value_or(Pulse()).end();
  };
  CHECK(width("#Pulse_width/ms,1\n#Laser_pulse_width/ms,2\n") == 2e-3);
  CHECK(width("#Laser_pulse_width/ms,2\n#Pulse_width/ms,1\n") == 2e-3);
  CHECK(width("#Laser_pulse_width/ms,0\n#Pulse_width/ms,1\n#Pulse_width_error,5\n") == 1e-3);
  CHECK(read(netzsch("#Thickness_RT/mm,2\n", "Time/s,Detector/V\n")).shot.thickness == 2e-3);
  CHECK(read(netzsch("#Sample_temperature/\u00B0F,212\n")).shot.temperature.value_or(0) ==
        Approx(373.15));

  const detail::KeyedTable table(
      {"m",
       "Thickness\t2\nThickness_Error\t0.1\nDiameter\tn/a\nID  Pulse_Width  "
       "Test_Temperature\n3  1.5  100\n"});
  CHECK((table.common.metadata().thickness == 2e-3 && !table.common.metadata().diameter));
  CHECK(table.by_shot.at(3).metadata().temperature == 373.15);
}

TEST_CASE("a shot with keys above its samples is no metadata") {
  const std::string keys = "Temperature\t25\n---\n";
  CHECK(detail::is_metadata({"f", keys}));
  CHECK_FALSE(detail::is_metadata({"f", join(keys, "-0.1, 0.2\n0.0, 0.3\n")}));
}

TEST_CASE("a pulse is found in a column of the shot") {
  // A triangle from -20 to 40 ms with its peak at 0, upside down, on an offset with noise.
  const auto with_pulse = [](double length) {
    return join("time_s,signal,laser\n", rows([&](int i) {
                  const double time = (i - 10) / 100.0;
                  const double power =
                      std::max(0.0, time < 0 ? 1 + time / 0.02 : 1 - time / length);
                  return join(time, ",", i, ",", 3 - power + (i % 3 - 1) * 1e-4);
                }));
  };
  const Shot shot = read(with_pulse(0.04), {.pulse_column = 3}).shot;
  const Pulse pulse = shot.pulse.value_or(Pulse());
  CHECK(pulse.end() - pulse.start() == Approx(0.06));
  CHECK(pulse.centroid() - shot.time(10) == within(0.02 / 3, 1e-5));
  CHECK_THROWS_WITH(read(with_pulse(0.001), {.pulse_column = 3}), says("too few for its shape"));
}

TEST_CASE("values are read as people type them") {
  CHECK(parse_quantity("2,0 mm", "m", "x") == 2e-3);
  CHECK(parse_quantity("0,125mm", "m", "x") == Approx(1.25e-4));
  CHECK_THROWS_WITH(parse_quantity("1,181mm", "m", "x"), says("ambiguous"));
  CHECK(parse_quantity("600\u00A0\u03BCs", "s", "x") == Approx(6e-4));
  CHECK(parse_quantity("\u221220 degC", "K", "x") == Approx(253.15));
  CHECK(detail::parse_unit("\u00C2\u00B0c", "K"));
  CHECK(!detail::parse_unit("\u00E5ngc", "K"));
  CHECK(parse_quantity("3 mm\u00B2/s", "m2/s", "x") == Approx(3e-6));
  CHECK(parse_quantity("3.987 g/cm^3", "kg/m3", "x") == Approx(3987));
  CHECK(parse_quantity("0.8 J/(g\u00B7K)", "J/(kg K)", "x") == Approx(800));
  CHECK(parse_quantity("8e-6 1/K", "1/K", "x") == 8e-6);
  CHECK(parse_quantity("8.1e-6/K", "1/K", "x") == 8.1e-6);

  CHECK(unit_doubts(Material{3987, 800}).empty());
  CHECK_THAT(unit_doubts(Material{3.987, 800}).at(0), says("likely in g/cm3"));
  CHECK_THAT(unit_doubts(Material{3987, 0.8}).at(0), says("likely in J/(g K)"));
  CHECK_THAT(
      unit_doubts(Material{read_property({"t", "0\t3990\n1500\t3900\n"}, Tabulated::density)})
          .at(0),
      says("likely in C"));
  CHECK_THAT(unit_doubts(Shot{.thickness = 2}).at(0), says("likely in mm"));
}

TEST_CASE("expansion comes from a coefficient or a table") {
  CHECK(Expansion(8e-6).factor(1293.15) == Approx(1.008).epsilon(1e-12));
  CHECK(read_expansion({"t", "T/C\tdL/L (%)\n20\t0\n1020\t0.8\n"}).factor(793.15) ==
        Approx(1.004).epsilon(1e-12));
  // This table counts from 0 C.
  CHECK(read_expansion({"t", "273.15\t0\n1273.15\t0.01\n"}).factor(293.15) ==
        Approx(1).epsilon(1e-12));
  CHECK_THROWS_WITH(read_expansion({"t", "300\t7e-6\n1300\t9e-6\n"}),
                    says("look like coefficients"));
  CHECK_THROWS_WITH(read_expansion({"t", "300\t0\n1300\t0.8\n"}), says("percent"));
  CHECK_THROWS_WITH(Expansion(8e-6).factor(std::nullopt), says("give the temperature"));
  CHECK_THROWS_AS(Expansion(8), InvalidArgument);
}

TEST_CASE("rows that only look like numbers are quoted, with their line") {
  for (const char* row :
       {"0.01 s,1.5 V", "0.01s\t1.5V", "(0.01),(1.5)", "0.01-,1.5-", "1.0D-02,1.5D+00", "0.01:1.5",
        "1,000.01;1,001.5", "1,000.01\t-1,001.5", "0.01;1,001.5"}) {
    const std::string text =
        join("2024-05-01 run\nnotes\n", rows([&](int) { return row; }), "end\n");
    CHECK_THROWS_WITH(
        read(text), says("f.csv:3: no rows") && says(join("'", row, "'")) && says("plain number"));
  }
  CHECK_THROWS_WITH(read(rows([](int i) { return join(i, "\t", i < 20 ? "" : "1,", 500.5 + i); })),
                    says("f.csv:21:") && says("'1,520.5' cannot be read"));
  for (const char* group : {".", " ", "'", "\u00a0"}) {
    const auto grouped = [&](int i) {
      return join(i, ",5;", i < 20 ? "" : join(1, group), "500,5");
    };
    CHECK_THROWS_WITH(read(rows(grouped)), says("f.csv:21:") && says("cannot be read"));
  }
  for (const char* titles : {"time_s,signal\n", "notes\n"}) {
    for (const char* early : {"(0.01),(0.5)", "0.01-,0.5"}) {
      const auto row = [&](int i) { return i < 20 ? early : plain(i); };
      CHECK_THROWS_WITH(read(titles + rows(row)), says("f.csv:2: the time") && says("20 of 200"));
    }
  }
  check_line(read("(1),a note\n" + rows(plain), {.time_unit = 1}), 200);
  CHECK(read("(1),a note\n" + rows(plain), {.time_unit = 1}).warnings.empty());
  check_line(read(rows([](int i) { return join(i / 100.0, ",2024 05 01,", 1.5 + i); })), 200);
  CHECK_THROWS_WITH(read("1st line\n2nd line\n"), says("no rows") && !says("plain number"));
}
