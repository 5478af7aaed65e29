#include <numbers>
#include <stdexcept>

#include "check.hpp"
#include "support.hpp"
#include "taildep/cubature.hpp"
#include "taildep/logistic.hpp"

namespace taildep::test {
namespace {

TEST(cubature, integrates_the_maximum) {
  const auto maximum = pointwise([](auto x) { return std::ranges::max(x); });
  for (const std::size_t dim : {2U, 3U, 4U, 5U, 50U}) {
    const auto d = static_cast<double>(dim);
    CHECK_NEAR(Cubature(constant(dim)).integrate(maximum).value(0, 0), d / (d + 1), 1e-13);
  }
}

TEST(cubature, matches_closed_forms_within_a_small_error) {
  for (const std::size_t dim : {2U, 3U, 4U, 5U, 12U, 50U}) {
    const Monomials monomials = low_monomials(dim);
    const Cubature cubature(monomials);
    for (const double theta : {1e-3, 0.5, 1.0}) {
      in_case("dim", dim, "theta", theta);
      const Logistic model = Logistic::plain(theta, dim);
      const Estimate estimate = cubature.integrate(stdf_of(model));
      CHECK_NEAR(estimate.value, as_column(model.integrals(monomials)), error_bound(estimate));
      CHECK(largest_entry(estimate.error()) < (dim == 2 ? 1e-10 : 1e-3) * estimate.value(0, 0));
    }
  }
}

TEST(cubature, higher_levels_are_more_accurate) {
  for (const std::size_t dim : {2U, 3U, 5U}) {
    in_case("dim", dim);
    const Factor model = Random().factor(3, dim);
    const Monomials monomials = low_monomials(dim);
    const Estimate coarse = Cubature(monomials).integrate(stdf_of(model));
    const Estimate fine = Cubature(monomials, 2).integrate(stdf_of(model));
    CHECK_NEAR(fine.value, as_column(model.integrals(monomials)), error_bound(fine));
    CHECK(largest_entry(fine.error()) < largest_entry(coarse.error()) / 4);
  }
}

TEST(cubature, takes_any_integrable_weight) {
  const auto sum = stdf_of(Logistic::plain(1, 2));
  const auto singular = pointwise([](auto x) { return 1 / std::sqrt(x[0]); });
  const Estimate estimate = Cubature(2, singular).integrate(sum);
  CHECK_NEAR(estimate.value(0, 0), 2.0 / 3 + 1, 1e-9);
  const auto exponential = pointwise([](auto x) { return std::exp(x[1]); });
  CHECK_NEAR(Cubature(2, exponential).integrate(sum).value(0, 0), (std::numbers::e + 1) / 2, 1e-12);
  for (const std::size_t dim : {3U, 6U}) {
    const Logistic model = Logistic::plain(0.4, dim);
    const Estimate generic =
        Cubature(dim, function_of(low_monomials(dim))).integrate(stdf_of(model));
    CHECK_NEAR(generic.value, as_column(model.integrals(low_monomials(dim))), error_bound(generic));
    CHECK(largest_entry(generic.error()) < 2e-3);
  }
}

TEST(cubature, integrates_each_output) {
  const Logistic model(0.4, {0.9, 0.5});
  const BatchFunction jacobian{[&](const Matrix& points, std::span<double> values) {
                                 std::ranges::copy(model.stdf_jacobian(points).values(),
                                                   values.begin());
                               },
                               3};
  CHECK_NEAR(Cubature(low_monomials(2)).integrate(jacobian).value,
             model.integrals_jacobian(low_monomials(2)), 1e-8);
}

TEST(cubature, reports_a_bad_callback) {
  const Cubature cubature(constant(3));
  CHECK_THROWS(std::domain_error, cubature.integrate(pointwise([](auto) { return kNan; })));
  CHECK_THROWS(std::domain_error, cubature.integrate({[](const Matrix&, std::span<double>) {}}));
  CHECK_THROWS(std::range_error,
               cubature.integrate(pointwise([](auto) -> double { throw std::range_error(""); })));
  CHECK_THROWS(std::invalid_argument, cubature.integrate({}));
  CHECK_THROWS(std::invalid_argument, Cubature(constant(2), -1));
  CHECK_THROWS(std::invalid_argument, Cubature(constant(2), kMaxLevel + 1));
  CHECK_THROWS(std::invalid_argument, Cubature(1, function_of(constant(2))));
}

}  // namespace
}  // namespace taildep::test
