#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "taildep/estimate.hpp"
#include "taildep/export.h"
#include "taildep/matrix.hpp"
#include "taildep/monomials.hpp"
#include "taildep/ranks.hpp"

namespace taildep {

/// The empirical stable tail dependence function at each row of `points`.
TAILDEP_API std::vector<double> empirical_stdf(const TailRanks& ranks, double k,
                                               const Matrix& points);

struct StdfStderr {
  double value = 0;
  /// How far the right-hand slopes exceed the left-hand ones, in standard deviations. A large
  /// score points to a kink, where the estimator is not asymptotically normal.
  double kink_score = 0;
};

/// Standard errors of empirical_stdf (Einmahl, Krajina and Segers 2012, Theorem 4.6).
///
/// Slopes are central differences with step 1/sqrt(k), so the ranks must reach that far past x.
TAILDEP_API std::vector<StdfStderr> empirical_stdf_stderr(const TailRanks& ranks, double k,
                                                          const Matrix& points);

/// The exact integral of each monomial times the empirical function over the unit cube.
TAILDEP_API std::vector<double> empirical_integrals(const TailRanks& ranks, double k,
                                                    const Monomials& monomials);

/// The exact integral over the unit square of the empirical function of each pair of columns.
TAILDEP_API std::vector<double> empirical_pair_integrals(const TailRanks& ranks, double k,
                                                         std::span<const Pair> pairs);

/// As for monomials, but for any integrable functions g, as a column with one row for each output
/// of g.
TAILDEP_API Estimate empirical_integrals(const TailRanks& ranks, double k, const BatchFunction& g,
                                         int level = 0);

}  // namespace taildep
