#include <array>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/empirical.hpp"
#include "taildep/logistic.hpp"
#include "taildep/taildep.h"

namespace taildep::test {
namespace {

template <typename Handle>
using Owned = std::unique_ptr<Handle, void (*)(Handle*)>;

template <typename T>
Owned<taildep_table> c_table(const TableView<T>& view) {
  taildep_table* table = nullptr;
  CHECK(taildep_table_create(view.data, sizeof(T) == 4 ? TAILDEP_FLOAT : TAILDEP_DOUBLE, view.rows,
                             view.cols, view.row_stride, view.col_stride, &table,
                             nullptr) == TAILDEP_OK);
  return {table, taildep_table_free};
}

Owned<taildep_tail_ranks> c_tail_ranks(const Matrix& data, double max_depth) {
  taildep_tail_ranks* ranks = nullptr;
  CHECK(taildep_tail_ranks_create(c_table(view_of(data)).get(), max_depth, &ranks, nullptr) ==
        TAILDEP_OK);
  return {ranks, taildep_tail_ranks_free};
}

Owned<taildep_moments> c_moments(const Monomials& monomials) {
  taildep_moments* moments = nullptr;
  CHECK(taildep_moments_create_monomials(monomials[0].data(), monomials.size(), monomials.dim(),
                                         &moments, nullptr) == TAILDEP_OK);
  return {moments, taildep_moments_free};
}

int logistic_callback(const double* points, size_t count, size_t dim, double* values,
                      void* context) {
  const Matrix at(count, dim, {points, points + count * dim});
  std::ranges::copy(static_cast<const Logistic*>(context)->stdf(at), values);
  return 0;
}

bool says(const taildep_error& error, std::string_view message) { return error.message == message; }

TEST(c_api, version_and_messages) {
  CHECK(taildep_version() == TAILDEP_VERSION);
  const std::string_view unknown = taildep_status_message(-1);
  CHECK(!unknown.empty());
  for (int status = TAILDEP_OK; status <= TAILDEP_INTERNAL_ERROR; ++status) {
    CHECK(taildep_status_message(status) != unknown);
  }
}

TEST(c_api, ranks_follow_the_settings_of_the_table) {
  const std::array values{3.F, 1.F, 3.F, 2.F, 5.F, 6.F, 7.F, 7.F};
  const auto view = TableView<float>::column_major(values.data(), 4, 2);
  const auto table = c_table(view);
  Matrix found(4, 2);
  taildep_error error{"stale"};
  CHECK(taildep_ranks(table.get(), found.values().data(), &error) == TAILDEP_OK && says(error, ""));
  CHECK_NEAR(found, Matrix(4, 2, {3.5, 1, 1, 2, 3.5, 3.5, 2, 3.5}), 0);
  CHECK(taildep_table_set_tail(table.get(), 1, TAILDEP_TAIL_LOWER, nullptr) == TAILDEP_OK);
  CHECK(taildep_table_set_ties(table.get(), TAILDEP_TIES_MIN, 0, nullptr) == TAILDEP_OK);
  CHECK(taildep_ranks(table.get(), found.values().data(), nullptr) == TAILDEP_OK);
  CHECK_NEAR(found, Matrix(4, 2, {3, 4, 1, 3, 3, 1, 2, 1}), 0);
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    CHECK(taildep_table_set_ties(table.get(), TAILDEP_TIES_RANDOM, seed, nullptr) == TAILDEP_OK);
    CHECK(taildep_ranks(table.get(), found.values().data(), nullptr) == TAILDEP_OK);
    CHECK_NEAR(found, ranks(view, {{Tail::kUpper, Tail::kLower}, Ties::kRandom, seed}), 0);
  }
}

TEST(c_api, empirical_side_outlives_the_data) {
  const auto handle = c_tail_ranks(Random().matrix(200, 3), 30);
  const Matrix data = Random().matrix(200, 3);
  const TailRanks expected(view_of(data), 30);
  const Matrix points = Random().matrix(4, 3);
  Matrix found(4, 1);
  CHECK(taildep_empirical_stdf(handle.get(), 25, points.values().data(), 4, found.values().data(),
                               nullptr) == TAILDEP_OK);
  CHECK_NEAR(found, as_column(empirical_stdf(expected, 25, points)), 0);
  CHECK(taildep_empirical_stdf(handle.get(), 25, nullptr, 0, nullptr, nullptr) == TAILDEP_OK);
  CHECK(taildep_empirical_moments(handle.get(), 25, c_moments(low_monomials(3)).get(),
                                  found.values().data(), nullptr) == TAILDEP_OK);
  CHECK_NEAR(found, as_column(empirical_integrals(expected, 25, low_monomials(3))), 0);
}

TEST(c_api, model_side_matches_closed_forms) {
  Logistic model(0.5, {0.6, 0.9});
  const auto moments = c_moments(low_monomials(2));
  Matrix integrals(4, 1);
  CHECK(taildep_model_moments(logistic_callback, &model, moments.get(), 0,
                              integrals.values().data(), nullptr, nullptr) == TAILDEP_OK);
  CHECK_NEAR(integrals, as_column(model.integrals(low_monomials(2))), 1e-11);
  Matrix sigma(4, 4);
  Matrix errors(4, 4);
  CHECK(taildep_model_covariance(logistic_callback, &model, moments.get(), 0, sigma.values().data(),
                                 errors.values().data(), nullptr) == TAILDEP_OK);
  CHECK_NEAR(sigma, model.integrals_cov(low_monomials(2)), errors);
  CHECK(largest_entry(errors) < 1e-5);
}

TEST(c_api, a_callback_may_call_the_library) {
  // The integral of the empirical function by cubature, beside the exact one.
  const auto ranks = c_tail_ranks(Random().matrix(4000, 2), 1000);
  const auto moments = c_moments(constant(2));
  const auto callback = [](const double* points, size_t count, size_t, double* values, void* self) {
    return taildep_empirical_stdf(static_cast<taildep_tail_ranks*>(self), 1000, points, count,
                                  values, nullptr);
  };
  double found = 0;
  CHECK(taildep_model_moments(callback, ranks.get(), moments.get(), 0, &found, nullptr, nullptr) ==
        TAILDEP_OK);
  // Independent columns give x + y - x y k / n, whose mean on the two edges is 11/8.
  CHECK_NEAR(found, 2.0 / 3 * 11 / 8, 0.02);
}

TEST(c_api, reports_a_failing_callback_and_leaves_the_output) {
  const std::array<std::pair<taildep_stdf_callback, std::string_view>, 3> cases{
      {{[](const double*, size_t, size_t, double*, void*) { return 42; }, "a callback returned 42"},
       {[](const double*, size_t, size_t, double*, void*) { return 0; },
        "a callback returned a value that is not finite"},
       {[](const double*, size_t, size_t, double*, void*) -> int {
          throw std::invalid_argument("the caller's own");
        },
        "a callback threw an exception"}}};
  for (const auto function : {taildep_model_moments, taildep_model_covariance}) {
    for (const auto& [callback, message] : cases) {
      taildep_error error;
      double value = -1;
      CHECK(function(callback, nullptr, c_moments(constant(3)).get(), 0, &value, &value, &error) ==
            TAILDEP_CALLBACK_FAILED);
      CHECK(says(error, message) && value == -1);
    }
  }
}

TEST(c_api, reports_bad_data_and_clears_the_handle) {
  Matrix data = Random().matrix(20, 2);
  const auto earlier = c_tail_ranks(data, 5);
  data(7, 1) = kNan;
  taildep_tail_ranks* ranks = earlier.get();
  taildep_error error;
  CHECK(taildep_tail_ranks_create(c_table(view_of(data)).get(), 5, &ranks, &error) ==
        TAILDEP_BAD_DATA);
  CHECK(ranks == nullptr && says(error, "column 1 has NaN in row 7"));
  taildep_tail_ranks_free(ranks);
}

TEST(c_api, refuses_bad_arguments) {
  const Matrix data = Random().matrix(20, 2);
  const double* in = data.values().data();
  const auto table = c_table(view_of(data));
  const auto ranks = c_tail_ranks(data, 5);
  const auto moments = c_moments(constant(2));
  Logistic model = Logistic::plain(0.5, 2);
  const std::array powers{0, 65};
  taildep_table* no_table = nullptr;
  taildep_tail_ranks* no_ranks = nullptr;
  taildep_moments* no_moments = nullptr;
  double out = 0;
  const std::vector statuses{
      taildep_table_create(nullptr, TAILDEP_DOUBLE, 20, 2, 16, 8, &no_table, nullptr),
      taildep_table_create(in, 2, 20, 2, 16, 8, &no_table, nullptr),
      taildep_table_create(in, TAILDEP_DOUBLE, 0, 2, 16, 8, &no_table, nullptr),
      taildep_table_create(in, TAILDEP_DOUBLE, 20, 2, 16, 8, nullptr, nullptr),
      taildep_table_set_tail(table.get(), 2, TAILDEP_TAIL_LOWER, nullptr),
      taildep_table_set_tail(table.get(), 0, 2, nullptr),
      taildep_table_set_tail(nullptr, 0, TAILDEP_TAIL_LOWER, nullptr),
      taildep_table_set_ties(table.get(), 256, 0, nullptr),
      taildep_ranks(nullptr, &out, nullptr),
      taildep_ranks(table.get(), nullptr, nullptr),
      taildep_tail_ranks_create(table.get(), kNan, &no_ranks, nullptr),
      taildep_tail_ranks_create(nullptr, 5, &no_ranks, nullptr),
      taildep_moments_create_monomials(powers.data(), 1, 2, &no_moments, nullptr),
      taildep_moments_create_monomials(powers.data(), 1, 0, &no_moments, nullptr),
      taildep_moments_create_monomials(powers.data(), SIZE_MAX, 2, &no_moments, nullptr),
      taildep_moments_create_monomials(nullptr, 1, 2, &no_moments, nullptr),
      taildep_empirical_stdf(ranks.get(), 5, nullptr, 1, &out, nullptr),
      taildep_empirical_stdf(ranks.get(), 21, in, 1, &out, nullptr),
      taildep_empirical_moments(ranks.get(), 6, moments.get(), &out, nullptr),
      taildep_empirical_moments(ranks.get(), 5, c_moments(constant(3)).get(), &out, nullptr),
      taildep_model_moments(nullptr, nullptr, moments.get(), 0, &out, nullptr, nullptr),
      taildep_model_moments(logistic_callback, &model, moments.get(), 4, &out, nullptr, nullptr),
      taildep_model_moments(logistic_callback, &model, moments.get(), 0, nullptr, &out, nullptr),
      taildep_model_covariance(logistic_callback, &model, nullptr, 0, &out, nullptr, nullptr)};
  for (std::size_t i = 0; i < statuses.size(); ++i) {
    in_case("call", i);
    CHECK(statuses[i] == TAILDEP_INVALID_ARGUMENT);
  }
  CHECK(out == 0);
}

TEST(c_api, reports_a_size_that_no_memory_holds) {
  const double value = 0;
  taildep_table* table = nullptr;
  CHECK(taildep_table_create(&value, TAILDEP_DOUBLE, 1, SIZE_MAX, 0, 0, &table, nullptr) ==
        TAILDEP_OUT_OF_MEMORY);
}

}  // namespace
}  // namespace taildep::test
