#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include <radflash/estimate/detail/axis.hpp>
#include <radflash/estimate/detail/slot.hpp>
#include <radflash/math/bounded_step.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One value for each parameter of a model.
using Values = std::vector<double>;

/// Which parameters a fit searches, which it solves for, and how the others follow.
class ParameterSpace {
 public:
  /// Also throws InvalidArgument for a tie that is circular or dangling.
  ParameterSpace(std::vector<ParameterDescription> descriptions, const ParameterRules& rules)
      : slots(make_slots(std::move(descriptions), rules)) {
    std::vector<std::size_t> path;
    for (std::size_t i = 0; i < slots.size(); ++i) link(i, path);
    for (std::size_t i = 0; i < slots.size(); ++i) {
      const Slot& slot = slots[i];
      if (!slot.is_free()) continue;
      const ParameterDescription& description = slot.description;
      if (!slot.is_linear()) {
        axes.push_back(
            {i, description.mapping, slot.bounds, description.scale, description.typical});
        continue;
      }
      (description.mapping == Mapping::linear ? linear : background).push_back(i);
      if (is_linked(i)) {
        axes.push_back(
            {i, Mapping::even, slot.bounds, description.scale > 0 ? description.scale : 1});
      }
    }
  }

  std::vector<Slot> slots;
  std::vector<Axis> axes;  ///< the shared ones last
  std::size_t shared = 0;
  /// These are solved for, unless they have an axis as well: one that is shared, tied to or
  /// profiled needs that.
  std::vector<std::size_t> linear;
  std::vector<std::size_t> background;  ///< the same, from columns that never change

  /// The background parameters, then the other linear ones.
  [[nodiscard]] std::size_t solved_count() const { return background.size() + linear.size(); }
  [[nodiscard]] std::size_t solved(std::size_t column) const {
    return column < background.size() ? background[column] : linear[column - background.size()];
  }
  [[nodiscard]] std::size_t free_count() const {
    return static_cast<std::size_t>(std::ranges::count_if(slots, &Slot::is_free));
  }

  [[nodiscard]] std::optional<std::size_t> axis_of(std::size_t parameter) const {
    const auto found = std::ranges::find(axes, parameter, &Axis::parameter);
    if (found == axes.end()) return std::nullopt;
    return static_cast<std::size_t>(found - axes.begin());
  }

  [[nodiscard]] bool is_shared(std::size_t parameter) const {
    return contains(std::span(axes).last(shared), parameter, &Axis::parameter);
  }

  /// A free parameter's place among the axes followed by the solved parameters.
  [[nodiscard]] std::optional<std::size_t> column_of(std::size_t parameter) const {
    const std::optional<std::size_t> axis = axis_of(parameter);
    for (std::size_t j = 0; !axis && j < solved_count(); ++j) {
      if (solved(j) == parameter) return axes.size() + j;
    }
    return axis;
  }

  /// Searches a free parameter along `axis` in place of however it was found.
  void replace_axis(const Axis& axis, bool is_shared) {
    std::erase_if(axes, [&](const Axis& old) { return old.parameter == axis.parameter; });
    axes.insert(is_shared ? axes.end() : axes.begin(), axis);
    slots[axis.parameter].bounds = axis.bounds;
    shared += is_shared ? 1 : 0;
  }

  /// Whether a tie or a ceiling reads or sets it.
  [[nodiscard]] bool is_linked(std::size_t parameter) const {
    return std::ranges::any_of(links_, [&](const Link& link) {
      return link.target == parameter || contains(link.sources, parameter);
    });
  }

  /// Those that `given` does not name keep their starts, and a start in a rule wins.
  [[nodiscard]] Point encode(const NamedValues& given) const {
    Point point;
    for (const Axis& axis : axes) {
      const Slot& slot = slots[axis.parameter];
      const auto found = given.find(slot.name());
      const bool named = found != given.end() && !slot.rule.start;
      point.push_back(axis.coordinate(named ? found->second : slot.start));
    }
    return point;
  }

  [[nodiscard]] Point encode(const Values& values) const {
    Point point(axes.size());
    for (std::size_t j = 0; j < axes.size(); ++j) {
      point[j] = axes[j].coordinate(values[axes[j].parameter]);
    }
    return point;
  }

  /// Free parameters without an axis come back as 0.
  [[nodiscard]] Values decode(const Point& point) const {
    Values values(slots.size());
    for (std::size_t i = 0; i < slots.size(); ++i) {
      values[i] = slots[i].is_free() ? 0 : slots[i].start;
    }
    for (std::size_t j = 0; j < axes.size(); ++j) {
      values[axes[j].parameter] = axes[j].value(point[j]);
    }
    for (const Link& link : links_) {
      const double value = follow(link, values);
      values[link.target] = link.is_ceiling ? std::min(value, values[link.target]) : value;
    }
    return values;
  }

  /// A free parameter's upper bound, or its ceiling if that is lower.
  [[nodiscard]] double upper_limit(std::size_t parameter, const Values& values) const {
    const auto link = std::ranges::find(links_, parameter, &Link::target);
    return std::min(slots[parameter].bounds.upper,
                    link == links_.end() ? infinity : follow(*link, values));
  }

  [[nodiscard]] NamedValues named(const Values& values) const {
    NamedValues all;
    for (std::size_t i = 0; i < slots.size(); ++i) all[slots[i].name()] = values[i];
    return all;
  }

 private:
  struct Link {
    std::size_t target = 0;
    bool is_ceiling = false;
    Tie tie;
    std::vector<std::size_t> sources{};
  };

  static double follow(const Link& link, const Values& values) {
    std::vector<double> sources(link.sources.size());
    std::ranges::transform(link.sources, sources.begin(), [&](std::size_t i) { return values[i]; });
    return link.tie.value(sources);
  }

  /// Adds the link of one parameter after those that it depends on.
  void link(std::size_t parameter, std::vector<std::size_t>& path) {
    const Slot& slot = slots[parameter];
    const std::optional<Tie>& tie = slot.is_free() ? slot.rule.ceiling : slot.rule.tie;
    if (!tie || contains(links_, parameter, &Link::target)) return;
    if (!tie->value) throw InvalidArgument(join("the tie of ", slot.name(), " has no function"));
    if (contains(path, parameter)) {
      std::string circle;
      for (const std::size_t step : path) circle += join(slots[step].name(), " -> ");
      throw InvalidArgument(join("the ties are circular: ", circle, slot.name()));
    }
    path.push_back(parameter);
    Link own{parameter, slot.is_free(), *tie};
    for (const std::string& source : tie->sources) {
      if (!contains(slots, source, &Slot::name)) {
        throw InvalidArgument(join(slot.name(), " is tied to ", source, ", which the model lacks"));
      }
      own.sources.push_back(find_slot(slots, source));
      link(own.sources.back(), path);
    }
    path.pop_back();
    links_.push_back(std::move(own));
  }

  std::vector<Link> links_;
};

}  // namespace radflash::detail::inline RADFLASH_ISA
