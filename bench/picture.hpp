#pragma once

#include <string>
#include <vector>

#include <radflash/report/detail/svg_plot.hpp>

namespace bench {

using radflash::detail::Curve;
using radflash::detail::Mark;
using radflash::detail::Plot;
using radflash::detail::zip;

/// An SVG file of its own, which unlike one inside HTML must name its namespace.
inline std::string picture(const std::vector<Plot>& plots) {
  const std::string svg = radflash::detail::to_svg(plots);
  return radflash::detail::join("<svg xmlns='http://www.w3.org/2000/svg'",
                                svg.substr(svg.find(' ')));
}

}  // namespace bench
