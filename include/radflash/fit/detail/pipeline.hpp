#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/fit/detail/appraise.hpp>
#include <radflash/fit/detail/campaign/describe.hpp>

#include <radflash/fit/detail/comparison.hpp>

#include <radflash/fit/detail/fit_together.hpp>
#include <radflash/fit/detail/ledger.hpp>
#include <radflash/fit/detail/settings.hpp>
#include <radflash/fit/detail/shot_curve.hpp>

namespace radflash::detail::inline RADFLASH_ISA {

/// One call of `analyse`. Each shot goes through its steps as far as it can alone, and waits only
/// for the posterior of its campaign, or where it shares a parameter.
class Pipeline {
 public:
  Pipeline(std::span<const ShotSource> sources, const AnySample& sample, const Rig& rig,
           const AnalysisOptions& options)
      : sources_(sources), sample_(&sample), rig_(&rig), options_(&options) {
    if (options.calibration) check_calibration_options(*options.calibration, fit_.material);
    merge_rules(fit_, shared_, sample.aliases, rig.known);
    check_shared(shared_, 1);
    if (sample.check) sample.check(query_of(fit_));
    fit_.progress = [this](const Progress& progress) { return ledger_.goes_on(progress); };
  }

  Analysis run() && {
    std::vector<std::size_t> all(sources_.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    for (const std::size_t index : all)
      works_.push_back(std::make_unique<Work>(index, fit_.progress));
    const bool checks_first = options_->calibration || !options_->deviations.empty();
    if (checks_first) {
      for_each(all, [&](Work& work) { take_in(work); });
      check_givens(waiting(all));
    }
    for_each(waiting(all), [&](Work& work) {
      if (!checks_first) take_in(work);
      if (!work.done) begin(work);
    });
    Analysis analysis{.labels = options_->labels, .inputs = options_->inputs};
    for (std::vector<std::size_t>& shots : by_sample(firings_))
      analysis.campaigns.push_back({.shots = std::move(shots)});
    if (shared_.empty()) {
      for (Campaign& campaign : analysis.campaigns)
        infer_together(waiting(campaign.shots), {&campaign, 1});
    } else {
      fit_jointly(waiting(all), analysis.campaigns);
    }
    for (Campaign& campaign : analysis.campaigns)
      conclude(campaign, ledger_.outcomes, firings_, *rig_, *options_);
    for (const std::size_t index : all) ledger_.announce(index);
    analysis.shots = std::move(ledger_.outcomes);
    analysis.cancelled = ledger_.is_cancelled();
    return analysis;
  }

 private:
  /// One shot on its way.
  struct Work {
    Work(std::size_t place, const ProgressCallback& progress) : index(place), monitor(progress) {}

    std::size_t index;
    Monitor monitor;
    Givens givens{};
    ShotProblem problem{};
    std::optional<Entrant> entrant{};  ///< while it waits for its posterior
    ShotFit fit{&problem};
    bool done = false;  ///< it has its result or its error
  };

  [[nodiscard]] std::vector<std::size_t> waiting(std::vector<std::size_t> shots) const {
    std::erase_if(shots, [&](std::size_t index) { return !works_[index] || works_[index]->done; });
    return shots;
  }

  /// Runs a step for each of the shots. An error ends that shot alone.
  template <std::invocable<Work&> Step>
  void for_each(const std::vector<std::size_t>& shots, const Step& step) {
    parallel_for(shots.size(), threads_, [&] {
      return [&](std::size_t k) {
        Work& work = *works_[shots[k]];
        try {
          step(work);
        } catch (const Error&) {
          ledger_.fail(ledger_.outcomes[work.index]);
          work.done = true;
        }
        if (!work.done) return;
        if (options_->each || !firings_[work.index].temperature) ledger_.announce(work.index);
        ledger_.count_done();
        if (!work.entrant) works_[shots[k]].reset();  // Otherwise its posterior still refers to it.
      };
    });
  }

  /// Ends the shots with the error that is being handled.
  void fail_all(const std::vector<std::size_t>& shots) {
    const std::exception_ptr cause = std::current_exception();
    if (!options_->keep_going) std::rethrow_exception(cause);
    for_each(shots, [&](Work&) { std::rethrow_exception(cause); });
  }

  /// False if the file cannot be used.
  bool load(Work& work) {
    const ShotSource& source = sources_[work.index];
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    outcome = {.file = source.name, .settings = options_->settings, .excluded = source.excluded};
    if (ledger_.is_cancelled()) throw Cancelled();
    try {
      work.givens =
          givens_of(source.load(), fit_, options_->calibration.has_value(), options_->deviations);
    } catch (const DataError& error) {
      if (!options_->keep_going) throw;
      outcome.error = error.message();
      return false;
    }
    if (work.givens.loaded.energy) require("energy in J", *work.givens.loaded.energy, positive);
    if (work.givens.loaded.gain) require("gain", *work.givens.loaded.gain, positive);
    outcome.settings.insert(outcome.settings.end(), work.givens.loaded.settings.begin(),
                            work.givens.loaded.settings.end());
    return true;
  }

  void take_in(Work& work) {
    work.done = !load(work);
    if (work.done) return;
    const LoadedShot& loaded = work.givens.loaded;
    const Shot& shot = loaded.shot;
    Firing& firing = firings_[work.index];
    firing = {{}, loaded.sample, shot.thickness, loaded.energy, loaded.gain, exposure_of(shot)};
    if (shot.temperature && positive.contains(*shot.temperature))
      firing.temperature = shot.temperature;
    firing.digest = std::hash<std::string_view>{}(
        {reinterpret_cast<const char*>(shot.signal.data()), shot.signal.size() * sizeof(double)});
    work.problem = pose(shot, *sample_, *rig_, work.givens.options, work.monitor);
    firing.temperature = work.problem.specimen.temperature;
  }

  /// Throws InvalidArgument if a deviation or the calibration does not suit a shot that counts.
  void check_givens(const std::vector<std::size_t>& shots) const {
    const std::optional<Calibration>& calibration = options_->calibration;
    bool is_covered = false;
    for (const std::size_t index : shots) {
      const Work& work = *works_[index];
      if (sources_[index].excluded) continue;
      try {
        doubted_values(deviations_, work.givens, work.problem, sample_->aliases);
        if (calibration) check_comparable(*calibration, work.givens.loaded, work.problem.specimen);
      } catch (const InvalidArgument& error) {
        throw InvalidArgument(advise(sources_[index].name, ": ", error.message()));
      }
      is_covered = is_covered ||
                   (calibration && covers(*calibration, firings_[index].temperature.value_or(0)));
    }
    if (calibration && !is_covered && !shots.empty())
      throw InvalidArgument(
          join("every shot is beyond the calibration's ", range_text(*calibration)));
  }

  /// A named model that was among those compared is not fitted again, unless there is a budget.
  void begin(Work& work) {
    const ShotProblem& problem = work.problem;
    const Firing& firing = firings_[work.index];
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    work.fit = {&problem};
    if (options_->compare_models) outcome.comparison = compare_forms(work.givens);
    const bool is_bare = shared_.empty() && options_->deviations.empty() &&
                         !options_->calibration && !problem.specimen.heat_capacity;
    for (const ModelScore& score : outcome.comparison) {
      if (score.result && score.model == query_of(fit_).model && is_bare && !options_->curves) {
        if (problem.measures && problem.options.interval && firing.temperature)
          firings_[work.index].exact = taken_as_exact(work.givens, problem, {});
        finish(work, *score.result);
        return;
      }
    }
    const Material& material = fit_.material;
    if ((material.medium || material.coat || !material.spectrum.empty()) &&
        !problem.specimen.coated_disc)
      throw InvalidArgument(
          "the medium, the coat and the spectrum go with the default sample alone, and with no "
          "rule on the radiation's groups");
    if (!fit_.automatic || !problem.measures || is_damaged(problem)) {
      if (fit_.automatic && problem.specimen.coated_disc)
        work.fit.plain = static_cast<std::size_t>(Model::classical);
      work.fit = start_from_nothing(work.fit);
      if (!shared_.empty() && !(fit_.automatic && problem.measures)) return;
      fit_together(std::array{&work.fit}, {}, std::max<std::size_t>(1, threads_ / sources_.size()));
      return judge(work);
    }
    work.fit = first_fit(problem);
    FitResult unused;
    check_rise(work.fit, work.fit.dataset().model, unused);
    const auto measure = [own = Sensitivities(work.fit, work.givens, *sample_, calibration())](
                             const NamedValues& values) { return own.measured(values); };
    Entrant& entrant = work.entrant.emplace(Entrant{work.fit, &work.givens, measure});
    if (!outcome.excluded && (!shared_.empty() || (firing.temperature && !options_->each))) return;
    const Posterior posterior = posterior_of(std::array{&entrant}, {}, 1);
    judge(work, &posterior);
    work.entrant.reset();
  }

  [[nodiscard]] const Calibration* calibration() const {
    return options_->calibration ? &*options_->calibration : nullptr;
  }

  static Posterior posterior_of(std::span<Entrant* const> entrants,
                                std::span<const std::string> shared, std::size_t threads) {
    for (const Entrant* entrant : entrants)
      entrant->problem().monitor->begin(entrants.size() > 1 ? "choosing" : "refining");
    return {entrants, entrants.front()->problem().specimen.coated_disc ? Scope::sample : Scope::rig,
            shared, threads};
  }

  void infer_together(const std::vector<std::size_t>& shots, std::span<Campaign> campaigns) {
    if (shots.empty()) return;
    std::vector<Entrant*> entrants;
    std::map<std::size_t, std::size_t> places;
    for (const std::size_t index : shots) {
      places[index] = entrants.size();
      if (std::optional<Entrant>& entrant = works_[index]->entrant) entrants.push_back(&*entrant);
    }
    std::optional<Posterior> posterior;
    try {
      posterior.emplace(posterior_of(entrants, shared_, threads_));
    } catch (const Error&) {
      return fail_all(shots);
    }
    for (Campaign& campaign : campaigns) campaign.terms = posterior->terms;
    for_each(shots, [&](Work& work) { judge(work, &*posterior, places.at(work.index)); });
  }

  void fit_jointly(const std::vector<std::size_t>& shots, std::span<Campaign> campaigns) {
    if (shots.empty()) return;
    std::vector<ShotFit*> fits;
    Bounds kelvin{infinity, 0};
    for (const std::size_t index : shots) {
      fits.push_back(&works_[index]->fit);
      if (const auto own = firings_[index].temperature)
        kelvin = {std::min(kelvin.lower, *own), std::max(kelvin.upper, *own)};
    }
    if (contains(shared_, fits.front()->problem->specimen.principal) &&
        kelvin.upper - repeat_window > kelvin.lower) {
      const std::string caution =
          join("one diffusivity is shared by shots at temperatures from ", to_text(kelvin.lower, 5),
               " to ", to_text(kelvin.upper, 5),
               " K, although it changes with the temperature; share it only among repeats");
      for (Campaign& campaign : campaigns) campaign.warnings.push_back(caution);
      for (const std::size_t index : shots)
        warn(works_[index]->givens.loaded.warnings, WarningKind::assumption, caution);
    }
    if (works_[shots.front()]->entrant) return infer_together(shots, campaigns);
    try {
      fit_together(fits, shared_, threads_);
    } catch (const Error&) {
      return fail_all(shots);
    }
    for_each(shots, [&](Work& work) { judge(work); });
  }

  /// Of a plain fit, unless the shot has a place in a posterior.
  void judge(Work& work, const Posterior* posterior = nullptr, std::size_t place = 0) {
    Appraisal appraisal(work.fit, work.givens, *sample_, deviations_, calibration());
    const Inference* shot = posterior == nullptr ? nullptr : &posterior->shots[place];
    const Estimation& found = (shot == nullptr ? work.fit : shot->fit).found;
    FitResult result = shot == nullptr ? appraisal.result(firings_[work.index])
                                       : appraisal.result(*posterior, *shot, firings_[work.index]);
    if (options_->curves)
      result.curve = curve_of(work.givens.loaded.shot,
                              shot == nullptr ? work.fit.dataset().model : shot->model,
                              found.values(), result);
    use_aliases(sample_->aliases, found, result);
    result.evaluations =
        shared_.empty() || shot != nullptr ? work.monitor.evaluations() : found.evaluations;
    finish(work, std::move(result));
  }

  /// Only the named model is checked for what the sample omits, since only its notes are shown.
  [[nodiscard]] std::vector<ModelScore> compare_forms(const Givens& givens) const {
    AnySample lean = *sample_;
    lean.pose = [&](const Shot& same, const SampleQuery& query) {
      Specimen specimen = sample_->pose(same, query);
      if (query.model != query_of(fit_).model || !shared_.empty()) specimen.omission.reset();
      return specimen;
    };
    return compare(givens.options, [&](const FitOptions& own) {
      return result_of(givens.loaded.shot, lean, own, *rig_);
    });
  }

  /// Adds what the shot's reading and the options had to say.
  void finish(Work& work, FitResult result) {
    std::vector<Warning> early = work.givens.loaded.warnings;
    for (const std::string& text : options_->assumptions) {
      warn(early, WarningKind::assumption, text);
    }
    result.warnings.insert(result.warnings.begin(), early.begin(), early.end());
    result.notes.insert(result.notes.end(), work.givens.loaded.notes.begin(),
                        work.givens.loaded.notes.end());
    ShotOutcome& outcome = ledger_.outcomes[work.index];
    record_settings(*options_, work.givens.loaded.shot, work.fit, result, outcome.settings);

    for (const auto member : derived_readings) {
      if (std::optional<Reading>& reading = result.properties.*member)
        reading->has_warnings = result.needs_check();
    }
    outcome.result = std::move(result);
    work.done = true;
  }

  std::span<const ShotSource> sources_;
  const AnySample* sample_;
  const Rig* rig_;
  const AnalysisOptions* options_;
  FitOptions fit_ = options_->fit;  // With all its rules merged.
  std::vector<Deviation> deviations_ = deviations_of(*options_);
  std::size_t threads_ = thread_count(fit_.threads);
  std::vector<std::string> shared_ = options_->shared;
  Ledger ledger_{*options_, sources_.size()};
  std::vector<Firing> firings_ = std::vector<Firing>(sources_.size());
  std::vector<std::unique_ptr<Work>> works_;  // Null for a shot that is done with.
};

}  // namespace radflash::detail::inline RADFLASH_ISA

namespace radflash::inline RADFLASH_ENTRIES {

RADFLASH_ENTRY Analysis analyse(std::span<const ShotSource> shots, const AnySample& sample,
                                const Rig& rig, const AnalysisOptions& options) {
  return detail::Pipeline(shots, sample, rig, options).run();
}

}  // namespace radflash::inline RADFLASH_ENTRIES
