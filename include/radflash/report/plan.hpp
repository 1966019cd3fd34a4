#pragma once

#include <string>
#include <vector>

#include <radflash/fit/plan_result.hpp>
#include <radflash/report/detail/markup.hpp>
#include <radflash/report/detail/plots.hpp>
#include <radflash/report/text.hpp>

namespace radflash {
namespace detail {

inline std::vector<Fact> plan_facts(const Plan& plan, Powers powers) {
  std::vector<Fact> list;
  for (const ParameterEstimate& estimate : plan.estimates) {
    if (!estimate.interval) continue;
    const bool is_diffusivity = estimate.unit == "m2/s";
    const double scale = is_diffusivity ? 1e6 : 1;
    list.push_back({estimate.name, join(with_unit(to_text(scale * estimate.value, 4),
                                                  is_diffusivity ? "mm2/s" : estimate.unit, powers),
                                        describe(estimate.state),
                                        ", 95 %: ", describe(*estimate.interval, scale, 4))});
  }
  for (const std::vector<std::string>& names : plan.confounded)
    list.push_back({"confounded", join(listed(names), " cannot be told apart")});
  list.push_back(
      {"record length",
       plan.narrowing < 1
           ? join(to_text(plan.duration, 2), " s is best: with as many samples, the interval of ",
                  plan.subject, " is ", to_text(100 * plan.narrowing, 2), " % as wide")
           : join(to_text(plan.duration, 3), " s is about the best for ", plan.subject)});
  for (const std::string& warning : plan.warnings) list.push_back({"expect a warning", warning});
  return list;
}

}  // namespace detail

/// For a terminal.
[[nodiscard]] inline std::string plan_text(const Plan& plan) {
  return printable("what a fit can be expected to give\n" +
                   detail::text_lines(detail::plan_facts(plan, detail::Powers::plain)));
}

/// The same as a page, with the sensitivities against time.
[[nodiscard]] inline std::string plan_html(const Plan& plan) {
  using namespace detail;
  Plot plot{"Sensitivities", "time (ms)", "change for 1 % more, over the noise"};
  for (const auto& [name, change] : plan.sensitivities) {
    require_size("sensitivity", change.size(), plan.time.size());
    plot.curves.push_back({name, thinned(plan.time, change, {0, plan.time.size()}, 300)});
  }
  return html_document(join(
      "<h1>Plan of a measurement</h1>",
      fact_table("What a fit can be expected to give", plan_facts(plan, Powers::raised)),
      "<div class='trend'>", to_svg({&plot, 1}), "</div>",
      element("p class='quiet'", "Values whose curves have the same shape cannot be told apart.")));
}

}  // namespace radflash
