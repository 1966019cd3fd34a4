#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <variant>

#include <radflash/model/optics.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash {

/// An opaque slab with linear losses at both faces.
struct ClassicalProblem {
  double biot = 0;
  Pulse pulse{};
};

/// An opaque slab whose faces lose heat as T^4.
struct NonlinearProblem {
  double biot = 0;
  double heating = 0;  ///< dTm / T0
  Pulse pulse{};
};

/// A transparent slab whose coated faces exchange eta Bi (theta_front - theta_rear).
struct DiathermicProblem {
  double biot = 0;
  double eta = 0;
  Pulse pulse{};
};

/// Conduction and T^4 radiation inside the slab, linear losses outside.
struct CoupledProblem {
  double biot = 0;
  double planck = 1;  ///< Np: conduction over radiation
  Optics optics{};
  double heating = 0;  ///< dTm / T0; 0 is the linear limit
  Pulse pulse{};
};

/// Any of the four, for a solver. Times are in Fo = a t / l^2, and the temperature is theta: the
/// rise over dTm, that of the whole slab without losses. Ranges: docs/reference/fast-solver.md.
using Problem = std::variant<ClassicalProblem, NonlinearProblem, DiathermicProblem, CoupledProblem>;

/// Names the problems, in their order in Problem.
enum class Model : std::uint8_t { classical, nonlinear, diathermic, coupled };

/// From the simplest to the fullest.
inline constexpr std::array all_models{Model::classical, Model::nonlinear, Model::diathermic,
                                       Model::coupled};

/// As the tool spells it. Throws InvalidArgument for a value that is no Model.
constexpr std::string_view name(Model model) {
  constexpr std::array names{"classical", "nonlinear", "diathermic", "coupled"};
  return names[detail::require_index("model", static_cast<std::size_t>(model), names.size())];
}

/// The dimensionless groups of all four models.
struct Groups {
  double biot = 0;    ///< Bi: the loss coefficient of a face, times thickness over conductivity
  double eta = 0;     ///< the exchange between the faces, over Bi
  double planck = 1;  ///< Np: conduction over radiation
  Optics optics{};
  double heating = 0;  ///< dTm / T0
};

namespace detail {

/// Whether radiation crosses the slab.
constexpr bool is_transparent(Model model) {
  return model == Model::diathermic || model == Model::coupled;
}

inline constexpr Range loss_range{.lower = 0, .upper = 1e6};
inline constexpr Range planck_range{.lower = 1e-6};
inline constexpr Range heating_range{.lower = 0, .upper = 10};

inline bool check(const Groups& groups, Checks& checks) {
  return checks.require("biot", groups.biot, loss_range) &&
         checks.require("eta", groups.eta, loss_range) &&
         checks.require("planck", groups.planck, planck_range) &&
         checks.require("heating", groups.heating, heating_range) && check(groups.optics, checks);
}

inline void validate(const Groups& groups) {
  or_throw([&](Checks& checks) { check(groups, checks); });
}

/// Any of the four problems in one form. Groups that the model lacks are neutral.
struct Equation : Groups {
  Model model = Model::classical;
  Pulse pulse{};

  explicit Equation(const Problem& problem) : model(static_cast<Model>(problem.index())) {
    pulse = std::visit(
        [this](const auto& given) -> const Pulse& {
          biot = given.biot;
          if constexpr (requires { given.eta; }) eta = given.eta;
          if constexpr (requires { given.heating; }) heating = given.heating;
          if constexpr (requires { given.optics; }) {
            planck = given.planck;
            optics = given.optics;
          }
          return given.pulse;
        },
        problem);
  }
};

inline bool check(const Equation& equation, Checks& checks) {
  const Pulse& pulse = equation.pulse;
  if (!check(static_cast<const Groups&>(equation), checks) ||
      !checks.require("pulse end", pulse.end(), finite))
    return false;
  return equation.heating == 0 || pulse.end() != pulse.start() ||
         checks.fail(Fault::invalid_argument, "pulse width = 0 with heating = ", equation.heating,
                     ": T^4 of an instantaneous pulse has no finite integral; the allowed "
                     "range is (0, inf) unless heating is 0");
}

/// Throws InvalidArgument unless a solver can take the problem.
inline Equation checked_equation(const Problem& problem) {
  Equation equation(problem);
  or_throw([&](Checks& checks) { check(equation, checks); });
  return equation;
}

}  // namespace detail

/// The problem of a model chosen at run time, which takes the groups that it has a use for. Throws
/// InvalidArgument if any group is out of range.
inline Problem make_problem(Model model, const Groups& groups, const Pulse& pulse) {
  detail::validate(groups);
  switch (model) {
    case Model::classical:
      return ClassicalProblem{groups.biot, pulse};
    case Model::nonlinear:
      return NonlinearProblem{groups.biot, groups.heating, pulse};
    case Model::diathermic:
      return DiathermicProblem{groups.biot, groups.eta, pulse};
    case Model::coupled:
      break;
  }
  return CoupledProblem{groups.biot, groups.planck, groups.optics, groups.heating, pulse};
}

}  // namespace radflash
