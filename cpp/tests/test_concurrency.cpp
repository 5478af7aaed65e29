#include <array>
#include <future>
#include <latch>
#include <string>
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/covariance.hpp"
#include "taildep/cubature.hpp"
#include "taildep/empirical.hpp"
#include "taildep/logistic.hpp"
#include "taildep/taildep.h"

namespace taildep::test {
namespace {

/// Runs work(i) on several threads at once, and then alone. The threads go first, so that they
/// race to build the table of Gauss rules.
template <typename Work>
void check_same_as_alone(const Work& work) {
  constexpr std::size_t kThreads = 4;
  std::latch start(kThreads);
  std::array<std::future<decltype(work(0))>, kThreads> results;
  for (std::size_t i = 0; i < kThreads; ++i) {
    results[i] = std::async(std::launch::async, [&, i] {
      start.arrive_and_wait();
      return work(i);
    });
  }
  for (auto& result : results) result.wait();
  for (std::size_t i = 0; i < kThreads; ++i) CHECK(results[i].get() == work(i));
}

TEST(concurrency, closed_forms) {
  const Logistic logistic(0.4, {0.9, 0.5, 1});
  const Factor factor = Random().factor(2, 3);
  const Monomials monomials = low_monomials(3);
  check_same_as_alone([&](std::size_t i) {
    return std::array{logistic.integrals_cov(monomials)(i, i),
                      logistic.integrals_jacobian(monomials)(i, 0),
                      factor.integrals_cov(monomials)(i, i), factor.integrals(monomials)[i]};
  });
}

TEST(concurrency, shared_ranks_and_cubature) {
  const Matrix table = Random().matrix(3000, 2);
  const TailRanks selected(view_of(table), 100);
  const Monomials monomials = low_monomials(2);
  const Cubature cubature(monomials);
  check_same_as_alone([&](std::size_t i) {
    const auto stdf = stdf_of(Logistic::plain(0.2 * static_cast<double>(i + 1), 2));
    return std::array{cubature.integrate(stdf).value(i, 0), covariance(monomials, stdf).value(i, i),
                      empirical_integrals(selected, 100, monomials)[i],
                      ranks(view_of(table), {{}, Ties::kRandom, i})(i, 0)};
  });
}

TEST(concurrency, shared_c_handles_keep_each_failure_apart) {
  const Matrix data = Random().matrix(3000, 2);
  const std::array powers{0, 0};
  taildep_table* table = nullptr;
  taildep_moments* moments = nullptr;
  CHECK(taildep_table_create(data.values().data(), TAILDEP_DOUBLE, 3000, 2, 16, 8, &table,
                             nullptr) == TAILDEP_OK);
  CHECK(taildep_moments_create_monomials(powers.data(), 1, 2, &moments, nullptr) == TAILDEP_OK);
  const auto failing = [](const double*, size_t, size_t, double*, void* code) {
    return static_cast<int>(*static_cast<std::size_t*>(code)) + 1;
  };
  const auto work = [&](std::size_t i) {
    taildep_tail_ranks* ranks = nullptr;
    taildep_error error;
    double value = kNan;
    taildep_tail_ranks_create(table, 100, &ranks, nullptr);
    taildep_empirical_moments(ranks, 50 + static_cast<double>(i), moments, &value, nullptr);
    taildep_tail_ranks_free(ranks);
    taildep_model_covariance(failing, &i, moments, 0, &value, nullptr, &error);
    return std::pair(value, std::string(error.message));
  };
  check_same_as_alone(work);
  CHECK(work(2).second == "a callback returned 3");
  taildep_moments_free(moments);
  taildep_table_free(table);
}

}  // namespace
}  // namespace taildep::test
