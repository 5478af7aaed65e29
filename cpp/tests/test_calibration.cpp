// How often an estimated error falls short of the true one, over hundreds of random models.
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/covariance.hpp"
#include "taildep/cubature.hpp"
#include "taildep/logistic.hpp"

namespace taildep::test {
namespace {

double true_over_estimated_error(const Estimate& estimate, double exact) {
  return std::abs(estimate.value(0, 0) - exact) / error_bound(estimate)(0, 0);
}

void check_seldom_short(const std::vector<double>& ratios) {
  const auto misses = std::ranges::count_if(ratios, [](double ratio) { return !(ratio <= 1); });
  CHECK_NEAR(static_cast<double>(misses) / static_cast<double>(ratios.size()), 0, 0.02);
  CHECK_NEAR(std::ranges::max(ratios), 0, 3);
}

TEST(calibration, cubature_at_kinks) {
  Random random;
  for (const std::size_t dim : {2U, 3U, 4U, 5U}) {
    in_case("dim", dim);
    const Cubature cubature(constant(dim));
    std::vector<double> ratios(300);
    for (double& ratio : ratios) {
      const Factor model = random.factor(2, dim);
      ratio = true_over_estimated_error(cubature.integrate(stdf_of(model)),
                                        model.integrals(constant(dim))[0]);
    }
    check_seldom_short(ratios);
  }
}

TEST(calibration, covariance_at_kinks_and_layers) {
  Random random;
  std::vector<double> ratios;
  const auto add = [&](const auto& model) {
    ratios.push_back(true_over_estimated_error(covariance(constant(2), stdf_of(model)),
                                               model.integrals_cov(constant(2))(0, 0)));
  };
  while (ratios.size() < 200) {
    add(random.factor(2, 2));
    const double theta = std::pow(0.01, random.uniform());
    add(Logistic(theta, random.vector(2)));
  }
  check_seldom_short(ratios);
}

}  // namespace
}  // namespace taildep::test
