// A pair's margin is the same model in two variables, so pairs with equal psi share one integral.
#include <map>
#include <utility>

#include "checks.hpp"
#include "interrupt.hpp"
#include "taildep/logistic.hpp"

namespace taildep {
namespace {

/// Calls use(index of a pair, compute(its margin, the monomial 1)) for each pair.
template <typename Compute, typename Use>
void by_margin(const Logistic& model, std::span<const Pair> pairs, Compute compute, Use use) {
  detail::require_pairs(pairs, model.dim());
  const Monomials one(2, {0, 0});
  std::map<std::pair<double, double>, decltype((model.*compute)(one))> known;
  for (std::size_t a = 0; a < pairs.size(); ++a) {
    const auto [entry, is_new] =
        known.try_emplace({model.psi()[pairs[a][0]], model.psi()[pairs[a][1]]});
    if (is_new) {
      detail::poll_interrupt();
      const Logistic margin(model.theta(), {entry->first.first, entry->first.second});
      entry->second = (margin.*compute)(one);
    }
    use(a, entry->second);
  }
}

}  // namespace

std::vector<double> Logistic::pair_integrals(std::span<const Pair> pairs) const {
  std::vector<double> result(pairs.size());
  by_margin(*this, pairs, &Logistic::integrals,
            [&](std::size_t a, const std::vector<double>& value) { result[a] = value.front(); });
  return result;
}

Matrix Logistic::pair_integrals_jacobian(std::span<const Pair> pairs) const {
  Matrix result(pairs.size(), dim() + 1);
  by_margin(*this, pairs, &Logistic::integrals_jacobian, [&](std::size_t a, const Matrix& slopes) {
    result(a, 0) = slopes(0, 0);
    result(a, pairs[a][0] + 1) = slopes(0, 1);
    result(a, pairs[a][1] + 1) = slopes(0, 2);
  });
  return result;
}

}  // namespace taildep
