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
  std::vector<Exceedance> all;
  const auto n = static_cast<double>(ranks.rows());
  TailDiagnostics result;
  double earlier_shares = 0;
  double earlier_variances = 0;
  for (std::size_t j = 0; j < ranks.dim(); ++j) {
    result.tie_spread.push_back(tie_spread(ranks.column(j), k));
    result.infinite.push_back(ranks.column(j).infinite);
    const auto exceedances = ranks.below(j, k, 1);
    all.insert(all.end(), exceedances.begin(), exceedances.end());
    // The count for a pair is hypergeometric, and the counts of two pairs are uncorrelated.
    const double share = static_cast<double>(exceedances.size()) / n;
    result.joint_mean += n * share * earlier_shares;
    result.joint_variance += n * share * (1 - share) * earlier_variances;
    earlier_shares += share;
    earlier_variances += share * (1 - share);
  }
  // In order of depth, a value is the less extreme of a pair with each earlier one in its row.
  std::ranges::sort(all, {}, &Exceedance::depth);
  std::vector<double> earlier(ranks.extreme_rows().size());
  for (const auto& [depth, slot] : all) {
    result.joint += earlier[slot];
    result.eta -= earlier[slot] * std::log(depth / k);
    ++earlier[slot];
  }
  if (result.joint > 0) result.eta /= result.joint;
  return result;
}

}  // namespace taildep::detail
