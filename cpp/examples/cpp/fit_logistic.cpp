// Estimates the logistic theta and its standard error, with the weight g = 1 and the closed forms.
//
//   fit_logistic FILE K     FILE is a CSV with a header row; K is the number of extremes a column
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdlib>
#include <fstream>
#include <iomanip>
#include <iostream>
#include <sstream>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "taildep/empirical.hpp"
#include "taildep/logistic.hpp"

namespace {

double parse_number(const std::string& text) {
  char* end = nullptr;
  const double value = std::strtod(text.c_str(), &end);
  if (end == text.c_str() || *end != '\0') throw std::runtime_error("not a number: '" + text + "'");
  return value;
}

taildep::Matrix read_csv(const std::string& path) {
  std::ifstream file(path);
  std::string line;
  if (!std::getline(file, line)) throw std::runtime_error("cannot read " + path);
  const auto cols = static_cast<std::size_t>(std::ranges::count(line, ',')) + 1;
  std::vector<double> values;
  std::size_t rows = 0;
  while (std::getline(file, line)) {
    if (line.ends_with('\r')) line.pop_back();
    if (line.empty()) continue;
    std::istringstream cells(line);
    for (std::string cell; std::getline(cells, cell, ',');) values.push_back(parse_number(cell));
    if (values.size() != ++rows * cols) throw std::runtime_error("a row does not match the header");
  }
  return {rows, cols, std::move(values)};
}

void fit(const taildep::Matrix& data, double k) {
  const std::size_t dim = data.cols();
  const taildep::Monomials one(dim, std::vector<int>(dim, 0));
  const taildep::TailRanks ranks(
      taildep::TableView<double>::row_major(data.values().data(), data.rows(), dim), k);
  const double target = taildep::empirical_integrals(ranks, k, one)[0];

  // The model's integral increases with theta, so bisection finds the theta that matches the data.
  double theta = 0.5;
  for (int halvings = 2; halvings <= 40; ++halvings) {
    const bool too_low = taildep::Logistic::plain(theta, dim).integrals(one)[0] < target;
    theta += std::ldexp(too_low ? 1 : -1, -halvings);
  }
  if (theta < 1e-3 || theta > 1 - 1e-3) {
    throw std::runtime_error("theta is at an end of [0, 1], where it has no standard error");
  }

  // With one moment and one parameter, the variance of the estimate is Sigma / (k J^2).
  const auto model = taildep::Logistic::plain(theta, dim);
  const double sigma = model.integrals_cov(one)(0, 0);
  const double slope = model.integrals_jacobian(one)(0, 0);
  std::cout << std::fixed << std::setprecision(6) << "theta " << theta << "\nstderr "
            << std::sqrt(sigma / k) / slope << '\n';
}

}  // namespace

int main(int argc, char** argv) {
  try {
    if (argc != 3) throw std::runtime_error("usage: fit_logistic FILE K");
    fit(read_csv(argv[1]), parse_number(argv[2]));
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
  return EXIT_SUCCESS;
}
