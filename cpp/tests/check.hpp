#pragma once

#include <sstream>
#include <string>
#include <string_view>

#include "taildep/matrix.hpp"

namespace taildep::test {

using Body = void (*)();

/// Adds a test to the suite that `taildep_tests SUITE` runs.
bool enrol(std::string_view suite, std::string_view name, Body body) noexcept;

/// A check in the source.
struct Site {
  const char* file;
  int line;
  const char* text;
};

/// Ends the test.
[[noreturn]] void fail(const Site& site, const std::string& detail);

void set_case(std::string description);

/// Names the case that a loop has reached, for the message of a failure.
template <typename... Parts>
void in_case(const Parts&... parts) {
  std::ostringstream text;
  ((text << parts << ' '), ...);
  set_case(text.str());
}

void check(const Site& site, bool passed);

/// NaN is near nothing.
void check_near(const Site& site, double actual, double expected, double tolerance);
void check_near(const Site& site, const Matrix& actual, const Matrix& expected, double tolerance);
void check_near(const Site& site, const Matrix& actual, const Matrix& expected,
                const Matrix& tolerances);

/// Returns the error, so that a test can look into it.
template <typename Error, typename Work>
Error check_throws(const Site& site, Work work) {
  try {
    work();
  } catch (const Error& error) {
    check(site, true);
    return error;
  }
  fail(site, "\n  threw nothing");
}

}  // namespace taildep::test

#define TEST(suite, name)                                                                       \
  void suite##_##name();                                                                        \
  const bool suite##_##name##_enrolled = ::taildep::test::enrol(#suite, #name, suite##_##name); \
  void suite##_##name()

#define CHECK(...) ::taildep::test::check({__FILE__, __LINE__, #__VA_ARGS__}, (__VA_ARGS__))

#define CHECK_NEAR(...) ::taildep::test::check_near({__FILE__, __LINE__, #__VA_ARGS__}, __VA_ARGS__)

#define CHECK_THROWS(Error, ...)                                           \
  ::taildep::test::check_throws<Error>({__FILE__, __LINE__, #__VA_ARGS__}, \
                                       [&] { static_cast<void>(__VA_ARGS__); })
