#include <numbers>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/logistic.hpp"

namespace taildep::test {
namespace {

double norm_of_pair(double x, double y, double theta) {
  const double high = std::max(x, y);
  return high == 0 ? 0 : high * std::pow(1 + std::pow(std::min(x, y) / high, 1 / theta), theta);
}

/// The integral of x^s h over the square, for an h that is homogeneous of order one: a line
/// integral along two edges, each split where psi_1 x = psi_2 y.
double edge_integral(const std::function<double(double, double)>& h, std::span<const int> s,
                     const std::vector<double>& psi) {
  double total = 0;
  for (std::size_t j = 0; j < 2; ++j) {
    const auto f = [&](double t) { return std::pow(t, s[j]) * (j == 0 ? h(t, 1) : h(1, t)); };
    const double kink = psi[1 - j] < psi[j] ? psi[1 - j] / psi[j] : 1;
    total += tanh_sinh(f, 0, kink) + tanh_sinh(f, kink, 1);
  }
  return total / (s[0] + s[1] + 3);
}

/// The model at theta = 0: one common factor, and one for each variable.
Factor marshall_olkin(const std::vector<double>& psi) {
  Matrix loadings(psi.size() + 1, psi.size());
  for (std::size_t j = 0; j < psi.size(); ++j) {
    loadings(0, j) = psi[j];
    loadings(j + 1, j) = 1 - psi[j];
  }
  return Factor(loadings);
}

TEST(logistic, stdf_by_hand) {
  const Matrix points(4, 2, {3, 4, 0, 2, 0, 0, 3e200, 4e200});
  const Logistic model = Logistic::plain(0.5, 2);
  const auto values = model.stdf(points);
  CHECK_NEAR(as_column({values[0], values[1], values[2], values[3] / 1e200}),
             as_column({5, 2, 0, 5}), 1e-14);
  CHECK_NEAR(model.stdf_gradient(points), Matrix(4, 2, {0.6, 0.8, 0, 1, 1, 1, 0.6, 0.8}), 1e-15);
  CHECK_NEAR(Logistic(0.5, {0.5, 0.25}).stdf(Matrix(1, 2, {6, 16}))[0], 3 + 12 + 5, 1e-14);
}

TEST(logistic, stdf_at_the_ends_of_theta) {
  const Matrix points(2, 3, {0.01, 0.02, 0, 0.02, 0.02, 0.01});
  for (const double theta : {0.0, -0.0, 1e-3}) {
    CHECK_NEAR(as_column(Logistic::plain(theta, 3).stdf(points)),
               as_column({0.02, 0.02 * std::pow(2, theta)}), 1e-17);
  }
  const double tied = std::pow(2, 1e-3 - 1);
  CHECK_NEAR(Logistic::plain(1e-3, 3).stdf_gradient(points), Matrix(2, 3, {0, 1, 0, tied, tied, 0}),
             1e-15);
  CHECK_NEAR(Logistic::plain(0, 3).stdf_gradient(points), Matrix(2, 3, {0, 1, 0, 1, 1, 0}), 0);
  CHECK_NEAR(as_column(Logistic::plain(1, 3).stdf(points)), as_column({0.03, 0.05}), 2e-17);
  CHECK_NEAR(Logistic::plain(1, 3).stdf_gradient(points), Matrix(2, 3, {1, 1, 1, 1, 1, 1}), 0);
}

TEST(logistic, gradient_keeps_a_term_that_underflows) {
  // The slope is the ratio of the coordinates to the power 1/theta - 1.
  const Matrix slopes = Logistic::plain(1 / 1.001, 2).stdf_gradient(Matrix(1, 2, {1e200, 1e-200}));
  CHECK_NEAR(slopes, Matrix(1, 2, {1, std::pow(10, -0.4)}), 1e-12);
  CHECK_NEAR(Logistic::plain(0.5, 2).stdf_gradient(Matrix(1, 2, {1, 1e-160}))(0, 1), 1e-160,
             1e-172);
}

TEST(logistic, derivatives_match_differences) {
  constexpr double kStep = 1e-6;
  const std::vector psi{0.9, 0.4, 0.7};
  const Matrix points = Random().matrix(20, 3);
  const Monomials monomials = low_monomials(3);
  for (const double theta : {0.1, 0.5, 0.95}) {
    const Logistic model(theta, psi);
    const auto check_column = [&](const Matrix& derivatives, std::size_t col, const auto& at) {
      const std::vector<double> higher = at(kStep);
      const std::vector<double> lower = at(-kStep);
      for (std::size_t n = 0; n < higher.size(); ++n) {
        CHECK_NEAR(derivatives(n, col), (higher[n] - lower[n]) / (2 * kStep), 1e-7);
      }
    };
    for (std::size_t col = 0; col < 4; ++col) {
      in_case("theta", theta, "column", col);
      const auto moved = [&](double step) {
        auto other = psi;
        if (col > 0) other[col - 1] += step;
        return Logistic(col == 0 ? theta + step : theta, other);
      };
      check_column(model.stdf_jacobian(points), col,
                   [&](double step) { return moved(step).stdf(points); });
      check_column(model.integrals_jacobian(monomials), col,
                   [&](double step) { return moved(step).integrals(monomials); });
      if (col == 3) continue;
      check_column(model.stdf_gradient(points), col, [&](double step) {
        Matrix other = points;
        for (std::size_t n = 0; n < other.rows(); ++n) other(n, col) += step;
        return model.stdf(other);
      });
    }
  }
}

TEST(logistic, integrals_and_jacobian_match_quadrature_in_two_dimensions) {
  const Monomials monomials(2, {0, 0, 1, 0, 2, 5, 64, 0, 64, 64});
  const std::vector<std::vector<double>> all_psi{{1, 1},    {0.3, 0.8},   {0, 0.7},
                                                 {1e-6, 1}, {1e-30, 0.5}, {1e-20, 3e-20}};
  for (const double theta : {0.0, 1e-3, 0.05, 0.5, 0.95, 0.999, 1.0}) {
    for (const auto& psi : all_psi) {
      const Logistic model(theta, psi);
      const auto stdf = [&](double x, double y) {
        return (1 - psi[0]) * x + (1 - psi[1]) * y + norm_of_pair(psi[0] * x, psi[1] * y, theta);
      };
      const auto integrals = model.integrals(monomials);
      const Matrix jacobian = model.integrals_jacobian(monomials);
      for (std::size_t a = 0; a < monomials.size(); ++a) {
        in_case("theta", theta, "psi", psi[0], psi[1], "monomial", a);
        const double mass = monomials.mass(a);
        CHECK_NEAR(integrals[a], edge_integral(stdf, monomials[a], psi), 1e-11 * mass);
        // At theta = 0 the pointwise derivatives on the diagonal are one-sided, and nodes round
        // onto it; the factor model checks that case.
        for (std::size_t col = 0; col < 3 && theta > 0; ++col) {
          const auto slope = [&](double x, double y) {
            return model.stdf_jacobian(Matrix(1, 2, {x, y}))(0, col);
          };
          CHECK_NEAR(jacobian(a, col), edge_integral(slope, monomials[a], psi), 1e-7 * mass);
        }
      }
    }
  }
}

TEST(logistic, is_a_factor_model_at_theta_zero) {
  const std::vector<std::vector<double>> all_psi{
      {1, 1}, {0.3, 0.8}, {0.6, 0, 0.6, 1e-9}, Random().vector(50)};
  for (const auto& psi : all_psi) {
    const std::size_t dim = psi.size();
    in_case("dim", dim, "first psi", psi[0]);
    const Logistic model(0, psi);
    const Factor twin = marshall_olkin(psi);
    const Monomials monomials = dim == 2 ? Monomials(2, {0, 0, 64, 0, 30, 64}) : low_monomials(dim);
    CHECK_NEAR(as_column(model.integrals(monomials)), as_column(twin.integrals(monomials)), 1e-11);
    const Matrix jacobian = model.integrals_jacobian(monomials);
    const Matrix by_loading = twin.integrals_jacobian(monomials);
    for (std::size_t a = 0; a < monomials.size(); ++a) {
      for (std::size_t j = 0; j < dim; ++j) {
        CHECK_NEAR(jacobian(a, j + 1), by_loading(a, j) - by_loading(a, (j + 1) * dim + j), 1e-8);
      }
    }
    CHECK_NEAR(model.integrals_cov(monomials), twin.integrals_cov(monomials), 1e-11);
  }
}

TEST(logistic, is_independence_at_theta_one_and_at_psi_zero) {
  for (const std::size_t dim : {2U, 50U}) {
    std::vector<double> one_psi(dim);
    one_psi[1] = 0.8;
    for (const Logistic& model :
         {Logistic::plain(1, dim), Logistic(0.4, std::vector(dim, 0.0)), Logistic(0.4, one_psi)}) {
      in_case("dim", dim, "theta", model.theta(), "psi", model.psi()[1]);
      const auto d = static_cast<double>(dim);
      CHECK_NEAR(model.integrals(constant(dim))[0], d / 2, 1e-12);
      CHECK_NEAR(model.integrals_cov(low_monomials(dim)), Matrix(4, 4), 1e-11 * d);
    }
  }
}

TEST(logistic, integral_in_fifty_dimensions_matches_the_laplace_transform) {
  // z^(1/2) is the integral of (1 - exp(-s^2 z)) / s^2 over s > 0, divided by sqrt(pi).
  const auto integrand = [](double s) {
    if (s < 1e-5) return 50.0 / 3;
    const auto pass = [s](double x) { return -std::expm1(-s * s * x * x); };
    const double chance =
        s < 1 ? tanh_sinh(pass, 0, 1) : 1 - std::erf(s) / (2 * s * std::numbers::inv_sqrtpi);
    return -std::expm1(50 * std::log1p(-chance)) / (s * s);
  };
  const double total = tanh_sinh(integrand, 0, 10) + 0.1;
  CHECK_NEAR(Logistic::plain(0.5, 50).integrals(constant(50))[0], total * std::numbers::inv_sqrtpi,
             1e-10);
}

/// Sigma for g = 1 in two dimensions, as the integral of the squared influence function under the
/// exponent measure. Nothing cancels between its terms, so it keeps its digits at a small theta.
double squared_influence(double theta) {
  constexpr int kNodes = 10;
  const auto section = [&](double x) {
    const auto f = [&](double y) { return norm_of_pair(x, y, theta); };
    return tanh_sinh(f, 0, x, kNodes) + tanh_sinh(f, x, 1, kNodes);
  };
  const double whole = section(1);
  // Along u = (t, r t), p = r^(1/theta) has the density (1 - theta) (1 + p)^(theta - 2).
  const auto along_ray = [&](double p) {
    const double r = std::pow(p, theta);
    const auto square = [&](double t) {
      const double x = std::min(t, 1.0);
      const double y = std::min(r * t, 1.0);
      return std::pow(1 - x * y - 2 * whole + section(x) + section(y), 2);
    };
    return (1 - theta) * std::pow(1 + p, theta - 2) *
           (tanh_sinh(square, 0, 1, kNodes) + tanh_sinh(square, 1, 1 / r, kNodes));
  };
  return 2 * tanh_sinh(along_ray, 0, 1, 4);
}

TEST(logistic, covariance_keeps_its_digits_at_small_theta) {
  for (const double theta : {1e-3, 0.03}) {
    in_case("theta", theta);
    const double sigma = Logistic::plain(theta, 2).integrals_cov(constant(2))(0, 0);
    CHECK_NEAR(sigma / squared_influence(theta), 1, 1e-3);
  }
}

TEST(logistic, variances_are_never_negative) {
  for (const double theta : {0.0, 1e-7, 1e-6, 1e-5, 1.0}) {
    for (const std::size_t dim : {2U, 5U, 50U}) {
      const Matrix sigma = Logistic::plain(theta, dim).integrals_cov(low_monomials(dim));
      for (std::size_t a = 0; a < sigma.rows(); ++a) CHECK(sigma(a, a) >= 0);
    }
  }
}

TEST(logistic, a_variable_with_tiny_psi_leaves_the_covariance_of_the_rest) {
  const Matrix pair = Logistic(0.6, {0.5, 0.9}).integrals_cov(Monomials(2, {0, 0, 2, 1}));
  for (const double psi : {0.0, 1e-300, 1e-12}) {
    CHECK_NEAR(Logistic(0.6, {0.5, psi, 0.9}).integrals_cov(Monomials(3, {0, 0, 0, 2, 0, 1})), pair,
               1e-9);
  }
}

TEST(logistic, refuses_bad_arguments) {
  for (const double bad : {-0.1, 1.1, kNan}) {
    CHECK_THROWS(std::invalid_argument, Logistic::plain(bad, 2));
    CHECK_THROWS(std::invalid_argument, Logistic(0.5, {1, bad}));
  }
  CHECK_THROWS(std::invalid_argument, Logistic::plain(0.5, 1));
  const Logistic model = Logistic::plain(0.5, 2);
  CHECK_THROWS(std::invalid_argument, model.stdf(Matrix(1, 2, {1, -1})));
  CHECK_THROWS(std::invalid_argument, model.integrals(constant(3)));
  CHECK_THROWS(std::invalid_argument, model.integrals_jacobian(constant(3)));
  CHECK_THROWS(std::invalid_argument, model.integrals_cov(constant(3)));
}

TEST(logistic, pairs_are_the_margins_in_two_variables) {
  const std::vector<Pair> pairs{{2, 0}, {0, 1}};
  for (const double psi : {0.7, 0.3}) {
    in_case("psi", psi);
    const Logistic model(0.4, {psi, 0.7, 0.7});
    const Logistic margin(0.4, {0.7, psi});
    CHECK_NEAR(model.pair_integrals(pairs)[0], margin.integrals(constant(2))[0], 1e-14);
    CHECK_NEAR(model.pair_integrals_jacobian(pairs)(0, 1),
               margin.integrals_jacobian(constant(2))(0, 2), 1e-14);
    CHECK_NEAR(model.pair_integrals_cov(pairs)(0, 0), margin.integrals_cov(constant(2))(0, 0),
               1e-8);
    CHECK_NEAR(model.pair_integrals_jacobian(pairs)(0, 0),
               margin.integrals_jacobian(constant(2))(0, 0), 1e-8);
    CHECK_THROWS(std::invalid_argument, model.pair_integrals_cov(std::vector<Pair>{{0, 3}}));
  }
}

}  // namespace
}  // namespace taildep::test
