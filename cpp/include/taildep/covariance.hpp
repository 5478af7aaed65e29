#pragma once

#include <cstddef>

#include "taildep/estimate.hpp"
#include "taildep/export.h"
#include "taildep/monomials.hpp"

namespace taildep {

/// The limiting covariance of sqrt(k) times the empirical integrals: the matrix Sigma of Einmahl,
/// Krajina and Segers (2012), from the stable tail dependence function alone.
///
/// The result is symmetric, and positive semidefinite up to its error.
TAILDEP_API Estimate covariance(const Monomials& monomials, const BatchFunction& stdf,
                                int level = 0);

/// The same for any integrable weight functions `g`, by quasi-Monte Carlo in 2 * dim dimensions.
/// `gradient` gives the `dim` right-hand partial derivatives of `stdf`.
TAILDEP_API Estimate covariance(std::size_t dim, const BatchFunction& g, const BatchFunction& stdf,
                                const BatchFunction& gradient, int level = 0);

}  // namespace taildep
