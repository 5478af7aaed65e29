// Values from an independent, slow implementation. Its integrals hold to 1e-9, and its covariances
// to 1e-5 of their largest entry.
#include <vector>

#include "check.hpp"
#include "support.hpp"
#include "taildep/factor.hpp"
#include "taildep/logistic.hpp"

namespace taildep::test {
namespace {

/// `triangle` holds the lower triangle of Sigma by rows, where it is known.
template <typename Model>
void check_reference(const Model& model, const Monomials& monomials,
                     const std::vector<double>& integrals, const std::vector<double>& triangle) {
  in_case("first integral", integrals[0]);
  CHECK_NEAR(as_column(model.integrals(monomials)), as_column(integrals), 1e-9);
  if (triangle.empty()) return;
  Matrix sigma(monomials.size(), monomials.size());
  for (std::size_t a = 0, at = 0; a < sigma.rows(); ++a) {
    for (std::size_t b = 0; b <= a; ++b) sigma(a, b) = sigma(b, a) = triangle.at(at++);
  }
  CHECK_NEAR(model.integrals_cov(monomials), sigma, 1e-5 * largest_entry(sigma));
}

TEST(reference, logistic) {
  check_reference(Logistic::plain(0.2, 2), constant(2), {0.685369905909}, {0.00204561});
  check_reference(Logistic::plain(0.5, 2), constant(2), {0.765195716464}, {0.02250422});
  check_reference(Logistic::plain(0.8, 2), constant(2), {0.891657965747}, {0.03713005});
  check_reference(Logistic::plain(0.2, 3), constant(3), {0.790397831489}, {0.00791628});
  check_reference(Logistic::plain(0.5, 3), constant(3), {0.960591956455}, {0.08030513});
  check_reference(Logistic::plain(0.8, 3), constant(3), {1.24245716301}, {0.14274235});
  check_reference(Logistic::plain(0.2, 5), constant(5), {0.916630709619}, {0.02876523});
  check_reference(Logistic::plain(0.5, 5), constant(5), {1.262406635036}, {0.26933284});
  check_reference(Logistic::plain(0.8, 5), constant(5), {1.87998252641}, {0.54765977});
  check_reference(Logistic::plain(0.2, 20), constant(20), {1.259797505654}, {0.2631193});
  check_reference(Logistic::plain(0.5, 20), constant(20), {2.568767150779}, {2.72206303});
  check_reference(Logistic::plain(0.8, 20), constant(20), {5.731815166733}, {9.57068896});
  check_reference(Logistic::plain(0.05, 4), Monomials(4, {1, 0, 0, 0, 2, 1, 0, 0}),
                  {0.419479226009, 0.14710894853}, {});
  check_reference(Logistic::plain(0.95, 4), Monomials(4, {1, 0, 0, 0, 2, 1, 0, 0}),
                  {1.017652692538, 0.377847451092}, {});
}

TEST(reference, asymmetric_logistic) {
  check_reference(Logistic(0.5, {0.6, 0.9}), Monomials(2, {0, 0, 1, 0, 0, 1, 1, 1}),
                  {0.83086366008, 0.477480708159, 0.482012985202, 0.269076758641},
                  {0.03669555, 0.02144879, 0.01291564, 0.02202236, 0.01296198, 0.01347287,
                   0.01306459, 0.00791323, 0.00805101, 0.00494583});
  check_reference(Logistic(0.65, {0.95, 0.95}), Monomials(2, {0, 0, 1, 0, 0, 1, 1, 1}),
                  {0.831864815988, 0.480691453637, 0.480691453637, 0.269987436227},
                  {0.03584294, 0.02127789, 0.01294885, 0.02127789, 0.01273503, 0.01294885,
                   0.01278569, 0.00783877, 0.00783877, 0.00485794});
}

TEST(reference, factor) {
  check_reference(
      Factor(Matrix(2, 4, {0.2, 0.5, 0.7, 0.9, 0.8, 0.5, 0.3, 0.1})),
      Monomials(4, {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0}),
      {0.55428844246, 0.52370952381, 0.527169123205, 0.549307466196, 1.015279100529},
      {0.0153948, 0.01215921, 0.0100701, 0.01269495, 0.01023234, 0.01068446, 0.01395938, 0.01183843,
       0.01178172, 0.01434397, 0.02476643, 0.02024339, 0.02073294, 0.02380073, 0.04105024});
  check_reference(
      Factor(Matrix(3, 3, {0.387, 0.695, 0.348, 0.586, 0.215, 0.058, 0.027, 0.09, 0.594})),
      Monomials(3, {1, 0, 0, 0, 1, 0, 0, 0, 1, 2, 0, 0, 0, 2, 0, 0, 0, 2, 0, 0, 0}),
      {0.550413332131, 0.545205938784, 0.553417199711, 0.385245786669, 0.381220275813,
       0.387150564437, 1.002052851588},
      {0.02777128, 0.02766295, 0.02814217, 0.02829051, 0.02838682, 0.02949446, 0.01936896,
       0.01922103, 0.01966242, 0.01357348, 0.01927582, 0.01976051, 0.01976855, 0.01341789,
       0.01395909, 0.01975802, 0.01980377, 0.02072826, 0.01376999, 0.01381102, 0.01465998,
       0.04842821, 0.04858305, 0.04977526, 0.03353727, 0.03375601, 0.03463215, 0.08554195});
  check_reference(Factor(Matrix(2, 3, {1.0, 0.4, 0.3, 0.0, 0.6, 0.7})),
                  Monomials(3, {0, 0, 0, 1, 1, 0, 0, 0, 2}),
                  {0.968005952381, 0.288569419643, 0.360602931649},
                  {0.0633244, 0.02128458, 0.00727784, 0.02319111, 0.0078694, 0.00871122});
}

}  // namespace
}  // namespace taildep::test
