#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <radflash/estimate/row.hpp>
#include <radflash/model/remedy.hpp>

namespace radflash {

/// The sizes in which a prior is given, as first fits of a campaign's shots show them.
struct ShotScales {
  double rise_time = 0;  ///< s: the campaign's usual half-rise time
  double amplitude = 1;  ///< the size of the shot's rise, in the unit of the signal
  double largest = 1;    ///< that of the campaign's largest
  /// The campaign's usual amplitude, scaled to this shot's gain and energy. What is electrical
  /// follows this, and not the furnace.
  double drive = 1;
  double flash = 0;        ///< how far the records leave their first fits at the pulse, over that
  double duration = 0;     ///< s, of the shot's record
  double pulse_width = 0;  ///< s, as stated
  std::size_t shots = 1;
  std::size_t temperatures = 1;
  double delay = 0;  ///< s: one that makes the first fits plainly closer, or else 0
};

/// A fault that a rig may have. Those of one parameter exclude each other. See
/// docs/reference/model.md.
struct Candidate {
  std::string_view parameter;  ///< the one that it frees
  std::string_view noun;
  remedy::Phrase remedy{};  ///< the words that ask for it
  double odds = 0.03;       ///< that a rig has it
  /// The priors of that parameter and of any that go with it; none where it cannot occur. By
  /// default they follow the descriptions.
  std::vector<Row> (*rows)(const ShotScales&) = nullptr;
  /// While it is weak, the signal is linear in its value to this power; 0 if it is never absent.
  double power = 1;
  /// Where first order would mislead: the points to descend from, in deviations of the priors.
  std::vector<NamedValues> (*starts)(const ShotScales&) = nullptr;
};

}  // namespace radflash
