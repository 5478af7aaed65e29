#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "taildep/export.h"

namespace taildep {

/// Two different variables, counted from 0.
using Pair = std::array<std::size_t, 2>;

/// A list of weight functions x^s = x_1^s_1 ... x_d^s_d on the unit cube.
class TAILDEP_API Monomials {
 public:
  /// The highest power of one variable.
  static constexpr int kMaxPower = 64;

  /// `powers` holds one row of `dim` powers for each monomial.
  Monomials(std::size_t dim, std::vector<int> powers);

  [[nodiscard]] std::size_t dim() const { return dim_; }
  [[nodiscard]] std::size_t size() const { return powers_.size() / dim_; }
  [[nodiscard]] std::span<const int> operator[](std::size_t index) const {
    return std::span(powers_).subspan(index * dim_, dim_);
  }

  /// The integral of one monomial over the cube.
  [[nodiscard]] double mass(std::size_t index) const;
  /// The sum of one monomial's powers.
  [[nodiscard]] int degree(std::size_t index) const;
  [[nodiscard]] int max_degree() const;
  [[nodiscard]] int max_power() const;

 private:
  std::size_t dim_;
  std::vector<int> powers_;
};

}  // namespace taildep
