#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <random>
#include <span>
#include <vector>

#include "taildep/estimate.hpp"
#include "taildep/factor.hpp"
#include "taildep/matrix.hpp"
#include "taildep/monomials.hpp"
#include "taildep/ranks.hpp"

namespace taildep::test {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNan = std::numeric_limits<double>::quiet_NaN();

/// The same numbers with every standard library, which the distributions of <random> do not give.
class Random {  // NOLINT(bugprone-random-generator-seed): a rerun must see the same cases.
 public:
  /// A number in (0, 1).
  double uniform() { return (static_cast<double>(engine_() >> 12U) + 0.5) * 0x1p-52; }
  std::size_t below(std::size_t limit) { return engine_() % limit; }

  Matrix matrix(std::size_t rows, std::size_t cols);
  std::vector<double> vector(std::size_t size);
  /// Loadings that are uniform on each variable's simplex.
  Factor factor(std::size_t factors, std::size_t dim);

 private:
  std::mt19937_64 engine_;
};

/// Rows whose upper tail is exactly the model's: one factor, drawn at random, times a Pareto size.
Matrix sample(const Factor& model, std::size_t rows, Random& random);

Matrix as_column(const std::vector<double>& values);
TableView<double> view_of(const Matrix& table);
double largest_entry(const Matrix& matrix);

/// 1, x_1, x_d^2 and x_1 x_2.
Monomials low_monomials(std::size_t dim);
/// The constant alone.
Monomials constant(std::size_t dim);

BatchFunction pointwise(std::function<double(std::span<const double>)> function);
BatchFunction function_of(const Monomials& monomials);

template <typename Model>
BatchFunction stdf_of(const Model& model) {
  return {[model](const Matrix& points, std::span<double> values) {
    std::ranges::copy(model.stdf(points), values.begin());
  }};
}

template <typename Model>
BatchFunction gradient_of(const Model& model) {
  return {[model](const Matrix& points, std::span<double> values) {
            std::ranges::copy(model.stdf_gradient(points).values(), values.begin());
          },
          model.dim()};
}

/// The estimated error, plus what rounding may add.
Matrix error_bound(const Estimate& estimate);

/// The tanh-sinh rule (Takahasi and Mori 1974), which the library does not use. It resolves
/// layers and singularities at the two ends, and nothing between them.
double tanh_sinh(const std::function<double(double)>& f, double low, double high,
                 int nodes_per_unit = 32);

}  // namespace taildep::test
