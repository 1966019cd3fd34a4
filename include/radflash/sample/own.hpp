#pragma once

#include <concepts>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <radflash/sample/specimen.hpp>

namespace radflash {
namespace detail {

/// The diffusivity that the query names, or the first free one, or else the first held one.
inline std::string principal_of(const std::vector<ParameterDescription>& described,
                                const SampleQuery& query) {
  const std::string& wanted = query.principal;
  std::optional<std::string> held;
  for (const ParameterDescription& description : described) {
    const std::string& name = description.name;
    if (description.unit != "m2/s" || (!wanted.empty() && name != wanted)) continue;
    if (!rule_of(query.rules, name).tie && varies(name, described, query.rules)) return name;
    if (!held) held = name;
  }
  if (held) return *held;
  throw InvalidArgument(
      wanted.empty() ? "the model of a shot needs a diffusivity: a parameter whose unit is m2/s"
                     : join("the principal ", wanted, " is no diffusivity of this model"));
}

/// A sample that has one form.
inline Specimen single_specimen(const Shot& shot, const SampleQuery& query, ModelMaker make) {
  Specimen specimen = bare_specimen(shot, query, std::nullopt);
  specimen.principal = principal_of(make(1).parameters(), query);
  specimen.forms = {{std::move(make)}};
  return specimen;
}

}  // namespace detail

/// A sample whose model is `make_model(shot)`, which one thread at a time calls for each shot,
/// and again for each Deviation. The model gives the response to SignalQuery::pulse. Method:
/// docs/own-models.md.
template <std::invocable<const Shot&> Make>
[[nodiscard]] AnySample own_sample(Make make_model) {
  return {[make_model = std::move(make_model), guard = std::make_shared<std::mutex>()](
              const Shot& shot, const SampleQuery& query) {
    const std::scoped_lock lock(*guard);
    return detail::single_specimen(shot, query,
                                   [model = AnyModel(make_model(shot))](double) { return model; });
  }};
}

/// The same with one model for every shot.
[[nodiscard]] inline AnySample own_sample(AnyModel model) {
  std::vector<ParameterDescription> parameters = model.parameters();
  return {own_sample([model = std::move(model)](const Shot&) { return model; }).pose,
          std::move(parameters)};
}

}  // namespace radflash
