#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

namespace taildep {

/// A dense row-major matrix. Sets of points have one row a point.
class Matrix {
 public:
  Matrix() = default;
  Matrix(std::size_t rows, std::size_t cols)
      : rows_(rows), cols_(cols), values_(area(rows, cols)) {}
  Matrix(std::size_t rows, std::size_t cols, std::vector<double> values)
      : rows_(rows), cols_(cols), values_(std::move(values)) {
    if (values_.size() != area(rows, cols)) {
      throw std::invalid_argument("a matrix needs rows * cols values");
    }
  }

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t cols() const { return cols_; }

  double& operator()(std::size_t i, std::size_t j) { return values_[i * cols_ + j]; }
  double operator()(std::size_t i, std::size_t j) const { return values_[i * cols_ + j]; }

  [[nodiscard]] std::span<double> values() { return values_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<double> row(std::size_t i) { return values().subspan(i * cols_, cols_); }
  [[nodiscard]] std::span<const double> row(std::size_t i) const {
    return values().subspan(i * cols_, cols_);
  }

 private:
  static std::size_t area(std::size_t rows, std::size_t cols) {
    if (cols != 0 && rows > SIZE_MAX / cols) throw std::length_error("a matrix is too large");
    return rows * cols;
  }

  std::size_t rows_ = 0;
  std::size_t cols_ = 0;
  std::vector<double> values_;
};

}  // namespace taildep
