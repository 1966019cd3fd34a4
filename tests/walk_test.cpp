#include <map>
#include <utility>

#include <radflash/fit/detail/rivals.hpp>

#include "support/shots.hpp"

using namespace radflash;
using namespace radflash::detail;

namespace {

/// The fall in chi-square from a choice to one with a term more, or with several if that is null.
/// Any other step has none.
using Gains = std::map<std::pair<std::size_t, const Candidate*>, double>;

/// A fit whose evidence comes from a table, by the number of its terms and the one that is added.
struct Tabled {
  static constexpr bool sketches_are_minima = true;
  static constexpr double slack = 1;

  const Gains* gains;
  Choice choice;

  [[nodiscard]] double evidence_for(const Tabled& other) const {
    const bool adds = choice.size() < other.choice.size();
    const Choice& fewer = adds ? choice : other.choice;
    const Choice& more = adds ? other.choice : choice;
    const Candidate* added = more.size() == fewer.size() + 1 ? newcomer(more, fewer) : nullptr;
    const auto found = gains->find({fewer.size(), added});
    return (adds ? 1 : -1) * (found == gains->end() ? 0 : found->second);
  }
  [[nodiscard]] double advantage_of(const Tabled& other, double strictness) const {
    const double price = 12 * strictness;
    return evidence_for(other) + (choice.size() < other.choice.size() ? -price : price);
  }
  static std::vector<Change> changes_to(const Tabled& /*other*/) { return {}; }
  static double redundancy(const Tabled& /*other*/) { return 1; }
  static double rise_surcharge() { return 0; }
  static bool may_yield_to(const Tabled& /*other*/, double /*strictness*/) { return true; }
  static bool can_show(const Candidate& /*other*/) { return true; }
  static bool is_worth_trying(const Choice& /*other*/) { return true; }
  static bool misfits() { return false; }

  friend std::optional<Tabled> in_full(const Tabled& sketch) { return sketch; }
  friend Tabled sketch_of(const Tabled& fit, const Choice& other,
                          const ParameterRules& /*more*/ = {}) {
    return {fit.gains, other};
  }
};

[[maybe_unused]] std::span<const ShotFit> shots_of(const Tabled& /*fit*/) { return {}; }

}  // namespace

TEST_CASE("a term that is needed alone comes back, though it left while another stood in for it") {
  const Candidate needed{.parameter = "pickup", .noun = "pickup", .remedy = ""};
  const Candidate stand_in{.parameter = "lag", .noun = "a lag", .remedy = ""};
  const Choice both{&needed, &stand_in};
  REQUIRE(both.size() == 2);
  for (const double alone : {60.0, 11.0}) {
    const Gains gains{
        {{1, &needed}, 5}, {{1, &stand_in}, 8}, {{0, &stand_in}, 9}, {{0, &needed}, alone}};
    WalkOf<Tabled> walk({&gains, both}, both);
    drop_weak(walk);
    CHECK(walk.present().choice == (alone > 12 ? Choice{&needed} : Choice{}));
  }
}

TEST_CASE("a term that is needed is taken, though weak ones outdid it at first") {
  const Candidate needed{.parameter = "see_through", .noun = "see-through", .remedy = ""};
  const Candidate first{.parameter = "delay", .noun = "a delay", .remedy = ""};
  const Candidate second{.parameter = "eta", .noun = "a jump", .remedy = ""};
  const Choice pair{&first, &second};
  for (const double alone : {17.0, 11.0}) {
    // Together the two gain 24, yet neither is worth 12 to a fit.
    const Gains gains{{{0, &needed}, alone}, {{0, nullptr}, 24}, {{0, &second}, 5}};
    WalkOf<Tabled> walk({&gains, {}}, {&needed, &first, &second});
    REQUIRE(walk.move_to_best({Choice{&needed}, pair}, entry_strictness));
    REQUIRE(walk.present().choice == pair);
    drop_weak(walk);
    CHECK(walk.present().choice == (alone > 12 ? Choice{&needed} : Choice{}));
  }
}

TEST_CASE("a walk that goes round in a circle does not end on a term that is not needed") {
  const Candidate needed{.parameter = "pickup", .noun = "pickup", .remedy = ""};
  const Candidate idle{.parameter = "lag", .noun = "a lag", .remedy = ""};
  // To a Tabled fit, every exchange is as good as a removal.
  const Gains gains{{{0, &needed}, 60}, {{1, &needed}, 60}};
  WalkOf<Tabled> walk({&gains, {}}, {&needed, &idle});
  walk_to_simplest(walk);
  CHECK(walk.present().choice == Choice{&needed});
}
