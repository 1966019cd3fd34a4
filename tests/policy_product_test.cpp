#include <boost/hana/cartesian_product.hpp>
#include <boost/hana/for_each.hpp>
#include <boost/hana/tuple.hpp>
#include <boost/hana/type.hpp>
#include <boost/hana/unpack.hpp>

#include <typeinfo>

#include <radflash/heat/finite_difference.hpp>
#include <radflash/radiation/exact_transfer.hpp>
#include <radflash/radiation/flux_operator.hpp>

#include "support/reference.hpp"

using namespace radflash;
namespace hana = boost::hana;

namespace {

template <class Check, class... Lists>
void for_product(Check check, Lists... lists) {
  hana::for_each(hana::cartesian_product(hana::make_tuple(lists...)), [&](auto combination) {
    hana::unpack(combination, [&](auto... types) { check(typename decltype(types)::type{}...); });
  });
}

/// What each set can reach, as a share of the peak flux. It is set by how well the set integrates
/// mu^2 (the thick limit) and exp(-tau / mu) (the thin one).
template <class Set>
constexpr double angular_tolerance = 1e-3;
template <>
constexpr double angular_tolerance<S8> = 1e-2;
template <>
constexpr double angular_tolerance<S4> = 4e-2;
template <>
constexpr double angular_tolerance<TwoFlux> = 0.27;  // mu^2 is 1/4 for 1/3, and g is 0.76 for 0.8.

/// Phi = 1 + g mu mu', given by value and so renormalised.
struct PointwiseLinear {
  static double value(double mu, double other, double g) { return 1 + g * mu * other; }
};

const OrdinatesOptions tight{.tolerance = tight_tolerance};

}  // namespace

TEST_CASE("every set, integrator and iteration matches the reference fluxes") {
  const Table fluxes("fluxes.csv");
  for_product(
      [&]<class Set, class Method, class Rounds>(Set, Method, Rounds) {
        using Transfer = DiscreteOrdinates<Set, Method, HenyeyGreenstein, Rounds>;
        for (const auto& row : fluxes.rows) {
          if (row[0] == 100 && row[1] == 1 && !Rounds::direct) continue;  // 1e4 sweeps.
          if (row[0] == 100 && Method::tableau.diagonal() == 0 && Set::half.size() > 4) {
            continue;  // Past the cap.
          }
          CAPTURE(typeid(Transfer).name(), row[0], row[1]);
          CHECK(flux_error<Transfer>(row, tight) < angular_tolerance<Set>);
        }
      },
      hana::tuple_t<Gauss<8>, Gauss<16>, S4, S8, TwoFlux>, hana::tuple_t<TrBdf2, Dp5, Bs32>,
      hana::tuple_t<FixedPoint, OverRelaxation<130>, Accelerated>);
}

TEST_CASE("every phase function, swept, matches the reference and the closed form of its set") {
  const Table fluxes("fluxes.csv");
  const bench::TestProfile profile;
  for_product(
      [&]<class Set, class Phase>(Set, Phase) {
        using Transfer = DiscreteOrdinates<Set, TrBdf2, Phase>;
        CAPTURE(typeid(Transfer).name());
        CHECK(flux_error<Transfer>(fluxes.rows.at(5), tight) < angular_tolerance<Set>);  // g = 0
        const auto closed = profile.flux<FluxOperator<Set, Phase>>({2, 0.7, 0.6, 0.5});
        CHECK(largest_difference(profile.flux<Transfer>({2, 0.7, 0.6, 0.5}, tight), closed) <
              1e-3 * bench::peak(closed));
      },
      hana::tuple_t<Gauss<10>, S4>,
      hana::tuple_t<Isotropic, LinearAnisotropic, PrintedHenyeyGreenstein, PointwiseLinear>);
  CHECK(largest_difference(
            profile.flux<FluxOperator<Gauss<10>, PointwiseLinear>>({2, 0.7, 0.6, 0.5}),
            profile.flux<FluxOperator<Gauss<10>, LinearAnisotropic>>({2, 0.7, 0.6, 0.5})) < 1e-12);
}

TEST_CASE("every scheme with every transfer solver matches the reference curves") {
  for_product(
      []<class Scheme, class Wrapped>(Scheme, Wrapped) {
        using Transfer = typename Wrapped::type;
        for (const auto derivative : {FluxDerivative::discrete, FluxDerivative::analytic}) {
          CAPTURE(typeid(Scheme).name(), typeid(Transfer).name());
          FiniteDifference<Scheme, Transfer> solver({.nodes = 33, .derivative = derivative});
          CHECK(curve_error(solver, "medium") < (Scheme::compact ? 2e-3 : 1e-2));
        }
      },
      hana::tuple_t<Explicit, FullyImplicit, Weighted<3, 4>, SemiImplicit>,
      hana::tuple_t<
          std::type_identity<DiscreteOrdinates<>>,
          std::type_identity<DiscreteOrdinates<Gauss<8>, Dp5>>, std::type_identity<ExactTransfer<>>,
          std::type_identity<ExactTransfer<Simpson<32>>>, std::type_identity<FluxOperator<>>>);
}
