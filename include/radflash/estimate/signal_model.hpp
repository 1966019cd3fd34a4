#pragma once

#include <concepts>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/description.hpp>
#include <radflash/model/pulse.hpp>

namespace radflash {

/// What a model is asked. Instrument terms fill `pulse` and `see_through` on the way in, and the
/// estimator the rest.
struct SignalQuery {
  std::span<const double> values{};  ///< in the order of the model's parameters
  std::span<const double> times{};   ///< s, never falling
  bool draft = false;                ///< a search is asking, so speed may cost some accuracy
  Pulse pulse{};                     ///< in seconds
  double see_through = 0;            ///< the share of the front face that the detector sees
  /// A draft that only sifts scattered starts. An error of a thousandth of the signal does no harm.
  bool rough = false;
  /// With a derivative: all the parameters in which the search may ask for one at these times.
  std::span<const std::size_t> varied{};
};

namespace detail {

inline void check_query(const SignalQuery& query, std::size_t parameters,
                        std::span<const double> signal) {
  require_count("number of values", query.values.size(), static_cast<double>(parameters));
  require_size("signal", signal.size(), query.times.size());
}

}  // namespace detail

/// Parameters and times in, signal out. `evaluate` writes one value for each time. Where it has
/// none it throws a radflash::Error or writes NaN, and the search avoids that point. Each thread
/// works on a copy of its own.
///
/// A model may also have:
/// - `name()`, for reports;
/// - `starts()`, a vector of NamedValues from which searches begin;
/// - `derivative(query, index, signal)`, which writes the derivative in one parameter, or returns
///   false to leave that to differences;
/// - `difference_step()`, if the signal is too rough for differences over 1e-5.
template <class Candidate>
concept SignalModel =
    requires(Candidate model, const SignalQuery& query, std::span<double> signal) {
      {
        std::as_const(model).parameters()
      } -> std::convertible_to<std::vector<ParameterDescription>>;
      model.evaluate(query, signal);
    };

/// Any SignalModel as a value, so that the estimator is compiled once for all of them.
class AnyModel {
 public:
  template <class Held>
    requires(!std::same_as<Held, AnyModel> && SignalModel<Held>)
  AnyModel(Held model) : held_(std::make_unique<Holder<Held>>(std::move(model))) {}

  AnyModel(const AnyModel& other) : held_(other.held_->copy()) {}
  AnyModel(AnyModel&&) noexcept = default;
  AnyModel& operator=(AnyModel other) noexcept {
    held_.swap(other.held_);
    return *this;
  }
  ~AnyModel() = default;

  [[nodiscard]] std::string name() const { return held_->name(); }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const { return held_->parameters(); }
  [[nodiscard]] std::vector<NamedValues> starts() const { return held_->starts(); }
  [[nodiscard]] double difference_step() const { return held_->difference_step(); }
  void evaluate(const SignalQuery& query, std::span<double> signal) {
    held_->evaluate(query, signal);
  }
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    return held_->derivative(query, index, signal);
  }

 private:
  struct Interface {
    virtual ~Interface() = default;
    [[nodiscard]] virtual std::unique_ptr<Interface> copy() const = 0;
    [[nodiscard]] virtual std::string name() const = 0;
    [[nodiscard]] virtual std::vector<ParameterDescription> parameters() const = 0;
    [[nodiscard]] virtual std::vector<NamedValues> starts() const = 0;
    [[nodiscard]] virtual double difference_step() const = 0;
    virtual void evaluate(const SignalQuery& query, std::span<double> signal) = 0;
    virtual bool derivative(const SignalQuery& query, std::size_t index,
                            std::span<double> signal) = 0;
  };

  template <SignalModel Held>
  struct Holder final : Interface {
    Held model;

    explicit Holder(Held given) : model(std::move(given)) {}
    [[nodiscard]] std::unique_ptr<Interface> copy() const override {
      return std::make_unique<Holder>(model);
    }
    [[nodiscard]] std::string name() const override {
      if constexpr (requires { model.name(); }) return std::string(model.name());
      return "custom";
    }
    [[nodiscard]] std::vector<ParameterDescription> parameters() const override {
      return model.parameters();
    }
    [[nodiscard]] std::vector<NamedValues> starts() const override {
      if constexpr (requires { model.starts(); }) return model.starts();
      return {};
    }
    [[nodiscard]] double difference_step() const override {
      if constexpr (requires { model.difference_step(); }) return model.difference_step();
      return 1e-5;
    }
    void evaluate(const SignalQuery& query, std::span<double> signal) override {
      model.evaluate(query, signal);
    }
    bool derivative(const SignalQuery& query, std::size_t index,
                    std::span<double> signal) override {
      if constexpr (requires { model.derivative(query, index, signal); }) {
        return model.derivative(query, index, signal);
      }
      return false;
    }
  };

  std::unique_ptr<Interface> held_;
};

/// A model's signal at times that never fall. A parameter that `values` does not name is at its
/// typical value, and a name that the model lacks is passed over. `query` gives the rest of what
/// it is asked.
[[nodiscard]] inline std::vector<double> signal_of(AnyModel model, const NamedValues& values,
                                                   std::span<const double> times,
                                                   SignalQuery query = {}) {
  std::vector<double> ordered;
  for (const ParameterDescription& description : model.parameters()) {
    ordered.push_back(detail::value_of(values, description.name, description.typical));
  }
  std::vector<double> signal(times.size());
  query.values = ordered;
  query.times = times;
  model.evaluate(query, signal);
  return signal;
}

}  // namespace radflash
