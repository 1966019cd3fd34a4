#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include <radflash/estimate/signal_model.hpp>

namespace radflash {

/// The model inside a term.
using InnerSignal = std::function<void(const SignalQuery&, std::span<double>)>;

/// A term that changes what the inner model is asked, or changes its signal linearly. `apply` gets
/// the term's own values and the query for the inner model.
template <class Term>
concept FilterTerm = requires(Term term, std::span<const double> own, const SignalQuery& query,
                              const InnerSignal& inner,
                              std::span<double> signal) { term.apply(own, query, inner, signal); };

/// A term that adds to the signal.
template <class Term>
concept AdditiveTerm = requires(Term term, std::span<const double> own, const SignalQuery& query,
                                std::span<double> signal) { term.add(own, query, signal); };

/// A detector that is not linear: `bend` gives its reading for one value of the inner signal.
template <class Term>
concept BendingTerm = requires(const Term term, std::span<const double> own, double value) {
  { term.bend(own, value) } -> std::convertible_to<double>;
};

/// Something that the instrument does to the signal of any model. It may also have `starts()`, as a
/// model may; each is then tried with each of the inner model's.
template <class Term>
concept InstrumentTerm =
    std::copy_constructible<Term> &&
    (FilterTerm<Term> || AdditiveTerm<Term> || BendingTerm<Term>) && requires(const Term term) {
      { term.parameters() } -> std::convertible_to<std::vector<ParameterDescription>>;
    };

namespace detail {

template <InstrumentTerm Term>
class Wrapped {
 public:
  Wrapped(AnyModel inner, Term term)
      : inner_(std::move(inner)), term_(std::move(term)), own_count_(term_.parameters().size()) {
    if constexpr (BendingTerm<Term>) {
      for (const ParameterDescription& description : inner_.parameters()) {
        if (description.mapping < Mapping::linear) continue;
        throw InvalidArgument(join("the signal is not linear in ", description.name,
                                   " inside a term that bends it; put that term first"));
      }
    }
  }

  [[nodiscard]] std::string name() const { return inner_.name(); }
  [[nodiscard]] std::vector<NamedValues> starts() const {
    std::vector<NamedValues> all = inner_.starts();
    if constexpr (requires { term_.starts(); }) {
      if (all.empty()) all.emplace_back();
      for (const NamedValues& inner : std::exchange(all, {})) {
        for (const NamedValues& own : term_.starts())
          all.emplace_back(own).insert(inner.begin(), inner.end());
      }
    }
    return all;
  }
  [[nodiscard]] double difference_step() const { return inner_.difference_step(); }
  [[nodiscard]] std::vector<ParameterDescription> parameters() const {
    std::vector<ParameterDescription> all = inner_.parameters();
    for (ParameterDescription& own : term_.parameters()) all.push_back(std::move(own));
    return all;
  }

  void evaluate(const SignalQuery& query, std::span<double> signal) {
    filter(query, signal, [this](const SignalQuery& asked, std::span<double> values) {
      inner_.evaluate(asked, values);
    });
    const std::span<const double> own = query.values.last(own_count_);
    if constexpr (AdditiveTerm<Term>) term_.add(own, query, signal);
    if constexpr (BendingTerm<Term>) {
      for (double& value : signal) value = term_.bend(own, value);
    }
  }

  /// A filter is linear, so the inner model's derivative passes through it as its signal does.
  /// Through a bend it would need that signal too, which costs as much as a difference.
  bool derivative(const SignalQuery& query, std::size_t index, std::span<double> signal) {
    bool offered = !BendingTerm<Term> && index + own_count_ < query.values.size();
    if (!offered) return false;
    filter(query, signal, [&](const SignalQuery& asked, std::span<double> values) {
      offered = offered && inner_.derivative(asked, index, values);
      if (!offered) std::ranges::fill(values, 0.0);
    });
    return offered;
  }

 private:
  template <std::invocable<const SignalQuery&, std::span<double>> Inner>
  void filter(const SignalQuery& query, std::span<double> signal, const Inner& inner) {
    SignalQuery inward = query;
    inward.values = query.values.first(query.values.size() - own_count_);
    if constexpr (FilterTerm<Term>) {
      term_.apply(query.values.last(own_count_), inward, std::cref(inner), signal);
    } else {
      inner(inward, signal);
    }
  }

  AnyModel inner_;
  Term term_;
  std::size_t own_count_;
};

}  // namespace detail

/// A model inside instrument terms, the innermost first. Their parameters follow the model's.
/// Throws InvalidArgument if a term would bend what is linear in a parameter, such as an amplitude.
template <InstrumentTerm... Terms>
[[nodiscard]] AnyModel wrap(AnyModel model, Terms... terms) {
  ((model = detail::Wrapped<Terms>(std::move(model), std::move(terms))), ...);
  return model;
}

}  // namespace radflash
