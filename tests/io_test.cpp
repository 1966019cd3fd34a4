#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>

#include <radflash/fit/disc.hpp>
#include <radflash/fit/setup_fit.hpp>
#include <radflash/fit/synthetic_stack.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/report/csv.hpp>
#include <radflash/report/html.hpp>
#include <radflash/report/output_file.hpp>

#include "fuzz/read_everything.hpp"
#include "support/shots.hpp"

using namespace radflash;
using detail::join;

namespace {

/// 30 samples: the time is 0.025 i s, and the signal 1.5 + i.
std::string rows(const std::string& separator, double unit = 1, const std::string& end = "\n") {
  std::string text;
  for (int i = 0; i < 30; ++i) text += join(0.025 * i / unit, separator, 1.5 + i, end);
  return text;
}

std::string replaced(const std::string& text, char from, const std::string& to) {
  std::string result;
  for (const char c : text) result += c == from ? to : std::string(1, c);
  return result;
}

std::string utf16(const std::string& latin1, bool big_endian) {
  std::string bytes;
  for (const char c : latin1) bytes += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return bytes;
}

ShotFile read(const std::string& bytes, const ReadOptions& options = {}) {
  return read_shot(TextFile("f.csv", bytes), options);
}

ShotFile check_samples(const std::string& bytes, const ReadOptions& options = {}) {
  CAPTURE(bytes.substr(0, 80));
  ShotFile file = read(bytes, options);
  REQUIRE(file.shot.time.size() == 30);
  CHECK(file.shot.time(29) == within(0.725, 1e-12));
  CHECK(file.shot.signal(0) == 1.5);
  CHECK(file.shot.signal(29) == 30.5);
  return file;
}

}  // namespace

TEST_CASE("a CSV file reads the same however it was saved") {
  const std::string clean = join("time_s,signal\n", rows(","));
  const std::string micro = join("Time (\xb5s);Signal\n", rows(";", 1e-6));
  for (const std::string& bytes :
       {clean, join("\xef\xbb\xbf", clean), join("\xff\xfe", utf16(micro, false)),
        join("\xfe\xff", utf16(clean, true)), micro, replaced(clean, '\n', "\r\n"),
        replaced(clean, '\n', "\r"), replaced(clean, '\n', "\n,,\n \n"),
        clean.substr(0, clean.size() - 1), replaced(replaced(clean, ',', ";"), '.', ","),
        replaced(clean, ',', " , "), replaced(replaced(clean, ',', "  "), '.', ","),
        join("Run 7 of 2026, sample 3\nOperator: A\n\n", clean), join("2026\n", clean),
        join("Time of day,noon\nGain,2\n", clean), join("sep=;\nt [ms];U [V]\n", rows(";", 1e-3)),
        join("time\tsignal\nms\tV\n", rows("\t", 1e-3)),
        join("# time (ms) signal\n", rows(" ", 1e-3), "# end\n")}) {
    CHECK(check_samples(bytes).warnings.empty());
  }
  check_samples(join("\"time_s\",\"signal\"\n\"",
                     replaced(replaced(rows("\"|\"", 1, "\"\n\""), '.', ","), '|', ","), "\""));
}

TEST_CASE("instrument formats are told by content, and give their metadata") {
  const ShotFile kvant =
      check_samples(join("1213.130\r\n", rows("   ", 1, "  1.39697723388672E+0002\r\n")));
  CHECK(kvant.format == "Kvant");
  CHECK(kvant.shot.temperature.value_or(0) == within(1486.28, 1e-9));
  CHECK(kvant.shot.baseline == Baseline::none);

  std::string body = rows(" \t", 1e-3, "  \r\n");
  body.insert(body.find('\r'), "\t-151.380\t-0.347");
  const ShotFile linseis =
      check_samples(join("t_in_ms    \tRise_in_V  \tt_modell   \tY_modell   \r\n", body));
  CHECK(linseis.format == "Linseis");
  CHECK(linseis.shot.baseline == Baseline::flat);

  const std::string netzsch = join(
      "##Shot "
      "information\n#Laser_pulse_width/ms,0.6\n#Spot_diameter/mm,2\n#Diameter/"
      "mm,12.5\n#Sample,Al2O3\n"
      "#Sample_temperature/\xb0"
      "C,300.5\n#Thickness_RT/mm,1.25\n\n##Data\n#Time/ms,#Detector/V\n",
      rows(",", 1e-3));
  for (const std::string& bytes :
       {netzsch, replaced(netzsch, ',', ";"), replaced(replaced(netzsch, ',', ";"), '.', ",")}) {
    const ShotFile file = check_samples(bytes);
    CHECK(file.format == "Netzsch");
    CHECK(file.shot.thickness.value_or(0) == Approx(1.25e-3));
    CHECK(file.shot.diameter.value_or(0) == Approx(12.5e-3));
    CHECK(file.shot.temperature.value_or(0) == Approx(573.65));
    CHECK(file.shot.pulse.value_or(Pulse()).end() == Approx(6e-4));
  }
  const std::string laser = join("#Time/ms;#Pulse/V\n", "-1;0,1\n0;0,1\n1;2,1\n4;0,1\n");
  CHECK(read_pulse_file(TextFile("p", laser)).pulse.energy_between(0, 1e-3) == Approx(0.25));
  CHECK_THROWS_WITH(read(laser), says("give it as the pulse"));
}

TEST_CASE("an ambiguous unit or column names the option that settles it") {
  CHECK_THROWS_WITH(read(rows(",", 1e-3)), says("give the unit of time"));
  check_samples(rows(",", 1e-3), {.time_unit = 1e-3});
  CHECK_THAT(check_samples(rows(",")).warnings.at(0).message, says("give the unit of time"));
  const std::string wide = join("time_s,a,b\n", rows(",9,"));
  CHECK_THROWS_WITH(read(wide), says("name the columns"));
  check_samples(wide, {.columns = Columns{1, 3}});
  check_samples(join("time_s,gain,Detector\n", rows(",9,")));
  CHECK_THROWS_WITH(read(join("time_s;signal\n", rows(";"), "1,000;3\n")),
                    says("f.csv:32: '1,000' is ambiguous"));
}

TEST_CASE("a bad file gets an error with its name and line") {
  const std::string clean = join("time_s,signal\n", rows(","));
  CHECK_THROWS_WITH(read(utf16(clean, false)), says("UTF-16 without its byte-order mark"));
  CHECK_THROWS_WITH(read(""), "f.csv:1: the file is empty");
  CHECK_THROWS_WITH(read(join(clean, std::string("\0\1", 2))), says("f.csv:32: binary"));
  CHECK_THROWS_WITH(read(join(clean, "0.75")), says("f.csv:32: the file is truncated"));
  CHECK_THROWS_WITH(read(join(clean, "0.75,3")), says("f.csv:32: the file is truncated"));
  CHECK_THROWS_WITH(read(join(clean, "0.7,31.5\n")), says("f.csv:32: time runs backwards"));
  CHECK_THROWS_WITH(read(join(clean, "#DIV/0!,2\n")), says("f.csv:32: the time '#DIV/0!'"));
  CHECK_THROWS_WITH(read(join(clean, "0.8,nan\n")), says("f.csv:32: the signal 'nan'"));
  CHECK_THROWS_WITH(read(join("time_s,signal\nn/a,1\n", rows(","))),
                    says("f.csv:2: the time 'n/a'"));
  CHECK_THROWS_WITH(read(join("time_s,signal\n-1,oops\n", rows(","))),
                    says("f.csv:2: the signal 'oops'"));
  CHECK_THROWS_WITH(read(join("time_s,signal\n", rows(",4,")), {.columns = Columns{}}),
                    says("f.csv:2: the signal is flat"));
  CHECK_THROWS_WITH(read("time_s,signal\n0,1\n1,2\n"),
                    says("f.csv:3: the file ends after 2 samples"));
  CHECK_THROWS_WITH(read("just words\n"), says("f.csv:1: no rows"));
  std::string long_file;
  for (std::size_t i = 0; i < max_samples + 2000; ++i) long_file += "1,2\n";
  CHECK_THROWS_WITH(read(long_file), says("5 million"));
}

TEST_CASE("lists, metadata and property tables") {
  const TextFile listed("l",
                        "\tInterval=5\r\nNr\tFile\tSample\tTemp in \xb0"
                        "C\tDiff\r\n7\tC:\\d\\a_7.lf\t\\1\t196,5\t0,391\r\n");
  const auto list = read_shot_list(
      detail::Rows::find(listed, detail::opens_list).value_or(detail::Rows(listed, ' ')));
  REQUIRE(list.size() == 1);
  CHECK(list[0].number == 7);
  CHECK(list[0].file == "a_7.lf");
  CHECK((list[0].sample == "1" && detail::sample_name("\\alpha") == "\\alpha"));
  CHECK(list[0].temperature.value_or(0) == Approx(469.65));

  const detail::KeyedTable table(TextFile("m",
                                          "THICKNESS\t2.5\t\t\nSpot_Diameter\t2\n\t\t\nid\tTest_"
                                          "Temperature\tpulse_width\n7\t20\t5\n8\t\t1.7\n"));
  CHECK(table.common.metadata().thickness.value_or(0) == Approx(2.5e-3));
  CHECK(!table.common.metadata().diameter);
  CHECK(table.by_shot.at(7).metadata().temperature.value_or(0) == Approx(293.15));
  CHECK(!table.by_shot.at(8).metadata().temperature);
  CHECK(table.by_shot.at(8).metadata().pulse.value_or(Pulse()).end() == Approx(1.7e-3));
  CHECK_THROWS_WITH(detail::KeyedTable(TextFile("m", "Thickness\t-1\n")),
                    says("m:1: the thickness"));

  CHECK(read_property(TextFile("t", "300\t700\r\n500\t900"), Tabulated::density).at(400) ==
        Approx(800));
  CHECK(read_property(TextFile("t", "T/C;rho\n0;700,5\n200;900,5\n"), Tabulated::density)
            .at(373.15) == Approx(800.5));
  CHECK_THROWS_WITH(read_property(TextFile("t", "300\t700\n200\t900\n"), Tabulated::density),
                    says("t:2: the temperatures must rise"));
}

TEST_CASE("quantities need their unit") {
  CHECK(parse_quantity("1.181mm", "m", "x") == Approx(1.181e-3));
  CHECK(parse_quantity("2e3 us", "s", "x") == Approx(2e-3));
  CHECK(parse_quantity("-20C", "K", "x") == Approx(253.15));
  CHECK(parse_quantity("0.5cm2/s", "m2/s", "x") == Approx(5e-5));
  CHECK_THROWS_WITH(parse_quantity("1.181", "m", "thickness"), says("m, cm, mm, um"));
  CHECK_THROWS_AS(parse_quantity("1ms", "m", "x"), InvalidArgument);
  CHECK_THROWS_AS(parse_quantity("nanmm", "m", "x"), InvalidArgument);
}

TEST_CASE("text from files stays text") {
  const std::vector<ShotOutcome> outcomes{{.file = "=1+1\"\xff<script>", .error = "<img src=x>"}};
  CHECK_THAT(shots_csv(outcomes), says("\n\"'=1+1\"\"\u00ff<script>\","));
  const std::string html = html_report({outcomes});
  CHECK_THAT(html, !says("<script") && !says("<img") && says("&#60;img src=x&#62;"));
}

TEST_CASE("the report raises the powers in units, and leaves names alone") {
  FitResult result;
  result.is_held = true;
  result.estimates = {{"film2.density", "kg/m3", 3, ParameterState::fixed},
                      {"m2.contact", "m2 K/W", 1, ParameterState::tied}};
  const auto facts = detail::fit_facts(result, {}, detail::Powers::raised);
  REQUIRE(facts.size() == 3);
  CHECK(facts[1].label + " " + facts[1].value == "film2 fixed: density 3 kg/m\u00B3");
  CHECK(facts[2].label + " " + facts[2].value == "m2 tied: contact 1 m\u00B2 K/W");
  CHECK(detail::fit_facts(result, {}, detail::Powers::plain)[1].value == "fixed: density 3 kg/m3");
}

TEST_CASE("a file is replaced whole or not at all") {
  namespace fs = std::filesystem;
  const fs::path folder =
      fs::temp_directory_path() / join("radflash-test-", std::random_device{}());
  fs::create_directories(folder / "full" / "inner");
  write_file(folder / "a", "old");
  fs::create_hard_link(folder / "a", folder / "reader");
  write_file(folder / "a", "new");
  CHECK(TextFile::read(folder / "a").text() == "new");
  CHECK(TextFile::read(folder / "reader").text() == "old");
  write_file(folder / "a", std::string(500, '\n') + "0 1\n1 2\n2 3\n");
  CHECK_THAT(std::string(detail::reason_to_keep(folder / "a")), says("a shot"));
  CHECK_THROWS_WITH(write_file(folder / "full", "text"), says("cannot be written"));
  CHECK(std::distance(fs::directory_iterator(folder), fs::directory_iterator()) == 3);
  fs::resize_file(folder / "a", max_file_bytes + 1);
  CHECK_THROWS_WITH(TextFile::read(folder / "a"), says("256 MiB"));
  fs::remove_all(folder);
}

TEST_CASE("every input in the fuzzer's corpus is read soundly or refused") {
  std::size_t count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(RADFLASH_TESTS "/fuzz/corpus")) {
    CAPTURE(entry.path().filename());
    std::ostringstream bytes;
    bytes << std::ifstream(entry.path(), std::ios::binary).rdbuf();
    CHECK_NOTHROW(read_everything(bytes.str()));
    ++count;
  }
  CHECK(count >= 8);
}

TEST_CASE("a cancelled series keeps the shots that it finished") {
  const std::vector<std::filesystem::path> paths(3,
                                                 RADFLASH_TESTS "/cases/no_baseline_low_loss.csv");
  std::size_t finished = 0;
  AnalysisOptions options{.fit = {.model = Model::classical, .threads = 1},
                          .progress = [&](std::size_t done, std::size_t) { finished = done; }};
  const ShotFiles files =
      shot_files(paths, {.overrides = {.thickness = 2e-3, .pulse = Pulse::rectangular(6e-4)}});
  options.fit.progress = [&](const Progress&) { return finished == 0; };
  std::vector<ShotOutcome> outcomes = analyse(files.shots, slab_sample(), {}, options).shots;
  CHECK(outcomes[0].result.value_or(FitResult{}).diffusivity() == Approx(1e-5).epsilon(0.01));
  CHECK((!outcomes[1].result && !outcomes[2].result && !outcomes[2].needs_setting));
  CHECK_THAT(outcomes[2].error, says("cancelled"));

  options.shared = {"biot"};
  options.fit.progress = [](const Progress& progress) { return progress.stage != "profiling"; };
  outcomes = analyse(files.shots, slab_sample(), {}, options).shots;
  for (const ShotOutcome& outcome : outcomes) CHECK_THAT(outcome.error, says("cancelled"));
}

TEST_CASE("Spot_Diameter is the laser's spot, and a placeholder there is no fault") {
  const detail::KeyedTable table(
      {"a.met", "Diameter\t10\nSpot_Diameter\t2\nID\tSpot_Diameter\n1\t3\n2\t-\n3\t0\n"});
  CHECK(table.common.metadata().diameter == 10e-3);
  CHECK(table.common.metadata().laser_spot == 2e-3);
  CHECK(table.by_shot.at(1).metadata().laser_spot == 3e-3);
  CHECK((!table.by_shot.at(2).metadata().laser_spot && !table.by_shot.at(3).metadata().laser_spot));
}

TEST_CASE("a setup and a disc are fitted without the tool") {
  const Stack truth{.layers = {{"disc", 2e-3, 4e-6, 3000, 1000}},
                    .laser = {.pulse = Pulse::rectangular(1e-3), .spot = 7e-3},
                    .detector = {.spot = 4e-3},
                    .front = {1200},
                    .rear = {1200},
                    .rim = {1200},
                    .diameter = 10e-3};
  StackSolver<> solver;
  Shot shot = simulate_stack_shot(solver, truth, evenly_spaced(-0.1, 1, 200), {.noise = 1e-4});
  Setup setup{truth, {{"rear.loss", "front.loss"}, {"rim.loss", "rear.loss"}}};
  FitOptions options{
      .model = Model::classical,
      .search = Search::local,
      .rules = {{"disc.diffusivity", {.start = 2e-6}}, {"front.loss", {.start = 500}}}};
  const std::vector<FitResult> results =
      fit_jointly(std::vector{shot, shot}, {"laser.pulse"}, options, stack_sample(setup));
  CHECK(results.at(1).diffusivity() == Approx(4e-6).epsilon(2e-3));
  CHECK(find_estimate(results[1].estimates, "rim.loss")->value == Approx(1200).epsilon(2e-3));

  options.principal = "front.loss";
  CHECK_THROWS_WITH(fit_setup(setup, shot, options), says("no diffusivity"));
  setup.ties["front.loss"] = "rim.loss";
  CHECK_THROWS_WITH(make_stack(setup), says("circular"));

  apply({.diameter = 10e-3, .laser_spot = 7e-3, .detector_spot = 4e-3}, shot);
  const FitResult disc = fit_disc(shot, {.model = Model::classical});
  CHECK(disc.diffusivity() == Approx(4e-6).epsilon(2e-3));
  CHECK(disc["biot"].value == Approx(0.2).epsilon(2e-3));
}
