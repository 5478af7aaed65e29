#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "taildep/export.h"
#include "taildep/matrix.hpp"

namespace taildep {

/// A function that is evaluated at many points a call.
struct BatchFunction {
  /// Given m points, one a row, writes an m x `outputs` row-major array. It may throw.
  /// A value that is not finite, or is left unwritten, raises std::domain_error.
  std::function<void(const Matrix& points, std::span<double> values)> evaluate;
  std::size_t outputs = 1;
};

/// Cubature levels run from 0 to this. Each level has about four times the nodes of the last.
inline constexpr int kMaxLevel = 3;

/// The result of a cubature, with what is known of its error.
struct Estimate {
  Matrix value;
  /// Scaled differences between rules, each shaped like `value`. They keep their signs, so that
  /// the error of a linear function of `value` is the root sum of squares of that function of them.
  std::vector<Matrix> deviations;

  /// The absolute error of each entry: a cautious estimate, not a bound.
  [[nodiscard]] TAILDEP_API Matrix error() const;
};

}  // namespace taildep
