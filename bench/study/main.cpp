#include <cstddef>
#include <exception>
#include <iostream>
#include <string>
#include <string_view>
#include <vector>

#include "../trial.hpp"
#include "studies.hpp"

int main(int argc, char** argv) try {
  const std::vector<std::string_view> words(argv + 1, argv + argc);
  const auto is = [&](std::string_view study, std::size_t arguments) {
    return words.size() == arguments + 1 && words[0] == study;
  };
  const auto count = [&](std::size_t usual) {
    return bench::cases(words.size() > 1 ? std::stoul(argv[2]) : usual);
  };
  if (is("accuracy", 0)) {
    bench::study_accuracy();
  } else if (is("gradients", 0)) {
    bench::study_gradients();
  } else if (is("stacks", 0)) {
    bench::study_stacks();
  } else if (is("orders", 0)) {
    bench::study_orders();
  } else if (is("recovery", 0)) {
    bench::study_recovery();
  } else if (is("rigs", 0) || is("rigs", 1)) {
    bench::study_rigs(count(30));
  } else if (is("flaws", 0) || is("flaws", 1)) {
    bench::study_flaws(count(200));
  } else if (is("effects", 0) || is("effects", 1)) {
    bench::study_effects(count(100));
  } else if (is("campaigns", 0) || is("campaigns", 1)) {
    bench::study_campaigns(count(20));
  } else if (is("figures", 1)) {
    std::filesystem::create_directories(words[1]);
    bench::draw_transfer_figures(words[1]);
    bench::draw_curve_figures(words[1]);
    bench::draw_coated_shot(words[1]);
  } else if (is("alumina", 2)) {
    std::filesystem::create_directories(words[2]);
    bench::study_alumina(words[1], words[2]);
  } else {
    std::cerr << "usage: radflash-study accuracy | gradients | stacks | orders | recovery | rigs "
                 "[COUNT] | flaws "
                 "[SHOTS] | effects [SHOTS] | campaigns [COUNT] | figures FOLDER | alumina SHOTS "
                 "FOLDER\n";
    return 2;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
