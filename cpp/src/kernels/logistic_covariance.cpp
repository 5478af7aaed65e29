// The three parts of margin_terms.hpp under the mixture of logistic_mixture.hpp. Functions of x_j
// are held at y = psi_j x_j on the panels of the radius, so one kernel serves every variable.
#include <algorithm>
#include <cmath>
#include <span>
#include <vector>

#include "algebra.hpp"
#include "checks.hpp"
#include "kernels/logistic_mixture.hpp"
#include "margin_terms.hpp"
#include "taildep/logistic.hpp"

namespace taildep {
namespace {

using detail::LogisticMixture;
using detail::Panels;

/// Weights for a run of nodes, all others being 0. A small theta with many distinct psi needs tens
/// of thousands of nodes, of which one spike reaches few.
struct Band {
  std::size_t first = 0;
  std::vector<double> weights;

  /// Nodes past the end of `values` count as 0.
  [[nodiscard]] double apply(std::span<const double> values) const {
    if (first >= values.size()) return 0;
    return detail::dot(values.subspan(first, std::min(weights.size(), values.size() - first)),
                       weights);
  }
};

/// Weights that integrate a piecewise polynomial in z against t exp(-t) / theta, where
/// log t = direction * (log z - centre) / theta. This is y times the density of y given rho, as a
/// function of y (direction 1) or of rho (direction -1).
class SpikeWeights {
 public:
  explicit SpikeWeights(const LogisticMixture& mixture)
      : panels_(mixture.panels()),
        log_nodes_(mixture.log_radii()),
        theta_(mixture.theta()),
        scratch_(panels_.size()) {
    for (const double z : panels_.breaks()) log_breaks_.push_back(z > 0 ? std::log(z) : -1e9);
  }

  [[nodiscard]] double spike(double log_t) const {
    return log_t > kHighest ? 0 : std::exp(log_t - std::exp(log_t)) / theta_;
  }

  /// Covers the panels within the first `size` nodes. With direction 1 the measure is dz / z.
  [[nodiscard]] Band band(double centre, double direction, std::size_t size) {
    const double slope = direction / theta_;
    const std::size_t order = panels_.order();
    const double one_end = centre + kLowest / slope;
    const double other_end = centre + kHighest / slope;
    const std::size_t last =
        std::min(size / order, panels_.locate(std::exp(std::max(one_end, other_end))) + 1);
    const std::size_t first =
        std::min(last, panels_.locate(std::exp(std::min(one_end, other_end))));
    const std::span out(scratch_);
    const auto reached = out.subspan(first * order, (last - first) * order);
    std::ranges::fill(reached, 0.0);
    for (std::size_t panel = first; panel < last; ++panel) {
      const double left = slope * (log_breaks_[panel] - centre);
      const double right = slope * (log_breaks_[panel + 1] - centre);
      const double low = std::min(left, right);
      const double high = std::max(left, right);
      if (high - low > resolved_width(high)) {
        fill_in_pieces(panel, centre, direction, {low, high}, out);
        continue;
      }
      for (std::size_t n = panel * order; n < (panel + 1) * order; ++n) {
        out[n] = panels_.weights()[n] * spike(slope * (log_nodes_[n] - centre));
        if (direction > 0) out[n] /= panels_.nodes()[n];
      }
    }
    return {first * order, {reached.begin(), reached.end()}};
  }

 private:
  struct Range {
    double low;
    double high;
  };

  /// Outside this range of log t the spike is below rounding.
  static constexpr double kHighest = 3.7;
  static constexpr double kLowest = -36;

  /// The width in log t that one Gauss panel resolves below `high`. For a small theta, Sigma is an
  /// O(theta^4) difference of terms near 1, and needs every digit of them.
  [[nodiscard]] double resolved_width(double high) const {
    return (theta_ < 0.05 ? 0.6 : 1) * (2.6 + std::max(0.0, -high));
  }

  void fill_in_pieces(std::size_t panel, double centre, double direction, Range log_t,
                      std::span<double> out) const {
    const auto& unit = detail::gauss_legendre(panels_.order());
    const double bottom = std::max(log_t.low, kLowest);
    for (double high = std::min(log_t.high, kHighest); high > bottom;) {
      const double low = std::max(bottom, high - resolved_width(high));
      for (std::size_t n = 0; n < unit.nodes.size(); ++n) {
        const double at = low + (high - low) * unit.nodes[n];
        const double z = std::exp(centre + direction * theta_ * at);
        const double weight = (high - low) * unit.weights[n] * theta_ * spike(at);
        panels_.add_basis(panel, z, direction > 0 ? weight : weight * z, out);
      }
      high = low;
    }
  }

  const Panels& panels_;
  const std::vector<double>& log_nodes_;
  double theta_;
  std::vector<double> log_breaks_;
  std::vector<double> scratch_;
};

/// How many nodes lie below the break `end`.
std::size_t nodes_below(const Panels& panels, double end) {
  const auto found = std::ranges::lower_bound(panels.breaks(), end);
  return static_cast<std::size_t>(found - panels.breaks().begin()) * panels.order();
}

/// Means given y of a function of rho, and means given rho of a function of y.
struct Conditionals {
  Conditionals(const LogisticMixture& mixture, std::size_t y_count) {
    SpikeWeights spikes(mixture);
    const Panels& panels = mixture.panels();
    const auto& logs = mixture.log_radii();
    for (std::size_t m = 0; m < y_count; ++m) {
      auto& [first, weights] = given_y.emplace_back(spikes.band(logs[m], -1, panels.size()));
      for (double& weight : weights) weight *= mixture.density();
      if (first + weights.size() == panels.size()) {
        for (std::size_t n = panels.size(); n < logs.size(); ++n) {
          weights.push_back(mixture.weights()[n] *
                            spikes.spike((logs[m] - logs[n]) / mixture.theta()));
        }
      }
      for (double& weight : weights) weight /= panels.nodes()[m];
    }
    for (const double log_radius : logs)
      given_radius.push_back(spikes.band(log_radius, 1, y_count));
  }

  std::vector<Band> given_y;
  std::vector<Band> given_radius;
};

}  // namespace

Matrix Logistic::integrals_cov(const Monomials& monomials) const {
  detail::require_dim(monomials, dim());
  const std::size_t q = monomials.size();
  LogisticMixture mixture(theta_, psi_, 2 * monomials.max_degree() + static_cast<int>(dim()));
  const Panels& panels = mixture.panels();
  const std::size_t radii = mixture.weights().size();

  Matrix sigma(q, q);
  std::vector<double> means(q);
  std::vector<int> joint(dim());
  std::vector<Matrix> others;
  for (std::size_t a = 0; a < q; ++a) {
    means[a] = mixture.mean(monomials[a]);
    others.push_back(mixture.others_pass(monomials[a]));
    for (std::size_t b = 0; b <= a; ++b) {
      for (std::size_t j = 0; j < dim(); ++j) joint[j] = monomials[a][j] + monomials[b][j] + 1;
      sigma(a, b) = sigma(b, a) = means[a] + means[b] - mixture.mean(joint);
    }
  }

  const auto top = static_cast<std::size_t>(std::ranges::max_element(psi_) - psi_.begin());
  const Conditionals conditionals(mixture, nodes_below(panels, mixture.psi(top)));
  Matrix earlier(q, radii);
  for (std::size_t j = 0; j < dim(); ++j) {
    const double psi = mixture.psi(j);
    Matrix slopes(q, nodes_below(panels, psi));
    for (std::size_t a = 0; a < q; ++a) {
      for (std::size_t m = 0; m < slopes.cols(); ++m) {
        slopes(a, m) = 1 - psi * conditionals.given_y[m].apply(others[a].row(j));
      }
    }
    const Matrix remainder = add_margin_terms(sigma, monomials, j, slopes, panels, psi).remainder;
    // Given the radius, the H of two variables are independent: part 3 is a product of means.
    Matrix mean_remainder(q, radii);
    for (std::size_t a = 0; a < q; ++a) {
      for (std::size_t n = 0; n < radii; ++n) {
        mean_remainder(a, n) = conditionals.given_radius[n].apply(remainder.row(a));
      }
    }
    detail::add_products(sigma, 2, earlier, mixture.weights(), mean_remainder);
    detail::add_scaled(earlier.values(), 1, mean_remainder.values());
  }
  detail::symmetrise(sigma);
  // Sigma vanishes at theta = 0 and 1 by cancellation, and rounding must not leave it negative.
  for (std::size_t a = 0; a < q; ++a) sigma(a, a) = std::max(sigma(a, a), 0.0);
  detail::scale_by_masses(sigma, monomials);
  return sigma;
}

}  // namespace taildep
