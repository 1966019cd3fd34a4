#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/io/detail/series_plan.hpp>
#include <radflash/io/shot_files.hpp>
#include <radflash/sample/unit_doubts.hpp>

namespace radflash::detail {

/// One shot of a series, with all that its files and the options say of it. From the weakest to the
/// strongest: its own file, its list, a .met file's common values, its row there, and the options.
class Intake : public LoadedShot {
 public:
  /// Throws DataError for a file that cannot be used, and InvalidArgument for a missing setting.
  Intake(const PlannedShot& planned, const SeriesPlan& plan, const FileOptions& options) {
    if (!planned.error.empty()) throw DataError(planned.error);
    const TextFile text = TextFile::read(planned.path);
    Trace reading = read_trace(text, options.read);
    shot = shot_of(reading, text);
    warnings = std::move(reading.warnings);
    settings = {{"shot_file", text.name(), text.fingerprint()},
                {"format", std::string(reading.format), "the file"}};
    settings.insert(settings.end(), reading.settings.begin(), reading.settings.end());
    const std::optional<Pulse> recorded = options.read.pulse_column ? shot.pulse : std::nullopt;
    take(options.defaults, "the setup");
    take({.temperature = reading.temperature}, join(text.name(), ", above the samples"));
    take(reading.keys);
    if (planned.list) {
      settings.push_back(*planned.list);
      take({.temperature = planned.listed.temperature}, std::get<std::string>(planned.list->value));
      if (!planned.listed.sample.empty()) sample = planned.listed.sample;
      if (const std::optional<double>& own = planned.listed.diffusivity)
        settings.push_back(
            {"instrument_diffusivity_m2_s", *own, std::get<std::string>(planned.list->value)});
    }
    const std::optional<long> number =
        planned.list || !reading.number ? planned.number : reading.number;
    try {
      take_tables(plan.metadata_for(planned, number), number,
                  planned.list ? "the list" : "the file");
      check_pulse_number(options.pulse_number, reading.number);
      shape_pulse(options);
      if (recorded)
        take({.pulse = recorded}, join("column ", options.read.pulse_column.value_or(0)));
      if (planned.pulse_path) take_pulse_file(*planned.pulse_path, reading.number);
    } catch (const DataError& error) {
      throw DataError(advise(text.name(), ": ", error.message()));
    }

    take(options.overrides, "given");
    refuse_incomplete(options);
    record_values();
    doubt_units();
    thickness_was_hot = origins_[Quantity::thickness].key == "thickness_t";
    if (options.expansion) expand(*options.expansion);
  }

 private:
  struct Origin {
    std::string place;
    Message note{};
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

  void take(const KeyedValues& keys) {
    apply(keys.metadata(), shot);
    if (const auto value = keys.value(Quantity::energy)) energy = value;
    if (const auto value = keys.value(Quantity::gain)) gain = value;
    if (!keys.sample.empty()) sample = keys.sample;
    notes.insert(notes.end(), keys.passed_over.begin(), keys.passed_over.end());
    if (!keys.pulse_shape.empty()) named_shape_ = keys.pulse_shape;
    for (const KnownKey& known : known_keys) {
      const KeyedValue* found = keys.best(known.quantity);
      if (found == nullptr || found->known != &known) continue;
      origins_[known.quantity] = {join(found->place, ", ", found->key),
                                  keys.rivalry(known.quantity).value_or(""), known.name,
                                  found->unit_stated};
    }
  }

  void take_tables(const MetadataFiles& files, const std::optional<long>& number,
                   const char* numbered_by) {
    for (std::size_t k = 0; k < files.size(); ++k) {
      const MetadataFile& file = *files[k];
      settings.push_back(
          {join("metadata_file", k == 0 ? "" : join("_", k + 1)), file.name, file.fingerprint});
      if (file.table.by_shot.empty() ||
          std::ranges::any_of(files, [&](const auto& one) { return one->lists(number); }))
        continue;
      missing_row_ =
          number ? join(file.name, " has no row for shot ", *number)
                 : join(file.name, " has no row for this shot, whose name ends in no number");
    }
    for (const bool is_option : {false, true}) {
      KeyedValues common;
      KeyedValues row;
      for (const auto& file : files) {
        if (file->is_option != is_option) continue;
        common.merge(file->table.common);
        if (file->lists(number)) row.merge(file->table.by_shot.at(number.value_or(0)));
      }
      take(common);
      take(row);
    }
    if (number && !files.empty())
      settings.push_back({"shot_number", static_cast<double>(*number), numbered_by});
  }

  static void check_pulse_number(const std::optional<long>& of_pulse,
                                 const std::optional<long>& of_shot) {
    if (!of_pulse || !of_shot || of_pulse == of_shot) return;
    throw DataError(join("this is shot ", *of_shot, ", and the measured pulse is that of shot ",
                         *of_pulse,
                         "; if that is to serve other shots, remove its row ##Shot_data"));
  }

  /// Files give a width and at most the name of a shape, which says nothing of its ramps.
  void shape_pulse(const FileOptions& options) {
    if (!shot.pulse) return;
    Message& note = origins_[Quantity::pulse_width].note;
    const double width = shot.pulse->end();
    if (options.pulse_shape && width > 0) {
      shot.pulse = options.pulse_shape->scaled(width);
    } else if (width == 0) {
      note = "the pulse width is 0, so the pulse was taken as instantaneous";
    } else if (!named_shape_.empty() && !is_bad_value(named_shape_) &&
               !lower_case(named_shape_).starts_with("rect") && !options.with_setup) {
      note = advise("TemporalShape is ", named_shape_,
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

  void take_pulse_file(const std::filesystem::path& path, const std::optional<long>& number) try {
    const TextFile file = TextFile::read(path);
    const PulseFile read = read_pulse_file(file);
    check_pulse_number(read.number, number);
    take({.pulse = read.pulse}, file.name());
    settings.push_back(read.dark_level);
    settings.push_back({"pulse_file", file.name(), file.fingerprint()});
  } catch (const DataError& error) {
    throw DataError(advise("its pulse: ", error.message()));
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
        "with a setup, the expansion is a value of each layer, and not of the files");
  }
  const auto plan = std::make_shared<const detail::SeriesPlan>(detail::plan_series(paths, options));
  const auto common = std::make_shared<const FileOptions>(options);
  ShotFiles files{.inputs = plan->inputs};
  for (const detail::PlannedShot& shot : plan->shots) {
    files.shots.push_back(
        {detail::to_utf8(shot.path.string()),
         [&shot, plan, common]() -> LoadedShot { return detail::Intake(shot, *plan, *common); }});
  }
  return files;
}

}  // namespace radflash::inline RADFLASH_ENTRIES
