#include <algorithm>
#include <cmath>
#include <span>
#include <utility>
#include <vector>

#include "checks.hpp"
#include "taildep/factor.hpp"

namespace taildep {
namespace {

/// Calls fill(point, factor, the first variable at which b_j x_j is largest) for each of both.
template <typename Fill>
void at_each(const Matrix& loadings, const Matrix& points, Fill fill) {
  detail::require_points(points, loadings.cols());
  std::vector<std::size_t> positive;
  for (std::size_t n = 0; n < points.rows(); ++n) {
    const auto x = points.row(n);
    positive.clear();
    for (std::size_t j = 0; j < x.size(); ++j) {
      if (x[j] > 0) positive.push_back(j);
    }
    for (std::size_t i = 0; i < loadings.rows(); ++i) {
      std::size_t leader = 0;
      double largest = 0;
      for (const std::size_t j : positive) {
        const double value = loadings(i, j) * x[j];
        leader = value > largest ? j : leader;
        largest = std::max(largest, value);
      }
      fill(n, i, leader);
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

Matrix Factor::stdf_slopes(const Matrix& points, const Matrix& directions) const {
  detail::require(directions.rows() == loadings_.values().size(),
                  "directions need one row for each loading");
  // A loading depends on few of a model's parameters.
  std::vector<std::vector<std::pair<std::size_t, double>>> sparse(directions.rows());
  for (std::size_t row = 0; row < directions.rows(); ++row) {
    for (std::size_t p = 0; p < directions.cols(); ++p) {
      if (directions(row, p) != 0) sparse[row].emplace_back(p, directions(row, p));
    }
  }
  Matrix result(points.rows(), directions.cols());
  at_each(loadings_, points, [&](std::size_t n, std::size_t i, std::size_t j) {
    for (const auto& [p, slope] : sparse[i * dim() + j]) result(n, p) += slope * points(n, j);
  });
  return result;
}

}  // namespace taildep
