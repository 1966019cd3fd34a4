#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include <radflash/fit/parameter.hpp>
#include <radflash/fit/shot.hpp>
#include <radflash/model/property.hpp>

namespace radflash {

struct Bounds {
  double lower = 0;
  double upper = 0;
};

/// A normal prior.
struct Prior {
  double mean = 0;
  double deviation = 1;
};

/// What is known of one parameter. Heating, see-through and delay are 0 unless something here, or
/// their flag in FitOptions, asks for them.
struct Constraint {
  std::optional<double> fixed{};
  std::optional<Bounds> bounds{};
  std::optional<Prior> prior{};
  std::optional<double> start{};

  [[nodiscard]] bool is_set() const { return fixed || bounds || prior || start; }
};

/// Known properties. With density and specific heat, a fit gives the conductivity; the refractive
/// index then ties Np to the diffusivity, and the emissivity ties Bi to it.
struct Material {
  std::optional<Property> density{};        ///< kg / m^3
  std::optional<Property> specific_heat{};  ///< J / (kg K)
  std::optional<double> refractive_index{};
  std::optional<double> emissivity{};
  std::optional<double> absorbed_energy{};  ///< J; sets the heating, given the shot's diameter
};

enum class Search : std::uint8_t {
  automatic,  ///< global for the coupled model, local for the others
  local,
  global,
};

enum class Loss : std::uint8_t { squares, huber };

enum class Limits : std::uint8_t {
  wide,   ///< the solver's working range
  paper,  ///< also Bi <= 4 sigma T^3 l / lambda and n >= 1; needs density and specific heat
};

struct FitOptions {
  Model model = Model::coupled;
  PerParameter<Constraint> constraints{};
  Material material{};
  Limits limits = Limits::wide;
  std::optional<Baseline>
      baseline{};  ///< by default the shot's own, or chosen from its first samples
  bool see_through = false;
  bool delay = false;
  std::optional<Bounds> time_range{};  ///< s; by default every sample
  Loss loss = Loss::squares;
  Search search = Search::automatic;
  bool interval = true;
  double thickness_deviation = 0;  ///< m, one standard deviation; widens the interval
  std::uint64_t seed = 1;
  std::size_t threads = 0;  ///< 0: one a core. Results do not depend on it.
};

}  // namespace radflash
