#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/covariance.hpp"
#include "taildep/cubature.hpp"
#include "taildep/factor.hpp"

namespace taildep::test {
namespace {

TEST(factor, stdf_and_derivatives_by_hand) {
  const Factor model(Matrix(2, 2, {0.75, 0.25, 0.25, 0.75}));
  const Matrix points(3, 2, {1, 2, 1, 3, 0, 0});  // The second is on a kink.
  CHECK_NEAR(as_column(model.stdf(points)), as_column({2.25, 3, 0}), 0);
  CHECK_NEAR(model.stdf_gradient(points), Matrix(3, 2, {0.75, 0.75, 0.75, 1, 1, 1}), 0);
  CHECK_NEAR(model.stdf_jacobian(points), Matrix(3, 4, {1, 0, 0, 2, 1, 0, 0, 3, 0, 0, 0, 0}), 0);
  CHECK_NEAR(model.stdf_slopes(points, Matrix(4, 1, {1, 0, -1, 10})), as_column({21, 31, 0}), 0);
}

TEST(factor, complete_dependence_and_independence) {
  for (const std::size_t dim : {2U, 50U}) {
    in_case("dim", dim);
    const auto d = static_cast<double>(dim);
    const Factor common(Matrix(1, dim, std::vector(dim, 1.0)));
    CHECK_NEAR(common.integrals(constant(dim))[0], d / (d + 1), 1e-15);
    CHECK_NEAR(common.integrals_cov(low_monomials(dim)), Matrix(4, 4), 1e-25);
    Matrix identity(dim, dim);
    for (std::size_t j = 0; j < dim; ++j) identity(j, j) = 1;
    CHECK_NEAR(Factor(identity).integrals(constant(dim))[0], d / 2, 1e-13);
    CHECK_NEAR(Factor(identity).integrals_cov(low_monomials(dim)), Matrix(4, 4), 1e-25);
  }
}

TEST(factor, an_empty_or_split_factor_changes_nothing) {
  const Monomials monomials = low_monomials(3);
  const Factor model(Matrix(2, 3, {1, 0.4, 0, 0, 0.6, 1}));
  for (const Factor& same : {Factor(Matrix(3, 3, {1, 0.4, 0, 0, 0, 0, 0, 0.6, 1})),
                             Factor(Matrix(3, 3, {1, 0.4, 0, 0, 0.15, 0.25, 0, 0.45, 0.75})),
                             Factor(Matrix(2, 3, {1, 0.4, 1e-300, 1e-17, 0.6, 1}))}) {
    CHECK_NEAR(as_column(same.integrals(monomials)), as_column(model.integrals(monomials)), 1e-15);
    CHECK_NEAR(same.integrals_cov(monomials), model.integrals_cov(monomials), 1e-14);
  }
}

TEST(factor, jacobian_matches_one_sided_differences) {
  constexpr double kStep = 1e-7;
  const Monomials monomials(3, {0, 0, 0, 1, 0, 2, 0, 64, 9});
  for (const Factor& model :
       {Random().factor(3, 3), Factor(Matrix(3, 3, {0.5, 0.5, 1, 0.5, 0.5, 0, 0, 0, 0}))}) {
    const Matrix jacobian = model.integrals_jacobian(monomials);
    const auto base = model.integrals(monomials);
    // Each step moves weight from the first factor to another, which keeps the unit sums.
    for (std::size_t entry = 3; entry < 9; ++entry) {
      Matrix loadings = model.loadings();
      loadings.values()[entry] += kStep;
      loadings.values()[entry % 3] -= kStep;
      const auto moved = Factor(loadings).integrals(monomials);
      for (std::size_t a = 0; a < monomials.size(); ++a) {
        in_case("entry", entry, "monomial", a);
        CHECK_NEAR(jacobian(a, entry) - jacobian(a, entry % 3), (moved[a] - base[a]) / kStep,
                   1e-5 * monomials.mass(a));
      }
    }
  }
}

TEST(factor, high_powers_match_cubature) {
  const Factor model(Matrix(3, 2, {0.5, 0.48, 0.5, 0.2, 0, 0.32}));
  const Monomials monomials(2, {64, 0, 40, 64});
  const Estimate integrals = Cubature(monomials, 3).integrate(stdf_of(model));
  CHECK_NEAR(integrals.value, as_column(model.integrals(monomials)), error_bound(integrals));
  const Estimate sigma = covariance(monomials, stdf_of(model), 1);
  CHECK_NEAR(sigma.value, model.integrals_cov(monomials), sigma.error());
  for (std::size_t a = 0; a < 2; ++a) CHECK(sigma.error()(a, a) < 1e-3 * sigma.value(a, a));
}

TEST(factor, integral_in_fifty_dimensions_matches_cubature) {
  const Factor model = Random().factor(3, 50);
  const Estimate integrals = Cubature(constant(50)).integrate(stdf_of(model));
  CHECK_NEAR(integrals.value, as_column(model.integrals(constant(50))), error_bound(integrals));
}

TEST(factor, refuses_bad_arguments) {
  CHECK_THROWS(std::invalid_argument, Factor(Matrix(1, 1, {1})));
  CHECK_THROWS(std::invalid_argument, Factor(Matrix(0, 2)));
  CHECK_THROWS(std::invalid_argument, Factor(Matrix(1, 2, {1, 0.9})));
  CHECK_THROWS(std::invalid_argument, Factor(Matrix(1, 2, {1, kNan})));
  CHECK_THROWS(std::invalid_argument, Factor(Matrix(2, 2, {1.5, 1, -0.5, 0})));
  const Factor model(Matrix(1, 2, {1, 1}));
  CHECK_THROWS(std::invalid_argument, model.stdf(Matrix(1, 3)));
  CHECK_THROWS(std::invalid_argument, model.integrals_cov(constant(3)));
}

}  // namespace
}  // namespace taildep::test
