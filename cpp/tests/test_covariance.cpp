#include <stdexcept>

#include "check.hpp"
#include "support.hpp"
#include "taildep/covariance.hpp"
#include "taildep/empirical.hpp"
#include "taildep/logistic.hpp"

namespace taildep::test {
namespace {

/// The estimate covers the closed form, and claims an error below `share` of its largest entry.
void check_covers(const Estimate& estimate, const Matrix& exact, double share) {
  CHECK_NEAR(estimate.value, exact, error_bound(estimate));
  CHECK_NEAR(largest_entry(estimate.error()) / largest_entry(exact), 0, share);
}

TEST(covariance, from_the_stdf_matches_closed_forms) {
  for (const std::size_t dim : {2U, 3U, 4U, 5U, 8U}) {
    in_case("dim", dim);
    const Monomials monomials = low_monomials(dim);
    const Logistic smooth = Logistic::plain(0.6, dim);
    check_covers(covariance(monomials, stdf_of(smooth)), smooth.integrals_cov(monomials),
                 dim == 2 ? 1e-4 : 0.02);
    const Factor kinked = Random().factor(3, dim);
    check_covers(covariance(monomials, stdf_of(kinked), dim == 2 ? 1 : 0),
                 kinked.integrals_cov(monomials), dim == 2 ? 1e-3 : 0.1);
  }
}

TEST(covariance, from_the_stdf_in_fifty_dimensions) {
  const Logistic model = Logistic::plain(0.5, 50);
  check_covers(covariance(constant(50), stdf_of(model)), model.integrals_cov(constant(50)), 0.02);
}

TEST(covariance, from_the_stdf_with_high_powers_and_levels) {
  const Logistic model(0.3, {0.9, 0.4});
  const Monomials monomials(2, {20, 0, 9, 12});
  check_covers(covariance(monomials, stdf_of(model), 1), model.integrals_cov(monomials), 1e-4);
}

TEST(covariance, vanishes_at_independence_and_complete_dependence) {
  for (const double theta : {0.0, 1.0}) {
    in_case("theta", theta);
    const Estimate estimate = covariance(low_monomials(2), stdf_of(Logistic::plain(theta, 2)));
    CHECK_NEAR(estimate.value, Matrix(4, 4), error_bound(estimate));
    CHECK_NEAR(estimate.value, Matrix(4, 4), 1e-4);
  }
}

TEST(covariance, survives_a_plainly_written_model_whose_powers_underflow) {
  const auto plain =
      pointwise([](auto x) { return std::pow(std::pow(x[0], 200) + std::pow(x[1], 200), 0.005); });
  const Estimate estimate = covariance(constant(2), plain);
  CHECK_NEAR(estimate.value, Logistic::plain(0.005, 2).integrals_cov(constant(2)),
             error_bound(estimate));
}

TEST(covariance, for_functions_matches_closed_forms) {
  for (const std::size_t dim : {2U, 4U}) {
    in_case("dim", dim);
    const Monomials monomials = low_monomials(dim);
    const auto check_model = [&](const auto& model) {
      check_covers(covariance(dim, function_of(monomials), stdf_of(model), gradient_of(model)),
                   model.integrals_cov(monomials), 0.02);
    };
    check_model(Logistic::plain(0.6, dim));
    check_model(Random().factor(3, dim));
  }
}

TEST(covariance, is_the_spread_of_the_empirical_integrals) {
  constexpr int kSamples = 1000;
  constexpr double kTop = 200;
  const Factor model(Matrix(2, 3, {0.8, 0.3, 0.5, 0.2, 0.7, 0.5}));
  const Monomials monomials = low_monomials(3);
  const auto truth = model.integrals(monomials);
  Random random;
  Matrix spread(4, 4);
  for (int i = 0; i < kSamples; ++i) {
    const Matrix table = sample(model, 600, random);
    const auto found = empirical_integrals(TailRanks(view_of(table), kTop), kTop, monomials);
    for (std::size_t a = 0; a < 4; ++a) {
      for (std::size_t b = 0; b < 4; ++b) {
        spread(a, b) += kTop * (found[a] - truth[a]) * (found[b] - truth[b]) / kSamples;
      }
    }
  }
  const Matrix sigma = model.integrals_cov(monomials);
  for (std::size_t a = 0; a < 4; ++a) {
    for (std::size_t b = 0; b < 4; ++b) {
      const double variance = (sigma(a, a) * sigma(b, b) + sigma(a, b) * sigma(a, b)) / kSamples;
      CHECK_NEAR(spread(a, b), sigma(a, b), 4 * std::sqrt(variance));
    }
  }
}

TEST(covariance, refuses_bad_callbacks) {
  const Logistic model = Logistic::plain(0.5, 2);
  CHECK_THROWS(std::domain_error, covariance(constant(2), pointwise([](auto) { return kNan; })));
  CHECK_THROWS(std::invalid_argument, covariance(constant(2), gradient_of(model)));
  CHECK_THROWS(std::invalid_argument, covariance(constant(2), stdf_of(model), kMaxLevel + 1));
  CHECK_THROWS(std::invalid_argument,
               covariance(2, function_of(constant(2)), stdf_of(model), stdf_of(model)));
}

}  // namespace
}  // namespace taildep::test
