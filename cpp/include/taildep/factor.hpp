#pragma once

#include <cstddef>
#include <vector>

#include "taildep/export.h"
#include "taildep/matrix.hpp"
#include "taildep/monomials.hpp"

namespace taildep {

/// l(x) = sum_i max_j b_ij x_j: any model with a discrete spectral measure. Results are exact.
///
/// Jacobians have a column for each loading, in row-major order, and ignore the unit sums.
class TAILDEP_API Factor {
 public:
  /// One row for each factor. Loadings are at least 0, and each column sums to 1.
  explicit Factor(Matrix loadings);

  [[nodiscard]] const Matrix& loadings() const { return loadings_; }
  [[nodiscard]] std::size_t dim() const { return loadings_.cols(); }

  [[nodiscard]] std::vector<double> stdf(const Matrix& points) const;
  /// Right-hand partial derivatives in x.
  [[nodiscard]] Matrix stdf_gradient(const Matrix& points) const;
  /// Where several variables attain a factor's maximum, the first takes the derivative.
  [[nodiscard]] Matrix stdf_jacobian(const Matrix& points) const;
  /// The Jacobian times `directions`, which has a row for each loading, without forming it.
  [[nodiscard]] Matrix stdf_slopes(const Matrix& points, const Matrix& directions) const;

  /// The integral of each monomial times l over the unit cube.
  [[nodiscard]] std::vector<double> integrals(const Monomials& monomials) const;
  [[nodiscard]] Matrix integrals_jacobian(const Monomials& monomials) const;
  /// The limiting covariance of sqrt(k) times the empirical integrals.
  [[nodiscard]] Matrix integrals_cov(const Monomials& monomials) const;

 private:
  Matrix loadings_;
};

}  // namespace taildep
