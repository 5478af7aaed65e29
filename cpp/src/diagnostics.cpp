#include "diagnostics.hpp"

#include <algorithm>
#include <cmath>

namespace taildep::detail {
namespace {

double tie_spread(const TailRanks::Column& column, double k) {
  double total = 0;
  for (const TieGroup& group : column.ties) {
    const auto size = static_cast<double>(group.size);
    total += std::clamp(k - static_cast<double>(group.above), 0.0, size) * (size - 1);
  }
  return total / (k * k);
}

}  // namespace

TailDiagnostics diagnose(const TailRanks& ranks, double k) {
  struct Row {
    double count = 0;
    double least = 1;
    double second = 1;
  };
  std::vector<Row> rows(ranks.extreme_rows().size());
  const auto n = static_cast<double>(ranks.rows());
  TailDiagnostics result;
  double earlier_shares = 0;
  double earlier_variances = 0;
  for (std::size_t j = 0; j < ranks.dim(); ++j) {
    result.tie_spread.push_back(tie_spread(ranks.column(j), k));
    result.infinite.push_back(ranks.column(j).infinite);
    const auto exceedances = ranks.below(j, k, 1);
    for (const auto& [depth, slot] : exceedances) {
      Row& row = rows[slot];
      result.joint += row.count++;
      row.second = std::min(row.second, std::max(row.least, depth / k));
      row.least = std::min(row.least, depth / k);
    }
    // The count for a pair is hypergeometric, and the counts of two pairs are uncorrelated.
    const double share = static_cast<double>(exceedances.size()) / n;
    result.joint_mean += n * share * earlier_shares;
    result.joint_variance += n * share * (1 - share) * earlier_variances;
    earlier_shares += share;
    earlier_variances += share * (1 - share);
  }
  for (const Row& row : rows) {
    if (row.count < 2) continue;
    ++result.shared_rows;
    result.eta -= std::log(row.second);
  }
  if (result.shared_rows > 0) result.eta /= static_cast<double>(result.shared_rows);
  return result;
}

}  // namespace taildep::detail
