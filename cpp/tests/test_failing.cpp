// Every test here must fail: CTest expects it, which shows that each kind of check can.
#include <limits>
#include <stdexcept>

#include "check.hpp"

namespace taildep::test {
namespace {

TEST(failing, false_condition) { CHECK(Matrix().rows() == 1); }
TEST(failing, distant_number) { CHECK_NEAR(1.0, 1.2, 0.1); }
TEST(failing, nan) { CHECK_NEAR(std::numeric_limits<double>::quiet_NaN(), 0.0, 1e300); }
TEST(failing, distant_entry) { CHECK_NEAR(Matrix(1, 2, {0, 1}), Matrix(1, 2), 0.5); }
TEST(failing, other_shape) { CHECK_NEAR(Matrix(1, 2), Matrix(2, 1), 0.5); }
TEST(failing, no_check) {}

TEST(failing, no_exception) {
  CHECK(Matrix().rows() == 0);
  CHECK_THROWS(std::exception, Matrix(1, 1));
}

TEST(failing, other_exception) {
  CHECK(Matrix().rows() == 0);
  CHECK_THROWS(std::domain_error, Matrix(1, 1, {}));
}

}  // namespace
}  // namespace taildep::test
