#include "support.hpp"

#include <numbers>
#include <utility>

namespace taildep::test {

Matrix Random::matrix(std::size_t rows, std::size_t cols) {
  return {rows, cols, vector(rows * cols)};
}

std::vector<double> Random::vector(std::size_t size) {
  std::vector<double> result(size);
  for (double& value : result) value = uniform();
  return result;
}

Factor Random::factor(std::size_t factors, std::size_t dim) {
  Matrix loadings(factors, dim);
  for (std::size_t j = 0; j < dim; ++j) {
    double sum = 0;
    for (std::size_t i = 0; i < factors; ++i) sum += loadings(i, j) = -std::log(uniform());
    for (std::size_t i = 0; i < factors; ++i) loadings(i, j) /= sum;
  }
  return Factor(loadings);
}

Matrix sample(const Factor& model, std::size_t rows, Random& random) {
  Matrix table(rows, model.dim());
  for (std::size_t i = 0; i < rows; ++i) {
    const auto loadings = model.loadings().row(random.below(model.loadings().rows()));
    const double size = 1 / random.uniform();
    for (std::size_t j = 0; j < model.dim(); ++j) table(i, j) = size * loadings[j];
  }
  return table;
}

Matrix as_column(const std::vector<double>& values) { return {values.size(), 1, values}; }

TableView<double> view_of(const Matrix& table) {
  return TableView<double>::row_major(table.values().data(), table.rows(), table.cols());
}

double largest_entry(const Matrix& matrix) { return std::ranges::max(matrix.values()); }

Monomials low_monomials(std::size_t dim) {
  std::vector<int> powers(4 * dim);
  powers[dim] = powers[3 * dim] = powers[3 * dim + 1] = 1;
  powers[3 * dim - 1] = 2;
  return {dim, powers};
}

Monomials constant(std::size_t dim) { return {dim, std::vector<int>(dim)}; }

BatchFunction pointwise(std::function<double(std::span<const double>)> function) {
  return {[function = std::move(function)](const Matrix& points, std::span<double> values) {
    for (std::size_t n = 0; n < points.rows(); ++n) values[n] = function(points.row(n));
  }};
}

BatchFunction function_of(const Monomials& monomials) {
  return {[monomials](const Matrix& points, std::span<double> values) {
            for (std::size_t a = 0; a < monomials.size(); ++a) {
              const auto powers = monomials[a];
              for (std::size_t n = 0; n < points.rows(); ++n) {
                double product = 1;
                for (std::size_t j = 0; j < powers.size(); ++j) {
                  for (int s = 0; s < powers[j]; ++s) product *= points(n, j);
                }
                values[n * monomials.size() + a] = product;
              }
            }
          },
          monomials.size()};
}

Matrix error_bound(const Estimate& estimate) {
  Matrix bound = estimate.error();
  for (double& entry : bound.values()) entry += 1e-12;
  return bound;
}

double tanh_sinh(const std::function<double(double)>& f, double low, double high,
                 int nodes_per_unit) {
  const int last = nodes_per_unit * 13 / 4;
  double total = 0;
  for (int i = -last; i <= last; ++i) {
    const double t = static_cast<double>(i) / nodes_per_unit;
    const double odds = std::exp(std::numbers::pi * std::sinh(t));
    const double weight = std::numbers::pi * std::cosh(t) * odds / ((1 + odds) * (1 + odds));
    total += weight * f(low + (high - low) * odds / (1 + odds));
  }
  return total * (high - low) / nodes_per_unit;
}

}  // namespace taildep::test
