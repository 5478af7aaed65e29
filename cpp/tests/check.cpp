#include "check.hpp"

#include <cmath>
#include <cstdlib>
#include <exception>
#include <iostream>
#include <stdexcept>
#include <utility>
#include <vector>

namespace taildep::test {
namespace {

struct Test {
  std::string_view suite;
  std::string_view name;
  Body body;
};

struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct Runner {
  std::vector<Test> tests;
  std::string current_case;
  std::size_t checks = 0;
};

Runner& runner() {
  static Runner instance;
  return instance;
}

bool passes(const Test& test) {
  runner().current_case.clear();
  runner().checks = 0;
  std::string message = "the test checks nothing";
  try {
    test.body();
    if (runner().checks > 0) return true;
  } catch (const Failure& failure) {
    message = failure.what();
  } catch (const std::exception& error) {
    message = std::string("unexpected exception: ") + error.what();
  }
  std::cout << "FAILED " << test.name << " [ " << runner().current_case << "]\n  " << message
            << '\n';
  return false;
}

}  // namespace

bool enrol(std::string_view suite, std::string_view name, Body body) noexcept {
  runner().tests.push_back({suite, name, body});
  return true;
}

void fail(const Site& site, const std::string& detail) {
  throw Failure(std::string(site.file) + ":" + std::to_string(site.line) + ": " + site.text +
                detail);
}

void set_case(std::string description) { runner().current_case = std::move(description); }

void check(const Site& site, bool passed) {
  ++runner().checks;
  if (!passed) fail(site, "");
}

void check_near(const Site& site, double actual, double expected, double tolerance) {
  ++runner().checks;
  if (std::abs(actual - expected) <= tolerance) return;
  std::ostringstream detail;
  detail.precision(17);
  detail << "\n  " << actual << " is not within " << tolerance << " of " << expected;
  fail(site, detail.str());
}

void check_near(const Site& site, const Matrix& actual, const Matrix& expected, double tolerance) {
  check_near(site, actual, expected,
             Matrix(actual.rows(), actual.cols(), std::vector(actual.values().size(), tolerance)));
}

void check_near(const Site& site, const Matrix& actual, const Matrix& expected,
                const Matrix& tolerances) {
  if (actual.rows() != expected.rows() || actual.cols() != expected.cols()) {
    fail(site, "\n  the shapes differ");
  }
  for (std::size_t i = 0; i < actual.values().size(); ++i) {
    check_near(site, actual.values()[i], expected.values()[i], tolerances.values()[i]);
  }
}

}  // namespace taildep::test

int main(int argc, char** argv) {
  int ran = 0;
  int failed = 0;
  for (const auto& test : taildep::test::runner().tests) {
    if (argc != 2 || test.suite != argv[1]) continue;
    ++ran;
    if (!taildep::test::passes(test)) ++failed;
  }
  if (ran == 0) std::cout << "usage: taildep_tests SUITE, where test_SUITE.cpp holds tests\n";
  std::cout << ran << " tests, " << failed << " failed\n";
  return ran > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
