#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "taildep/export.h"
#include "taildep/matrix.hpp"

namespace taildep {

/// A borrowed table. Strides are in bytes and may be negative; `data` need not be aligned.
template <typename T>
struct TableView {
  const void* data = nullptr;
  std::size_t rows = 0;
  std::size_t cols = 0;
  std::ptrdiff_t row_stride = 0;
  std::ptrdiff_t col_stride = 0;

  static TableView row_major(const T* values, std::size_t rows, std::size_t cols) {
    return {values, rows, cols, static_cast<std::ptrdiff_t>(cols * sizeof(T)), sizeof(T)};
  }
  static TableView column_major(const T* values, std::size_t rows, std::size_t cols) {
    return {values, rows, cols, sizeof(T), static_cast<std::ptrdiff_t>(rows * sizeof(T))};
  }
};

/// The lower tail of a column is the upper tail of its negative.
enum class Tail : std::uint8_t { kUpper, kLower };

/// Equal values share their mean, least or greatest rank, or are ordered by row or at random.
enum class Ties : std::uint8_t { kAverage, kOrdinal, kMin, kMax, kRandom };

struct RankOptions {
  /// One for each column; empty means the upper tail of all.
  std::vector<Tail> tails;
  Ties ties = Ties::kAverage;
  /// Used by Ties::kRandom, which orders each column's ties independently.
  std::uint64_t seed = 0;
  /// For Ties::kRandom, the place of this table's first column in a wider one that is to be joined.
  std::size_t first_column = 0;
};

/// A column that cannot be ranked. Rows and columns count from 0.
class TAILDEP_API DataError : public std::invalid_argument {
 public:
  enum class Cause : std::uint8_t { kNan, kConstant };

  DataError(Cause cause, std::size_t column, std::size_t row);

  [[nodiscard]] Cause cause() const { return cause_; }
  [[nodiscard]] std::size_t column() const { return column_; }
  /// The row of a NaN; 0 for a constant column.
  [[nodiscard]] std::size_t row() const { return row_; }

 private:
  Cause cause_;
  std::size_t column_;
  std::size_t row_;
};

/// One extreme value of a column.
struct Exceedance {
  /// n + 1/2 - rank: 1/2 for a column's largest value. Divided by k it is the paper's u.
  double depth = 0;
  /// The row's position in TailRanks::extreme_rows().
  std::size_t slot = 0;
};

/// `size` equal values in one column, with `above` larger values before them.
struct TieGroup {
  std::size_t above = 0;
  std::size_t size = 0;
};

/// The ranks of each column's most extreme values, found by selection in O(n) a column.
///
/// One selection serves every k and x with k * x <= max_depth. The table is not kept.
class TAILDEP_API TailRanks {
 public:
  TailRanks(const TableView<double>& table, double max_depth, const RankOptions& options = {});
  TailRanks(const TableView<float>& table, double max_depth, const RankOptions& options = {});

  struct Column {
    /// The values of depth at most max_depth, most extreme first.
    std::vector<Exceedance> exceedances;
    /// Each group of two or more equal values that starts within max_depth, at its full size.
    std::vector<TieGroup> ties;
    /// Whether the most extreme value is infinite.
    bool infinite = false;
  };

  /// Rebuilds a selection from what the accessors of another one return.
  TailRanks(std::size_t rows, double max_depth, std::vector<Column> columns,
            std::vector<std::size_t> extreme_rows);

  /// The columns of several selections side by side. They must share their rows and max_depth.
  static TailRanks join(std::span<const TailRanks* const> parts);

  [[nodiscard]] std::size_t rows() const { return rows_; }
  [[nodiscard]] std::size_t dim() const { return columns_.size(); }
  [[nodiscard]] double max_depth() const { return max_depth_; }
  [[nodiscard]] const Column& column(std::size_t index) const { return columns_.at(index); }
  /// The rows that are extreme in some column, in increasing order.
  [[nodiscard]] std::span<const std::size_t> extreme_rows() const { return extreme_rows_; }

  /// The exceedances of a column with depth / k < x. Throws if k * x is past max_depth.
  [[nodiscard]] std::span<const Exceedance> below(std::size_t index, double k, double x) const;

 private:
  TailRanks(std::size_t rows, double max_depth, std::vector<Column> columns);

  std::size_t rows_;
  double max_depth_;
  std::vector<Column> columns_;
  std::vector<std::size_t> extreme_rows_;
};

/// Every rank, from 1 to n, with n at the chosen tail.
TAILDEP_API Matrix ranks(const TableView<double>& table, const RankOptions& options = {});
TAILDEP_API Matrix ranks(const TableView<float>& table, const RankOptions& options = {});

}  // namespace taildep
