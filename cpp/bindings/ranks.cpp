#include "taildep/ranks.hpp"

#include <cstdint>
#include <exception>
#include <tuple>
#include <utility>

#include "convert.hpp"

namespace taildep::bindings {
namespace {

template <typename T>
TableView<T> view_of(const py::array& table) {
  return {table.data(), static_cast<std::size_t>(table.shape(0)),
          static_cast<std::size_t>(table.shape(1)), table.strides(0), table.strides(1)};
}

/// Calls `work` without the GIL on a view of the array's own memory.
template <typename Work>
auto with_view(const py::array& table, Work work) {
  if (table.ndim() != 2) throw py::value_error("expected a two-dimensional array");
  const auto run = [&](const auto& view) { return without_gil([&] { return work(view); }); };
  if (py::isinstance<py::array_t<float>>(table)) return run(view_of<float>(table));
  if (py::isinstance<py::array_t<double>>(table)) return run(view_of<double>(table));
  throw py::type_error("expected native float64 or float32");
}

using Pairs = std::vector<std::pair<std::size_t, std::size_t>>;
using ColumnState = std::tuple<std::vector<std::pair<double, std::size_t>>, Pairs, bool>;
using State = std::tuple<std::size_t, double, std::vector<ColumnState>, std::vector<std::size_t>>;

State get_state(const TailRanks& ranks) {
  std::vector<ColumnState> columns(ranks.dim());
  for (std::size_t j = 0; j < ranks.dim(); ++j) {
    auto& [exceedances, ties, infinite] = columns[j];
    for (const auto& e : ranks.column(j).exceedances) exceedances.emplace_back(e.depth, e.slot);
    for (const auto& group : ranks.column(j).ties) ties.emplace_back(group.above, group.size);
    infinite = ranks.column(j).infinite;
  }
  const auto rows = ranks.extreme_rows();
  return {ranks.rows(), ranks.max_depth(), columns, {rows.begin(), rows.end()}};
}

TailRanks from_state(const State& state) {
  std::vector<TailRanks::Column> columns;
  for (const auto& [exceedances, ties, infinite] : std::get<2>(state)) {
    auto& column = columns.emplace_back();
    for (const auto& [depth, slot] : exceedances) column.exceedances.push_back({depth, slot});
    for (const auto& [above, size] : ties) column.ties.push_back({above, size});
    column.infinite = infinite;
  }
  return {std::get<0>(state), std::get<1>(state), std::move(columns), std::get<3>(state)};
}

/// The row, the column and the u of each value with u below x.
py::tuple exceedances(const TailRanks& ranks, double k, double x) {
  std::vector<py::ssize_t> rows;
  std::vector<py::ssize_t> columns;
  std::vector<double> u;
  for (std::size_t j = 0; j < ranks.dim(); ++j) {
    for (const auto& [depth, slot] : ranks.below(j, k, x)) {
      rows.push_back(static_cast<py::ssize_t>(ranks.extreme_rows()[slot]));
      columns.push_back(static_cast<py::ssize_t>(j));
      u.push_back(depth / k);
    }
  }
  const auto size = static_cast<py::ssize_t>(u.size());
  return py::make_tuple(py::array(size, rows.data()), py::array(size, columns.data()),
                        to_python(u));
}

/// Raises UnrankableError(is_nan, column, row), from which Python writes the message.
void translate_data_error(std::exception_ptr pointer) {
  try {
    if (pointer) std::rethrow_exception(std::move(pointer));
  } catch (const DataError& error) {
    py::set_error(
        py::module_::import("taildep._core").attr("UnrankableError"),
        py::make_tuple(error.cause() == DataError::Cause::kNan, error.column(), error.row()));
  }
}

}  // namespace

void bind_ranks(py::module_& module) {
  const py::exception<DataError> unrankable(module, "UnrankableError", PyExc_ValueError);
  py::register_local_exception_translator(translate_data_error);

  py::enum_<Tail>(module, "Tail").value("upper", Tail::kUpper).value("lower", Tail::kLower);
  py::enum_<Ties>(module, "Ties")
      .value("average", Ties::kAverage)
      .value("ordinal", Ties::kOrdinal)
      .value("min", Ties::kMin)
      .value("max", Ties::kMax)
      .value("random", Ties::kRandom);
  py::class_<RankOptions>(module, "RankOptions")
      .def(py::init([](std::vector<Tail> tails, Ties ties, std::uint64_t seed, std::size_t first) {
             return RankOptions{std::move(tails), ties, seed, first};
           }),
           py::arg("tails"), py::arg("ties"), py::arg("seed"), py::arg("first_column") = 0);

  py::class_<TailRanks>(module, "TailRanks")
      .def(py::init([](const py::array& table, double max_depth, const RankOptions& options) {
        return with_view(table,
                         [&](const auto& view) { return TailRanks(view, max_depth, options); });
      }))
      .def_static("join",
                  [](const std::vector<const TailRanks*>& parts) { return TailRanks::join(parts); })
      .def(py::pickle(&get_state, &from_state));

  module.def("exceedances", &exceedances);
  module.def("ranks", [](const py::array& table, const RankOptions& options) {
    return to_python(with_view(table, [&](const auto& view) { return ranks(view, options); }));
  });
}

}  // namespace taildep::bindings
