#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>

#include <radflash/heat/detail/difficulty.hpp>
#include <radflash/radiation/phase_function.hpp>

namespace radflash::detail {

/// The limits of trust were measured for these phase functions only.
template <PhaseFunction Phase>
inline constexpr bool is_surveyed =
    std::same_as<Phase, HenyeyGreenstein> || std::same_as<Phase, LinearAnisotropic> ||
    std::same_as<Phase, Isotropic>;

/// The rungs of a ladder on which a problem is solved: the first that is trusted, or else finer
/// ones until two agree.
class RungChoice {
 public:
  /// `trustable` is false for radiation that the survey did not cover.
  RungChoice(std::span<const Resolution> ladder, const Difficulty& difficulty, bool trustable)
      : ladder_(ladder) {
    while (ladder.size() > 1 && first < ladder.size() &&
           !(trustable && difficulty.trusts(ladder[first])))
      ++first;
    checked = ladder.size() > 1 &&
              (first == ladder.size() || !difficulty.usual_times || difficulty.inside);
    if (checked) first = std::min(first, last_trusted());
  }

  std::size_t first = 0;
  bool checked = false;

  /// The rung that checks another. One that is nearly as coarse could share its error.
  [[nodiscard]] std::size_t check_of(std::size_t rung) const {
    std::size_t next = rung + 1;
    while (next <= last_trusted() && 3 * ladder_[next].nodes < 4 * ladder_[rung].nodes) ++next;
    return next;
  }

 private:
  /// A check starts from the last rung that is ever trusted.
  [[nodiscard]] std::size_t last_trusted() const {
    std::size_t last = 0;
    for (std::size_t i = 0; i + 1 < ladder_.size(); ++i) {
      if (ladder_[i].trusted_conductance >= 0) last = i;
    }
    return last;
  }

  std::span<const Resolution> ladder_;
};

}  // namespace radflash::detail
