#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <radflash/error.hpp>
#include <radflash/report/printable.hpp>

namespace radflash::detail {

/// Text that stays text inside HTML or SVG.
inline std::string escape(std::string_view text) {
  std::string safe;
  for (const char c : printable(text)) {
    if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'') {
      safe += join("&#", static_cast<int>(c), ";");
    } else {
      safe += c;
    }
  }
  return safe;
}

enum class Mark : std::uint8_t {
  line,
  dashed,
  dots,
  points,
  line_and_points,
  rings,
  crosses,
  band
};

struct PlotPoint {
  double x = 0;
  double y = 0;
  std::optional<Range> bar{};  ///< an infinite end runs to the edge of the plot
};

struct Curve {
  std::string label;
  std::vector<PlotPoint> points;
  Mark mark = Mark::line;
  std::optional<std::size_t> colour{};  ///< by default its position in the plot
};

inline std::vector<PlotPoint> zip(std::span<const double> x, std::span<const double> y) {
  std::vector<PlotPoint> points(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) points[i] = {x[i], y[i]};
  return points;
}

struct Plot {
  std::string title;
  std::string x_label;
  std::string y_label;
  std::vector<Curve> curves{};
  bool log_x = false;
  bool log_y = false;
};

/// One axis: from data to pixels.
class PlotScale {
 public:
  PlotScale(bool logarithmic, double first_pixel, double last_pixel)
      : logarithmic_(logarithmic), first_pixel_(first_pixel), last_pixel_(last_pixel) {}

  void include(double value) {
    if (is_unbounded(value) || (logarithmic_ && value <= 0)) return;
    lowest_ = std::min(lowest_, level(value));
    highest_ = std::max(highest_, level(value));
  }

  void add_margins() {
    if (lowest_ > highest_) lowest_ = highest_ = 0;
    const double size = std::max(std::abs(lowest_), std::abs(highest_));
    const double margin =
        highest_ - lowest_ > 1e-9 * size + 1e-200 ? (highest_ - lowest_) / 25 : size / 20 + 1e-9;
    lowest_ -= margin;
    highest_ += margin;
  }

  [[nodiscard]] std::string pixel(double value) const {
    const double share =
        (std::clamp(level(value), lowest_, highest_) - lowest_) / (highest_ - lowest_);
    return to_text(std::round(10 * std::lerp(first_pixel_, last_pixel_, share)) / 10);
  }

  [[nodiscard]] std::vector<double> ticks() const {
    const double rough = (highest_ - lowest_) / 7;
    double step = std::pow(10, std::floor(std::log10(rough)));
    step *= rough > 5 * step ? 10 : rough > 2 * step ? 5 : 2;
    if (logarithmic_) step = std::ceil(rough);
    std::vector<double> values;
    for (int k = 0; (std::ceil(lowest_ / step) + k) * step <= highest_; ++k) {
      const double tick = (std::ceil(lowest_ / step) + k) * step;
      values.push_back(logarithmic_ ? std::pow(10, tick) : tick + 0.0);
    }
    return values;
  }

 private:
  [[nodiscard]] double level(double value) const {
    return logarithmic_ ? std::log10(std::max(value, 1e-300)) : value;
  }

  bool logarithmic_;
  double first_pixel_;
  double last_pixel_;
  double lowest_ = infinity;
  double highest_ = -infinity;
};

inline constexpr int plot_width = 480;
inline constexpr int plot_height = 370;

inline std::string svg_text(std::string_view x, std::string_view y, std::string_view attributes,
                            std::string_view text) {
  return join("<text x='", x, "' y='", y, "' ", attributes, ">", escape(text), "</text>");
}

/// A dot is a stroke of no length with round caps.
inline std::string svg_marks(const std::vector<std::string>& pixels, Mark mark,
                             std::string_view colour) {
  const auto path = [&](bool joined, std::string_view style) {
    std::string data;
    for (const std::string& pixel : pixels) {
      data += join(joined && !data.empty() ? "L" : "M", pixel, joined ? "" : "h0");
    }
    return join("<path fill='none' stroke-linecap='round' stroke='", colour, "' ", style, " d='",
                data, "'/>");
  };
  if (mark == Mark::rings || mark == Mark::crosses) {
    const char* const shape =
        mark == Mark::rings ? "m-3 0a3 3 0 0 0 6 0a3 3 0 0 0 -6 0" : "m-4 -4l8 8m0 -8l-8 8";
    std::string data;
    for (const std::string& pixel : pixels) data += join("M", pixel, shape);
    return join("<path fill='none' stroke-width='1.3' stroke='", colour, "' d='", data, "'/>");
  }
  if (mark == Mark::band)
    return join("<g opacity='0.2'>", path(true, "stroke-width='8'"), "</g>",
                path(true, "stroke-width='1.6'"));
  if (mark == Mark::dots) return path(false, "stroke-width='2' opacity='0.6'");
  if (mark == Mark::dashed) return path(true, "stroke-width='1.6' stroke-dasharray='5 5'");
  return join(mark == Mark::points ? "" : path(true, "stroke-width='1.6'"),
              mark == Mark::line ? "" : path(false, "stroke-width='6'"));
}

/// The area between the ends of a curve's bars.
inline std::string svg_band(const Curve& curve, const PlotScale& x, const PlotScale& y,
                            std::string_view colour) {
  std::string lower;
  std::string upper;
  for (const PlotPoint& point : curve.points) {
    const Range bar = point.bar.value_or(Range{point.y, point.y});
    lower += join(" ", x.pixel(point.x), ",", y.pixel(bar.lower));
    upper.insert(0, join(" ", x.pixel(point.x), ",", y.pixel(bar.upper)));
  }
  return join("<polygon opacity='0.2' fill='", colour, "' points='", lower, upper, "'/>");
}

inline std::string svg_axes(const Plot& plot, const PlotScale& x, const PlotScale& y) {
  std::string svg;
  for (const double tick : x.ticks()) {
    svg += join("<path stroke='#e6e6e6' d='M", x.pixel(tick), " 28V278'/>",
                svg_text(x.pixel(tick), "293", "", to_text(tick, 5)));
  }
  for (const double tick : y.ticks()) {
    svg += join("<path stroke='#e6e6e6' d='M72 ", y.pixel(tick), "H465'/>",
                svg_text("67", y.pixel(tick), "dy='4' text-anchor='end'", to_text(tick, 5)));
  }
  return join(svg, "<path fill='none' stroke='#555' d='M72 28H465V278H72Z'/>",
              svg_text("268", "18", "font-size='13' font-weight='bold'", plot.title),
              svg_text("268", "310", "", plot.x_label),
              svg_text("-153", "14", "transform='rotate(-90)'", plot.y_label));
}

inline std::string svg_panel(const Plot& plot) {
  // Okabe and Ito's colours, which colour-blind readers can tell apart.
  constexpr std::array colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                               "#e69f00", "#56b4e9", "#000000", "#999999"};
  PlotScale x(plot.log_x, 72, 465);
  PlotScale y(plot.log_y, 278, 28);
  for (const Curve& curve : plot.curves) {
    for (const PlotPoint& point : curve.points) {
      x.include(point.x);
      for (const double value :
           {point.y, point.bar.value_or(finite).lower, point.bar.value_or(finite).upper})
        y.include(value);
    }
  }
  x.add_margins();
  y.add_margins();
  std::string svg = svg_axes(plot, x, y);
  std::size_t entries = 0;
  for (std::size_t i = 0; i < plot.curves.size(); ++i) {
    const Curve& curve = plot.curves[i];
    const std::string_view colour = colours.at(curve.colour.value_or(i) % colours.size());
    std::vector<std::string> pixels;
    for (const PlotPoint& point : curve.points) {
      pixels.push_back(join(x.pixel(point.x), " ", y.pixel(point.y)));
      if (!point.bar || curve.mark == Mark::band) continue;
      svg += join("<path stroke='", colour, "' d='M", x.pixel(point.x), " ",
                  y.pixel(point.bar->lower), "V", y.pixel(point.bar->upper), "'/>");
    }
    svg += curve.mark == Mark::band
               ? svg_band(curve, x, y, colour) + svg_marks(pixels, Mark::line, colour)
               : svg_marks(pixels, curve.mark, colour);
    if (curve.label.empty() || curve.points.empty()) continue;
    const std::size_t left = 20 + entries % 3 * 153;
    const std::size_t top = 326 + entries / 3 * 15;
    svg += join(svg_marks({join(left, " ", top), join(left + 16, " ", top)}, curve.mark, colour),
                svg_text(join(left + 22), join(top + 4), "text-anchor='start'", curve.label));
    ++entries;
  }
  return svg;
}

/// Plots side by side in one picture, `columns` to a row.
inline std::string to_svg(std::span<const Plot> plots, std::size_t columns = 2) {
  columns = std::min(columns, plots.size());
  const std::size_t width = columns * plot_width;
  const std::size_t height = (plots.size() + columns - 1) / columns * plot_height;
  std::string svg = join("<svg role='img' viewBox='0 0 ", width, " ", height, "' width='", width,
                         "' font-family='sans-serif' font-size='11' text-anchor='middle'>"
                         "<rect width='100%' height='100%' fill='white'/>\n");
  for (std::size_t i = 0; i < plots.size(); ++i) {
    svg += join("<g transform='translate(", i % columns * plot_width, " ",
                i / columns * plot_height, ")'>", svg_panel(plots[i]), "</g>\n");
  }
  svg += "</svg>\n";
  return svg;
}

}  // namespace radflash::detail
