#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/report/detail/markup.hpp>

namespace radflash::detail {

struct SketchedLayer {
  std::string name;
  std::optional<double> thickness;  ///< m; 0 for an ideal coating
  bool is_clear = false;            ///< radiation passes through it
  double contact = 0;               ///< m2 K/W, behind it
};

/// Those of a setup, from the names of its values; or else the slab of a built-in model.
inline std::vector<SketchedLayer> layers_of(const FitResult& result,
                                            std::span<const Setting> settings) {
  constexpr std::string_view ending = ".thickness";
  std::vector<SketchedLayer> layers;
  for (const ParameterEstimate& estimate : result.estimates) {
    const std::string_view name = estimate.name;
    if (name.ends_with(ending)) {
      layers.push_back({std::string(name.substr(0, name.size() - ending.size())), estimate.value});
    } else if (!layers.empty() && name.starts_with(join(layers.back().name, "."))) {
      if (name.ends_with(".contact")) layers.back().contact = estimate.value;
      if (name.ends_with(".absorption") || name.ends_with(".spectrum"))
        layers.back().is_clear = true;
    }
  }
  if (!layers.empty() || !is_built_in(result)) return layers;
  std::optional<double> thickness = number_of(settings, "expanded_thickness_m");
  if (!thickness) thickness = number_of(settings, "thickness_m");
  if (result.model != name(Model::diathermic) && result.model != name(Model::coupled))
    return {{"sample", thickness}};
  return {{"front coating", 0.0}, {"sample", thickness, true}, {"rear coating", 0.0}};
}

/// Boxes from the laser to the detector, with a numbered list. A thin layer is drawn thicker.
inline std::string layer_sketch(std::span<const SketchedLayer> layers) {
  constexpr std::size_t most_numbered = 12;
  if (layers.empty()) return {};
  double thickest = 1e-12;
  for (const SketchedLayer& layer : layers)
    thickest = std::max(thickest, layer.thickness.value_or(1));
  std::string boxes;
  std::string list;
  for (std::size_t i = 0; i < layers.size(); ++i) {
    const SketchedLayer& layer = layers[i];
    const double width = std::max(std::sqrt(layer.thickness.value_or(1) / thickest), 0.18);
    boxes += join("<div class='", layer.is_clear ? "clear" : "opaque",
                  i > 0 && layers[i - 1].contact > 0 ? " loose" : "",
                  "' style='flex:", to_text(width, 3), "'>",
                  layers.size() <= most_numbered ? join(i + 1) : "", "</div>");
    const std::string size = !layer.thickness ? ""
                             : *layer.thickness == 0
                                 ? "ideal, "
                                 : join(to_text(*layer.thickness * 1e3, 4), " mm, ");
    list += element(
        "li", join(layer.name, ": ", size, layer.is_clear ? "passes radiation" : "opaque",
                   layer.contact > 0
                       ? join("; contact behind it ", to_text(layer.contact, 3), " m\u00B2 K/W")
                       : ""));
  }
  return join(
      "<div><h3>Layers, not to scale</h3><div class='sketch'><span>laser \u2192</span><div "
      "class='layers'>",
      boxes, "</div><span>\u2192 detector</span></div><ol>", list, "</ol></div>\n");
}

}  // namespace radflash::detail
