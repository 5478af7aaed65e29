#include <algorithm>
#include <cmath>
#include <span>
#include <utility>

#include "checks.hpp"
#include "taildep/factor.hpp"

namespace taildep {
namespace {

/// The first variable at which b_j x_j is largest.
std::size_t leader(std::span<const double> b, std::span<const double> x) {
  std::size_t best = 0;
  for (std::size_t j = 1; j < b.size(); ++j) {
    if (b[j] * x[j] > b[best] * x[best]) best = j;
  }
  return best;
}

/// Calls fill(point, factor, leading variable) for each point and factor.
template <typename Fill>
void at_each(const Matrix& loadings, const Matrix& points, Fill fill) {
  detail::require_points(points, loadings.cols());
  for (std::size_t n = 0; n < points.rows(); ++n) {
    for (std::size_t i = 0; i < loadings.rows(); ++i) {
      fill(n, i, leader(loadings.row(i), points.row(n)));
    }
  }
}

}  // namespace

Factor::Factor(Matrix loadings) : loadings_(std::move(loadings)) {
  detail::require(dim() >= 2, "a model needs at least two variables");
  for (std::size_t j = 0; j < dim(); ++j) {
    double sum = 0;
    for (std::size_t i = 0; i < loadings_.rows(); ++i) {
      detail::require(loadings_(i, j) >= 0, "loadings must be at least 0");
      sum += loadings_(i, j);
    }
    detail::require(std::abs(sum - 1) <= 1e-8, "each variable's loadings must sum to 1");
  }
}

std::vector<double> Factor::stdf(const Matrix& points) const {
  std::vector<double> result(points.rows());
  at_each(loadings_, points, [&](std::size_t n, std::size_t i, std::size_t j) {
    result[n] += loadings_(i, j) * points(n, j);
  });
  return result;
}

Matrix Factor::stdf_gradient(const Matrix& points) const {
  Matrix result(points.rows(), dim());
  at_each(loadings_, points, [&](std::size_t n, std::size_t i, std::size_t first) {
    const double largest = loadings_(i, first) * points(n, first);
    for (std::size_t j = first; j < dim(); ++j) {
      if (loadings_(i, j) * points(n, j) == largest) result(n, j) += loadings_(i, j);
    }
  });
  return result;
}

Matrix Factor::stdf_jacobian(const Matrix& points) const {
  Matrix result(points.rows(), loadings_.values().size());
  at_each(loadings_, points, [&](std::size_t n, std::size_t i, std::size_t j) {
    result(n, i * dim() + j) = points(n, j);
  });
  return result;
}

}  // namespace taildep
