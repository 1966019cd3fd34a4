#pragma once

// Needs toml++ 3, so radflash.hpp leaves it out.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <radflash/io/detail/toml_text.hpp>
#include <radflash/io/names.hpp>
#include <radflash/io/property_file.hpp>
#include <radflash/io/setup_contents.hpp>
#include <radflash/io/spectrum_file.hpp>

namespace radflash {

namespace detail {

class SetupReader : TomlText {
 public:
  SetupReader(const TextFile& file, std::filesystem::path folder)
      : TomlText(file), folder_(std::move(folder)) {}

  SetupFile read() && {
    const toml::table top = parse();
    check_format(top);
    Stack& stack = result_.setup.stack;
    read_values(top, {}, stack, stack_members,
                {"format", "laser", "detector", "front", "rear", "rim", "layer", "terms"});
    if (const toml::table* laser = table_of(top, "laser")) {
      read_values(*laser, {"laser"}, stack.laser, laser_members, {"pulse", "shape"});
    }
    read_pulse(table_of(top, "laser"));
    read_part(top, "detector", stack.detector, detector_members);
    read_part(top, "front", stack.front, face_members);
    read_part(top, "rear", stack.rear, face_members);
    read_part(top, "rim", stack.rim, rim_members);
    for (const toml::table* layer : list_of(top, "layer", "layer", max_layers)) read_layer(*layer);
    if (!result_.has_layers()) keep_to_rig(top);
    if (const toml::table* terms = table_of(top, "terms")) read_terms(*terms);
    if (!result_.has_layers()) return std::move(result_);
    try {
      check_setup(result_.setup);
    } catch (const InvalidStack& error) {
      fail(line_of(error.name()), error.message());
    }
    result_.setup.has_laser_depth = lines_.contains("laser.depth");
    result_.setup.has_detector_depth = lines_.contains("detector.depth");
    find_unused();
    return std::move(result_);
  }

 private:
  /// Of a value, or else of the nearest table around it.
  [[nodiscard]] std::size_t line_of(std::string_view name) const {
    for (;; name = name.substr(0, name.rfind('.'))) {
      if (const auto found = lines_.find(name); found != lines_.end()) return found->second;
      if (name.find('.') == std::string_view::npos) return 1;
    }
  }

  void check_format(const toml::table& top) const {
    const toml::node* format = top.get("format");
    if (format == nullptr) fail(1, "format is missing; begin the file with format = 1");
    const std::int64_t number = format->value<std::int64_t>().value_or(0);
    if (!format->is_number() || number < 1) fail(*format, "format must be the number 1");
    if (number > 1) {
      fail(*format, join("format = ", number,
                         " is from a later version of radflash; this one reads format 1"));
    }
  }

  template <class Owner, std::size_t Count>
  void read_part(const toml::table& top, std::string_view key, Owner& owner,
                 const std::array<Member<Owner>, Count>& members) {
    if (const toml::table* table = table_of(top, key)) {
      read_values(*table, {key}, owner, members, {});
    }
  }

  /// Any key but those of `members` and `others` is an error.
  template <class Owner, std::size_t Count>
  void read_values(const toml::table& table, const StackPath& path, Owner& owner,
                   const std::array<Member<Owner>, Count>& members,
                   std::vector<std::string> others) {
    const Stack& stack = result_.setup.stack;
    std::string title = value_name(stack, path, "");
    if (!title.empty()) lines_[title.erase(title.size() - 1)] = table.source().begin.line;
    for (const auto& entry : members) others.emplace_back(entry.field.key);
    for (const auto& [key, node] : table) {
      if (contains(others, key.str())) continue;
      fail(key.source().begin.line, join(value_name(stack, path, key.str()), " is not a key; ",
                                         suggestion(key.str(), others)));
    }
    for (const auto& [member, field] : members) {
      if (const toml::node* node = table.get(field.key)) {
        read_value(*node, value_name(stack, path, field.key), field, owner.*member);
      }
    }
  }

  void read_value(const toml::node& node, const std::string& name, const StackField& field,
                  double& value) {
    lines_[name] = node.source().begin.line;

    const std::string_view text = trim(node.value<std::string_view>().value_or(""));
    try {
      if (text.starts_with('=')) {
        result_.setup.ties[name] = trim(text.substr(1));
        return;
      }
      if (!text.empty() && field.key == "expansion" && !is_quantity(text)) {
        result_.setup.expansions.emplace(name, read_expansion(open_table(text, max_table_bytes)));
        return;
      }
      if (!text.empty() && (field.key == "density" || field.key == "specific_heat") &&
          !is_quantity(text)) {
        result_.setup.tables.emplace(
            name,
            read_property(open_table(text, max_table_bytes),
                          field.key == "density" ? Tabulated::density : Tabulated::specific_heat));
        return;
      }
      value = number_of(node, name, field);
      // Where 0 stands for "not given", only an energy and an ideal coating may say so.
      const bool may_be_absent = field.absent != 0.0 || field.key == "energy" || in_ideal_coating_;
      if (may_be_absent ? !field.allows(value) : !field.range.contains(value)) {
        refuse_value(name, field, value);
      }
    } catch (const DataError& error) {
      fail(node, advise(name, ": ", error.message()));
    } catch (const InvalidArgument& error) {
      fail(node, error.message());
    }
    if (field.key == "thickness") in_ideal_coating_ = value == 0;
  }

  TextFile open_table(std::string_view name, std::size_t max_bytes) {
    return TextFile::read_within(result_.tables.emplace_back(folder_ / name), max_bytes);
  }

  void read_layer_spectrum(const toml::node& node, const std::string& name, Layer& layer) {
    lines_[name] = node.source().begin.line;
    const std::string_view text = trim(node.value<std::string_view>().value_or(""));
    if (text.empty()) fail(node, join(name, " must be the name of a file, in quotes"));
    try {
      layer.spectrum = read_spectrum(open_table(text, max_spectrum_bytes));
    } catch (const DataError& error) {
      fail(node, advise(name, ": ", error.message()));
    }
  }

  static double number_of(const toml::node& node, const std::string& name,
                          const StackField& field) {
    const double bare = node.is_integer() ? static_cast<double>(node.as_integer()->get())
                                          : node.value<double>().value_or(0.0);
    const NeededUnit* needed = needed_unit(field.unit);
    if (node.is_number() && (needed == nullptr || bare == 0 || field.is_absent(bare))) return bare;
    if (node.is_string()) return parse_quantity(node.as_string()->get(), field.unit, name);
    throw InvalidArgument(
        needed != nullptr
            ? join(name, " needs a unit, in quotes, as in \"", needed->example, "\"")
            : join(name, " must be a number", field.unit.empty() ? "" : ", in ", field.unit));
  }

  void read_pulse(const toml::table* laser) {
    const toml::node* width = laser == nullptr ? nullptr : laser->get("pulse");
    result_.setup.has_pulse = width != nullptr;
    if (width != nullptr) {
      double value = 0;
      read_value(*width, std::string(pulse_name), pulse_field, value);
      result_.setup.stack.laser.pulse = Pulse::rectangular(value);
    }
    const toml::node* shape = laser == nullptr ? nullptr : laser->get("shape");
    if (shape == nullptr) return;
    try {
      result_.setup.pulse_shape = shaped_pulse(shape->value<std::string_view>().value_or(""), 1);
    } catch (const InvalidArgument& error) {
      fail(*shape, advise("laser.", error.message()));
    }
  }

  void read_layer(const toml::table& table) {
    Stack& stack = result_.setup.stack;
    const StackPath path{.layer = stack.layers.size()};
    Layer& layer = stack.layers.emplace_back();
    if (const toml::node* name = table.get("name")) {
      layer.name = name->value<std::string>().value_or("");
      if (layer.name.empty()) fail(*name, "the name of a layer must be a word in quotes");
      lines_[value_name(stack, path, "name")] = name->source().begin.line;
    }
    try {
      check_names(stack);
    } catch (const InvalidStack& error) {
      fail(table.contains("name") ? *table.get("name") : table, error.message());
    }
    read_values(table, path, layer, layer_members, {"name", "band", "spectrum"});
    if (const toml::node* spectrum = table.get("spectrum"))
      read_layer_spectrum(*spectrum, value_name(stack, path, "spectrum"), layer);
    in_ideal_coating_ = false;
    if (!table.contains("thickness")) {
      fail(table, join(value_name(stack, path, "thickness"), " is missing; 0 is an ideal coating"));
    }
    for (const toml::table* band : list_of(table, "band", "layer.band", max_bands)) {
      lines_.try_emplace(value_name(stack, path, "band"), band->source().begin.line);
      const StackPath own{.layer = path.layer, .band = layer.bands.size()};
      read_values(*band, own, layer.bands.emplace_back(), band_members, {});
    }
  }

  /// Without layers, the lag and the depth are values of the rig, and what needs layers is refused.
  void keep_to_rig(const toml::table& top) {
    if (!top.contains("laser") && !top.contains("detector") && !top.contains("terms")) {
      fail(1,
           "the setup has no [[layer]], and says nothing of the rig in [laser], [detector] or "
           "[terms]");
    }
    const auto refuse = [&](const std::string& name, std::string_view what) {
      if (lines_.contains(name))
        fail(line_of(name),
             join(name, what, " needs a [[layer]]; without any, a setup describes only the rig"));
    };
    for (const char* name : {"front", "rear", "rim", "laser.hole", "laser.wavelength",
                             "detector.hole", "detector.depth", "detector.from", "detector.to"})
      refuse(name, "");
    for (const auto& tie : result_.setup.ties) refuse(tie.first, " is tied, which");
    const Stack& stack = result_.setup.stack;
    if (lines_.contains("detector.lag")) know("lag", stack.detector.lag);
    if (lines_.contains("laser.depth")) know("depth", stack.laser.depth);
  }

  void know(const std::string& term, double value) {
    if (value == 0) {
      result_.rig.absent.push_back(term);
    } else {
      result_.rig.known[term] = value;
    }
  }

  /// Each key is a parameter of a term. `false` says that the rig does not have that term.
  void read_terms(const toml::table& table) {
    const std::vector<ParameterDescription> parameters = parameters_of(result_.rig);
    std::vector<std::string> keys{"mains", "others"};
    for (const ParameterDescription& parameter : parameters) {
      if (!parameter.name.starts_with("hum") && parameter.name != "amplitude" &&
          parameter.name != "offset")
        keys.push_back(parameter.name);
    }
    for (const auto& [key, node] : table) {
      const std::string name(key.str());
      const std::string title = join("terms.", name);
      if (!contains(keys, name)) fail(node, join(title, " is not a key; ", suggestion(name, keys)));
      if (name == "lag" && lines_.contains("detector.lag"))
        fail(node, "the lag is given twice, here and in [detector]");
      if (node.is_boolean() && !node.as_boolean()->get()) {
        if (name != "others") know(name == "mains" ? "hum_sine" : name, 0);
        continue;
      }
      if (name == "others" || name == "pulse_width") fail(node, join(title, " can only be false"));
      try {
        if (name == "mains") {
          result_.mains = require(
              title, parse_quantity(node.value<std::string_view>().value_or("?"), "Hz", title),
              positive);
          continue;
        }
        const ParameterDescription parameter = find_parameter(parameters, name);
        know(name,
             require(title, number_of(node, title, {name, parameter.unit, {}}), parameter.allowed));
      } catch (const InvalidArgument& error) {
        fail(node, error.message());
      }
    }
    if (!table.contains("others")) return;
    for (const RigTerm& term : result_.rig.chain) {
      const bool is_named = result_.rig.known.contains(term.name) ||
                            contains(result_.rig.absent, term.name) ||
                            (term.name == "hum_sine" && result_.mains) ||
                            (term.name == "lag" && lines_.contains("detector.lag"));
      if (!is_named && term.name != "amplitude" && term.name != "offset")
        result_.rig.absent.emplace_back(term.name);
    }
  }

  void find_unused() {
    const Stack& stack = result_.setup.stack;
    for (std::size_t i = 0; i < stack.layers.size(); ++i) {
      const auto warn = [&](bool unused, std::string_view key, std::string_view reason) {
        const auto line = lines_.find(value_name(stack, {.layer = i}, key));
        if (!unused || line == lines_.end()) return;
        result_.warnings.push_back(
            join(file_name(), ":", line->second, ": ", line->first, " has no effect: ", reason));
      };
      const Layer& layer = stack.layers[i];
      const bool is_last = i + 1 == stack.layers.size();
      const bool is_wall = (i > 0 && stack.layers[i - 1].is_semi_transparent()) ||
                           (!is_last && stack.layers[i + 1].is_semi_transparent());
      warn(is_last && layer.contact > 0, "contact", "it is to the next layer, and there is none");
      warn(!is_wall && layer.emissivity != 1, "emissivity",
           "it is toward a semi-transparent neighbour; that to the furnace is in [front] and "
           "[rear]");
      warn(!layer.is_semi_transparent() && layer.refractive_index != 1, "refractive_index",
           "a layer without a [[layer.band]] or a spectrum is opaque");
    }
  }

  std::filesystem::path folder_;
  SetupFile result_;
  std::map<std::string, std::size_t, std::less<>> lines_;
  bool in_ideal_coating_ = false;
};

}  // namespace detail

/// Reads format 1 of docs/stack.md, with its tables in `folder`. Throws InvalidArgument, which
/// names the file, the line and the value.
[[nodiscard]] inline SetupFile read_setup(const TextFile& file,
                                          const std::filesystem::path& folder) {
  return detail::SetupReader(file, folder).read();
}

}  // namespace radflash
