#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "kernels/logistic_mixture.hpp"

namespace taildep::detail {

/// Weights for a run of nodes, all others being 0. A small theta with many distinct psi needs tens
/// of thousands of nodes, of which one spike reaches few.
struct Band {
  std::size_t first = 0;
  std::vector<double> weights;

  /// Nodes past the end of `values` count as 0.
  [[nodiscard]] double apply(std::span<const double> values) const;
};

/// Weights that integrate a piecewise polynomial in z against t exp(-t) / theta, where
/// log t = direction * (log z - centre) / theta. This is y times the density of y given rho, as a
/// function of y (direction 1, against dz / z) or of rho (direction -1, against dz).
class SpikeWeights {
 public:
  SpikeWeights(const LogisticMixture& mixture, double direction);

  /// Covers the panels within the first `size` nodes.
  [[nodiscard]] Band band(double centre, std::size_t size);

 private:
  using Row = std::array<double, LogisticMixture::kOrder>;

  /// A rule for one panel that serves many centres, since moving the centre only scales t.
  struct SharedRule {
    /// t at each node, over the largest t in the panel.
    std::vector<double> ratios;
    /// Each node's weight times the panel's basis there.
    std::vector<Row> rows;
    /// Whether the nodes are the panel's own, where the basis is the identity.
    bool is_diagonal = false;
    /// The integrals of the basis against the terms of the power series of the spike.
    std::vector<Row> series;
  };

  [[nodiscard]] double resolved_width(double high) const;
  [[nodiscard]] const SharedRule& shared_rule(std::size_t panel);
  [[nodiscard]] Row weights_of(std::size_t panel, double centre);

  /// Calls visit(log t, weight times basis) at the nodes of one Gauss rule between two log t.
  template <typename Visit>
  void visit_piece(std::size_t panel, double centre, double low, double high, Visit visit) const;

  const Panels& panels_;
  const std::vector<double>& log_nodes_;
  double theta_;
  double direction_;
  std::vector<double> log_breaks_;
  std::vector<SharedRule> shared_;
};

}  // namespace taildep::detail
