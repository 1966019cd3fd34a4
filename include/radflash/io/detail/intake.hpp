#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/io/unit_doubts.hpp>

namespace radflash::detail {

/// One shot of a series, with all that its files and the options say of it. From the weakest to the
/// strongest: its own file, its list, a .met file's common values, its row there, and the options.
class Intake : public LoadedShot {
 public:
  /// Throws DataError for a file that cannot be used, and InvalidArgument for a missing setting.
  Intake(const PlannedShot& planned, const FileOptions& options) {
    if (!planned.error.empty()) throw DataError(planned.error);
    const TextFile text = TextFile::read(planned.path);
    FormattedTrace reading = read_trace(text, options.read);
    shot = shot_of(reading, text);
    warnings = std::move(reading.warnings);
    settings = {{"shot_file", text.name(), text.fingerprint()},
                {"format", std::string(reading.format->name), "the file"}};
    settings.insert(settings.end(), reading.settings.begin(), reading.settings.end());
    const std::optional<Pulse> recorded = options.read.pulse_column ? shot.pulse : std::nullopt;
    take(options.defaults, "the setup");
    take({.temperature = reading.temperature}, join(text.name(), ", above the samples"));
    take(reading.keys, text.name());
    if (planned.list) {
      settings.push_back(*planned.list);
      take({.temperature = planned.listed_temperature}, std::get<std::string>(planned.list->value));
      if (!planned.listed_sample.empty()) sample = planned.listed_sample;
    }
    take_tables(planned, planned.list || !reading.number ? planned.number : reading.number);
    shape_pulse(options);
    if (recorded) take({.pulse = recorded}, join("column ", options.read.pulse_column.value_or(0)));
    if (planned.pulse_path) take_pulse_file(*planned.pulse_path);
    take(options.overrides, "given");
    refuse_incomplete(options);
    record_values();
    doubt_units();
    if (options.expansion) expand(*options.expansion);
  }

 private:
  struct Origin {
    std::string place;
    std::string note{};
    std::string_view key{};  ///< as in known_keys
    bool unit_stated = true;
  };

  void take(const Metadata& values, const std::string& place) {
    apply(values, shot);
    if (values.thickness) origins_[Quantity::thickness] = {place};
    if (values.diameter) origins_[Quantity::diameter] = {place};
    if (values.temperature) origins_[Quantity::temperature] = {place};
    if (values.pulse) origins_[Quantity::pulse_width] = {place};
    if (values.laser_spot) origins_[Quantity::laser_spot] = {place};
    if (values.detector_spot) origins_[Quantity::detector_spot] = {place};
  }

  void take(const KeyedValues& keys, const std::string& file) {
    apply(metadata_of(keys), shot);
    if (const auto value = keys.value(Quantity::energy)) energy = value;
    if (const auto value = keys.value(Quantity::gain)) gain = value;
    if (!keys.sample.empty()) sample = keys.sample;
    notes.insert(notes.end(), keys.passed_over.begin(), keys.passed_over.end());
    if (!keys.pulse_shape.empty()) named_shape_ = keys.pulse_shape;
    for (const KnownKey& known : known_keys) {
      const KeyedValue* found = keys.best(known.quantity);
      if (found == nullptr || found->known != &known) continue;
      origins_[known.quantity] = {join(file, ", line ", found->line, ", ", found->key),
                                  keys.rivalry(known.quantity).value_or(""), known.name,
                                  found->unit_stated};
    }
  }

  void take_tables(const PlannedShot& planned, std::optional<long> number) {
    bool has_row = false;
    for (const auto& file : planned.metadata) {
      const KeyedTable& table = file->table;
      const bool is_first = file == planned.metadata.front();
      settings.push_back(
          {join("metadata_file", is_first ? "" : join("_", &file - planned.metadata.data() + 1)),
           file->name, file->fingerprint});
      take(table.common, file->name);
      if (const auto row = number ? table.by_shot.find(*number) : table.by_shot.end();
          row != table.by_shot.end()) {
        take(row->second, file->name);
        has_row = true;
      } else if (!table.by_shot.empty()) {
        missing_row_ =
            number ? join(file->name, " has no row for shot ", *number)
                   : join(file->name, " has no row for this shot, whose name ends in no number");
      }
    }
    if (has_row) missing_row_.clear();
    if (number && !planned.metadata.empty())
      settings.push_back(
          {"shot_number", static_cast<double>(*number), planned.list ? "the list" : "the file"});
  }

  /// Files give a width and at most the name of a shape, which says nothing of its ramps.
  void shape_pulse(const FileOptions& options) {
    if (!shot.pulse) return;
    std::string& note = origins_[Quantity::pulse_width].note;
    const double width = shot.pulse->end();
    if (options.pulse_shape && width > 0) {
      shot.pulse = options.pulse_shape->scaled(width);
    } else if (width == 0) {
      note = "the pulse width is 0, so the pulse was taken as instantaneous";
    } else if (!named_shape_.empty() && !is_bad_value(named_shape_) &&
               !lower_case(named_shape_).starts_with("rect") && !options.with_setup) {
      note = join("TemporalShape is ", named_shape_,
                  " but gives no ramps, so the pulse was taken as rectangular; to change that, ",
                  remedy::give_pulse_shape);
    }
  }

  /// A value whose unit was stated is believed, however small it is.
  void doubt_units() {
    Shot doubted = shot;
    if (origins_[Quantity::thickness].unit_stated && shot.thickness < 1e-3)
      doubted.thickness.reset();
    if (origins_[Quantity::diameter].unit_stated && shot.diameter < 1e-3) doubted.diameter.reset();
    if (origins_[Quantity::temperature].unit_stated) doubted.temperature.reset();
    for (const std::string& doubt : unit_doubts(doubted))
      warn(warnings, WarningKind::assumption, doubt);
  }

  void take_pulse_file(const std::filesystem::path& path) {
    try {
      const TextFile file = TextFile::read(path);
      const PulseFile read = read_pulse_file(file);
      take({.pulse = read.pulse}, file.name());
      settings.push_back(read.dark_level);
      settings.push_back({"pulse_file", file.name(), file.fingerprint()});
    } catch (const DataError& error) {
      throw DataError(
          join(std::get<std::string>(settings.front().value), ": its pulse: ", error.what()));
    }
  }

  void refuse_incomplete(const FileOptions& options) {
    if (missing_row_.empty()) return;
    if (!options.with_setup && !(shot.thickness && shot.pulse)) {
      throw InvalidArgument(join(missing_row_, ", so its ",
                                 shot.thickness ? "pulse width" : "thickness",
                                 " is not known; add that row"));
    }
    warn(warnings, WarningKind::assumption, missing_row_);
  }

  void record_values() {
    const auto record = [&](const char* name, const std::optional<double>& value,
                            Quantity quantity) {
      if (!value) return;
      settings.push_back({name, *value, origins_[quantity].place});
      if (!origins_[quantity].note.empty()) notes.push_back(origins_[quantity].note);
    };
    record("thickness_m", shot.thickness, Quantity::thickness);
    record("diameter_m", shot.diameter, Quantity::diameter);
    record("temperature_K", shot.temperature, Quantity::temperature);
    record("laser_spot_m", shot.laser_spot, Quantity::laser_spot);
    record("laser_energy_J", energy, Quantity::energy);
    record("detector_gain", gain, Quantity::gain);
    // A file's optics may see more than the sample.
    if (shot.diameter && shot.detector_spot > shot.diameter &&
        !origins_[Quantity::detector_spot].key.empty())
      shot.detector_spot = shot.diameter;
    record("detector_spot_m", shot.detector_spot, Quantity::detector_spot);
    if (!shot.pulse) return;
    const Pulse& pulse = *shot.pulse;
    record("pulse_width_s", pulse.end() - pulse.start(), Quantity::pulse_width);
    const bool is_rectangular = pulse.segment_count() == 1 && pulse.segment(0).tilt == 0;
    settings.push_back({"pulse_shape",
                        is_rectangular ? "rectangular"
                                       : join(pulse.segment_count(), " pieces, centroid at ",
                                              to_text(pulse.centroid(), 5), " s"),
                        is_rectangular ? "default" : "given"});
  }

  void expand(const Expansion& law) {
    const double factor = expansion.emplace(law.factor(shot.temperature));
    if (shot.diameter) *shot.diameter *= factor;
    thickness_was_hot = origins_[Quantity::thickness].key == "thickness_t";
    if (thickness_was_hot) {
      notes.emplace_back(
          "Thickness_T is the thickness at the shot's temperature, so it was not expanded");
      return;
    }
    if (!shot.thickness) return;
    *shot.thickness *= factor;
    settings.push_back({"expansion_factor", factor, "given"});
    settings.push_back(
        {"expanded_thickness_m", *shot.thickness, "the thickness times that factor"});
    notes.emplace_back("the thickness was corrected for thermal expansion");
  }

  std::map<Quantity, Origin> origins_;

  std::string named_shape_;
  std::string missing_row_;
};

}  // namespace radflash::detail

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY ShotFiles shot_files(std::span<const std::filesystem::path> paths,
                                    const FileOptions& options) {
  if (options.with_setup && options.expansion) {
    throw InvalidArgument(
        "the expansion does not go with a setup, whose layers expand differently; give their "
        "thicknesses at the temperature");
  }
  detail::SeriesPlan plan = detail::plan_series(paths, {options.metadata, options.pulse_files});
  ShotFiles files{.inputs = std::move(plan.inputs)};
  const auto common = std::make_shared<const FileOptions>(options);
  for (const detail::PlannedShot& shot : plan.shots) {
    files.shots.push_back({detail::to_utf8(shot.path.string()), [shot, common]() -> LoadedShot {
                             return detail::Intake(shot, *common);
                           }});
  }
  return files;
}

}  // namespace radflash::inline RADFLASH_ENTRIES
