#pragma once

#include <cstddef>
#include <memory>

#include "taildep/estimate.hpp"
#include "taildep/export.h"
#include "taildep/monomials.hpp"

namespace taildep {

/// Integrals over the unit cube of fixed weight functions times a function that is homogeneous of
/// order one, such as a stable tail dependence function or its derivatives in the parameters.
///
/// The nodes are fixed on construction, so the integrals are as smooth in a parameter as the
/// integrand is. They lie on the faces x_j = 1: Gauss rules up to d = 4, shifted lattices above.
/// An object is immutable, cheap to copy, and may be used from several threads.
class TAILDEP_API Cubature {
 public:
  explicit Cubature(const Monomials& monomials, int level = 0);
  /// Any integrable weight functions: the outputs of `g`, which is called only here.
  Cubature(std::size_t dim, const BatchFunction& g, int level = 0);

  /// One row for each weight function, one column for each output of `homogeneous`.
  [[nodiscard]] Estimate integrate(const BatchFunction& homogeneous) const;

 private:
  struct Plan;
  std::shared_ptr<const Plan> plan_;
};

}  // namespace taildep
