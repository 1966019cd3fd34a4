#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include <radflash/estimate/dataset.hpp>
#include <radflash/sample/material.hpp>

namespace radflash {

/// What is known of one parameter. Heating, see-through and delay are 0 unless something asks for
/// them.
struct Constraint {
  std::optional<double> fixed{};
  std::optional<Bounds> bounds{};
  std::optional<Prior> prior{};
  std::optional<double> start{};

  [[nodiscard]] bool is_set() const { return fixed || bounds || prior || start; }
};

/// What is known of a sample, and how it is to be fitted. Each field is explained in
/// docs/fitting.md.
struct FitOptions {
  Model model = Model::coupled;
  PerParameter<Constraint> constraints{};
  Material material{};
  Limits limits = Limits::wide;
  std::optional<Baseline> baseline{};  ///< by default the shot's own, or else flat
  bool see_through = false;

  std::optional<Bounds> time_range{};  ///< s; by default every sample
  Loss loss = Loss::squares;
  Search search = Search::automatic;
  bool interval = true;  ///< without it, a named model is not compared with others either

  std::uint64_t seed = 1;
  std::size_t threads = 0;  ///< 0: one a core. Results do not depend on it.
  /// Takes the default model of docs/reference/model.md, within these options. `model` is then not
  /// read.
  bool automatic = false;
  /// Rules for any parameter by name, beside `constraints`. One for delay, lag, pulse_width,
  /// stray_light, see_through or drift adds that term.
  ParameterRules rules{};
  std::optional<double> mains{};  ///< Hz; fits hum at this frequency
  std::vector<double> hum{};      ///< Hz; and at these
  ProgressCallback progress{};
  /// Which diffusivity of a setup or a user's model is the result's. By default the first free one.
  std::string principal{};
};

}  // namespace radflash
