#include "kernels/logistic_spikes.hpp"

#include <algorithm>
#include <cmath>

#include "algebra.hpp"

namespace taildep::detail {
namespace {

constexpr std::size_t kOrder = LogisticMixture::kOrder;
/// Outside this range of log t the spike is below rounding.
constexpr double kHighest = 3.7;
constexpr double kHighestT = 40.45;
constexpr double kLowest = -36;
/// For t up to 1, this many terms of the series of t exp(-t) reach rounding.
constexpr std::size_t kSeriesTerms = 19;
/// A panel that needs more equal pieces is cut afresh about each centre.
constexpr double kMostPieces = 8;

template <typename Row>
void add_row(Row& target, double scale, const Row& source) {
  for (std::size_t n = 0; n < kOrder; ++n) target[n] += scale * source[n];
}

/// The sum of t^(m + 1) series[m], for a t of at most 1.
template <typename Row>
Row sum_series(const std::vector<Row>& series, double log_t) {
  // Enough terms that t^m / m! is below rounding.
  const auto terms = std::min(kSeriesTerms, static_cast<std::size_t>(37 / (1.9 - log_t)) + 2);
  const double t = std::exp(log_t);
  // A sum of its own, which the compiler can keep in registers.
  Row sum{};
  for (std::size_t m = terms; m-- > 0;) {
    for (std::size_t n = 0; n < kOrder; ++n) sum[n] = (sum[n] + series[m][n]) * t;
  }
  return Row(sum);
}

}  // namespace

double Band::apply(std::span<const double> values) const {
  if (first >= values.size()) return 0;
  return dot(values.subspan(first, std::min(weights.size(), values.size() - first)), weights);
}

SpikeWeights::SpikeWeights(const LogisticMixture& mixture, double direction)
    : panels_(mixture.panels()),
      log_nodes_(mixture.log_radii()),
      theta_(mixture.theta()),
      direction_(direction),
      shared_(panels_.count()) {
  for (const double z : panels_.breaks()) log_breaks_.push_back(z > 0 ? std::log(z) : -1e9);
}

// The width in log t that one Gauss rule resolves below `high`. For a small theta, Sigma is an
// O(theta^4) difference of terms near 1, and needs every digit of them.
double SpikeWeights::resolved_width(double high) const {
  return (theta_ < 0.05 ? 0.6 : 1) * (2.6 + std::max(0.0, -high));
}

template <typename Visit>
void SpikeWeights::visit_piece(std::size_t panel, double centre, double low, double high,
                               Visit visit) const {
  const auto& unit = gauss_legendre(kOrder);
  for (std::size_t n = 0; n < kOrder; ++n) {
    const double log_t = low + (high - low) * unit.nodes[n];
    const double z = std::exp(centre + direction_ * theta_ * log_t);
    const double weight = (high - low) * unit.weights[n];
    Row row{};
    panels_.add_basis(panel, z, direction_ > 0 ? weight : weight * z, row);
    visit(log_t, row);
  }
}

const SpikeWeights::SharedRule& SpikeWeights::shared_rule(std::size_t panel) {
  SharedRule& rule = shared_[panel];
  if (!rule.rows.empty()) return rule;
  const double top = log_breaks_[direction_ > 0 ? panel + 1 : panel];
  const double width = (log_breaks_[panel + 1] - log_breaks_[panel]) / theta_;
  const double pieces = std::ceil(width / resolved_width(0));
  const auto keep = [&](double log_ratio, const Row& row) {
    rule.ratios.push_back(std::exp(log_ratio));
    rule.rows.push_back(row);
  };
  rule.is_diagonal = pieces <= 1;
  if (rule.is_diagonal) {
    for (std::size_t n = 0; n < kOrder; ++n) {
      const std::size_t node = panel * kOrder + n;
      Row row{};
      row[n] = panels_.weights()[node] / theta_ / (direction_ > 0 ? panels_.nodes()[node] : 1);
      keep(direction_ * (log_nodes_[node] - top) / theta_, row);
    }
  } else if (pieces <= kMostPieces) {
    for (int piece = 0; piece < static_cast<int>(pieces); ++piece) {
      visit_piece(panel, top, -width * (piece + 1) / pieces, -width * piece / pieces, keep);
    }
  } else {  // Graded for t up to 1, so it serves the series alone.
    const double bottom = std::max(-width, kLowest);
    for (double high = 0; high > bottom;) {
      const double low = std::max(bottom, high - resolved_width(high));
      visit_piece(panel, top, low, high, keep);
      high = low;
    }
  }
  rule.series.resize(kSeriesTerms);
  for (std::size_t i = 0; i < rule.rows.size(); ++i) {
    double term = rule.ratios[i];
    for (std::size_t m = 0; m < kSeriesTerms && std::abs(term) > 1e-20; ++m) {
      if (rule.is_diagonal) {
        rule.series[m][i] = term * rule.rows[i][i];
      } else {
        add_row(rule.series[m], term, rule.rows[i]);
      }
      term *= -rule.ratios[i] / static_cast<double>(m + 1);
    }
  }
  return rule;
}

SpikeWeights::Row SpikeWeights::weights_of(std::size_t panel, double centre) {
  const double left = direction_ * (log_breaks_[panel] - centre) / theta_;
  const double right = direction_ * (log_breaks_[panel + 1] - centre) / theta_;
  const auto [lowest, highest] = std::minmax(left, right);
  if (highest <= 0) return sum_series(shared_rule(panel).series, highest);
  Row result{};
  if (highest - lowest < (kMostPieces - 0.5) * resolved_width(0)) {
    const SharedRule& rule = shared_rule(panel);
    const double largest = std::exp(highest);
    for (std::size_t i = 0; i < rule.rows.size(); ++i) {
      const double t = largest * rule.ratios[i];
      if (t > kHighestT) continue;
      if (rule.is_diagonal) {
        result[i] = t * std::exp(-t) * rule.rows[i][i];
      } else {
        add_row(result, t * std::exp(-t), rule.rows[i]);
      }
    }
  } else {
    const double bottom = std::max(lowest, kLowest);
    for (double high = std::min(highest, kHighest); high > bottom;) {
      const double low = std::max(bottom, high - resolved_width(high));
      visit_piece(panel, centre, low, high, [&](double log_t, const Row& row) {
        const double t = std::exp(log_t);
        add_row(result, t * std::exp(-t), row);
      });
      high = low;
    }
  }
  return result;
}

Band SpikeWeights::band(double centre, std::size_t size) {
  const double one_end = centre + kLowest * direction_ * theta_;
  const double other_end = centre + kHighest * direction_ * theta_;
  const auto locate = [&](double log_z) {
    const auto inner = std::span(log_breaks_).subspan(1, panels_.count() - 1);
    return static_cast<std::size_t>(std::ranges::upper_bound(inner, log_z) - inner.begin());
  };
  const std::size_t last = std::min(size / kOrder, locate(std::max(one_end, other_end)) + 1);
  const std::size_t first = std::min(last, locate(std::min(one_end, other_end)));
  Band result{first * kOrder, {}};
  result.weights.reserve((last - first + 1) * kOrder);
  for (std::size_t panel = first; panel < last; ++panel) {
    const Row row = weights_of(panel, centre);
    result.weights.insert(result.weights.end(), row.begin(), row.end());
  }
  return result;
}

}  // namespace taildep::detail
