#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>

#include <radflash/model/stack.hpp>

namespace radflash {

/// One kind of number in a stack.
struct StackField {
  std::string_view key;
  std::string_view unit;  ///< SI
  detail::Range range;
  std::optional<double> absent{};  ///< the value that stands for "not given"

  [[nodiscard]] bool is_absent(double value) const {
    if (!absent || detail::is_nan(value)) return false;
    return detail::is_unbounded(*absent) ? detail::is_unbounded(value) && value > 0
                                         : value == *absent;
  }
  [[nodiscard]] bool allows(double value) const {
    return is_absent(value) || range.contains(value);
  }
};

/// Where a number is in a stack.
struct StackPath {
  std::string_view table{};  ///< laser, detector, front, rear or rim; otherwise empty
  std::optional<std::size_t> layer{};
  std::optional<std::size_t> band{};
};

namespace detail {

/// Calls `write(pieces)` with those of a value's name. Without a key it is the layer's name.
template <std::invocable<std::initializer_list<TextPiece>> Write>
auto spell_name(const Stack& stack, const StackPath& path, std::optional<std::string_view> key,
                const Write& write) {
  using Part = ShortText<32>;
  const std::string_view own =
      path.layer ? std::string_view(
                       stack.layers[require_index("layer", *path.layer, stack.layers.size())].name)
                 : path.table;
  const Part numbered = path.layer && own.empty() ? Part("layer", *path.layer + 1) : Part();
  const Part band = path.layer && path.band ? Part(".band", *path.band + 1) : Part();
  return write({TextPiece(own), TextPiece(numbered), TextPiece(band),
                TextPiece(key && (path.layer || !own.empty()) ? "." : ""),
                TextPiece(key.value_or(""))});
}

}  // namespace detail

/// A layer's own name, or else layer1, layer2 and so on. Throws InvalidArgument if there is no such
/// layer.
[[nodiscard]] inline std::string layer_name(const Stack& stack, std::size_t index) {
  return detail::spell_name(stack, {.layer = index}, std::nullopt, detail::join_pieces);
}

/// Such as temperature, front.loss, glass.diffusivity or glass.band1.absorption.
[[nodiscard]] inline std::string value_name(const Stack& stack, const StackPath& path,
                                            std::string_view key) {
  return detail::spell_name(stack, path, key, detail::join_pieces);
}

namespace detail {

template <class Owner>
  requires std::is_aggregate_v<Owner>
struct Member {
  double Owner::* member;
  StackField field;
};

inline constexpr Range length_range{.lower = 0, .upper = 10};            // m
inline constexpr Range diameter_range{.lower = 1e-9, .upper = 10};       // m
inline constexpr Range diffusivity_range{.lower = 1e-15, .upper = 1e3};  // m^2 / s
inline constexpr Range material_range{.lower = 1e-6, .upper = 1e9};
inline constexpr Range surface_loss_range{.lower = 0, .upper = 1e12};  // W / (m^2 K)

inline constexpr Range temperature_range{.lower = 1e-3, .upper = 1e5};  // K

inline constexpr std::array<Member<Stack>, 2> stack_members{
    {{&Stack::temperature, {"temperature", "K", temperature_range, 0}},
     {&Stack::diameter, {"diameter", "m", diameter_range, 0}}}};

inline constexpr std::array<Member<Laser>, 5> laser_members{
    {{&Laser::energy, {"energy", "J", positive, 0}},
     {&Laser::spot, {"spot", "m", diameter_range, infinity}},
     {&Laser::hole, {"hole", "m", length_range}},
     {&Laser::depth, {"depth", "m", length_range}},
     {&Laser::wavelength, {"wavelength", "m", diameter_range, 0}}}};

inline constexpr std::array<Member<DetectorView>, 6> detector_members{
    {{&DetectorView::spot, {"spot", "m", diameter_range, infinity}},
     {&DetectorView::hole, {"hole", "m", length_range}},
     {&DetectorView::depth, {"depth", "m", length_range}},
     {&DetectorView::lag, {"lag", "s", {.lower = 0, .upper = 1e12}}},
     {&DetectorView::from, {"from", "m", length_range, 0}},
     {&DetectorView::to, {"to", "m", diameter_range, infinity}}}};

inline constexpr std::array<Member<Face>, 2> face_members{
    {{&Face::loss, {"loss", "W/(m2 K)", surface_loss_range}},
     {&Face::emissivity, {"emissivity", "", unit_interval}}}};

inline constexpr std::array<Member<Rim>, 1> rim_members{
    {{&Rim::loss, {"loss", "W/(m2 K)", surface_loss_range}}}};

inline constexpr std::array<Member<Layer>, 9> layer_members{
    {{&Layer::thickness, {"thickness", "m", length_range}},
     {&Layer::diffusivity, {"diffusivity", "m2/s", diffusivity_range, 0}},
     {&Layer::density, {"density", "kg/m3", material_range, 0}},
     {&Layer::specific_heat, {"specific_heat", "J/(kg K)", material_range, 0}},
     {&Layer::radial_diffusivity, {"radial_diffusivity", "m2/s", diffusivity_range, 0}},
     {&Layer::contact, {"contact", "m2 K/W", {.lower = 0, .upper = 1e3}}},
     {&Layer::emissivity, {"emissivity", "", unit_interval}},
     {&Layer::refractive_index, {"refractive_index", "", refractive_index_range}},
     {&Layer::expansion, {"expansion", "1/K", {.lower = -1e-3, .upper = 1e-3}, 0}}}};

/// Only a layer with a spectrum has these.
inline constexpr std::array<Member<Layer>, 3> spectrum_members{
    {{&Layer::spectrum_scale, {"spectrum", "", {.lower = 0, .upper = 1e6}}},
     {&Layer::spectrum_below, {"spectrum_below", "", unit_interval}},
     {&Layer::spectrum_beyond, {"spectrum_beyond", "", unit_interval}}}};

inline constexpr std::array<Member<Band>, 5> band_members{
    {{&Band::from, {"from", "m", length_range}},
     {&Band::to, {"to", "m", diameter_range, infinity}},
     {&Band::absorption, {"absorption", "1/m", extinction_range}},
     {&Band::scattering, {"scattering", "1/m", extinction_range}},
     {&Band::anisotropy, {"anisotropy", "", anisotropy_range}}}};

}  // namespace detail

/// Calls `visit(path, field, value)` for every number of a stack but its pulse, always in the same
/// order: the layers front to rear, and then the rest. The value is a reference into the stack.
template <class AnyStack, std::invocable<const StackPath&, const StackField&, double&> Visit>
  requires std::same_as<std::remove_const_t<AnyStack>, Stack>
void visit_values(AnyStack& stack, const Visit& visit) {
  const auto each = [&](const StackPath& path, auto& owner, const auto& members) {
    for (const auto& [member, field] : members) visit(path, field, owner.*member);
  };
  for (std::size_t i = 0; i < stack.layers.size(); ++i) {
    each({.layer = i}, stack.layers[i], detail::layer_members);
    if (!stack.layers[i].spectrum.empty())
      each({.layer = i}, stack.layers[i], detail::spectrum_members);
    for (std::size_t b = 0; b < stack.layers[i].bands.size(); ++b) {
      each({.layer = i, .band = b}, stack.layers[i].bands[b], detail::band_members);
    }
  }
  each({"laser"}, stack.laser, detail::laser_members);
  each({"detector"}, stack.detector, detail::detector_members);
  each({"front"}, stack.front, detail::face_members);
  each({"rear"}, stack.rear, detail::face_members);
  each({"rim"}, stack.rim, detail::rim_members);
  each({}, stack, detail::stack_members);
}

}  // namespace radflash
