// The C functions for moments, and for a model that a callback supplies.
#include <algorithm>
#include <span>
#include <string>

#include "c_api/boundary.hpp"
#include "taildep/covariance.hpp"
#include "taildep/cubature.hpp"

namespace taildep::c_api {
namespace {

BatchFunction wrap_callback(taildep_stdf_callback stdf, void* context) {
  non_null(stdf, "stdf");
  return {[stdf, context](const Matrix& points, std::span<double> values) {
    int result = 0;
    try {
      result = stdf(points.values().data(), points.rows(), points.cols(), values.data(), context);
    } catch (...) {
      throw CallbackError("a callback threw an exception");
    }
    if (result != 0) throw CallbackError("a callback returned " + std::to_string(result));
  }};
}

void copy_out(const Estimate& estimate, double* values, double* abs_errors) {
  const Matrix errors = estimate.error();
  std::ranges::copy(estimate.value.values(), non_null(values, "values"));
  if (abs_errors != nullptr) std::ranges::copy(errors.values(), abs_errors);
}

}  // namespace
}  // namespace taildep::c_api

taildep_status taildep_moments_create_monomials(const int* powers, size_t q, size_t dim,
                                                taildep_moments** moments, taildep_error* error) {
  using namespace taildep::c_api;
  return create(moments, error,
                [&] { return taildep::Monomials(dim, copy_in(powers, q, dim, "powers")); });
}

void taildep_moments_free(taildep_moments* moments) { delete moments; }

taildep_status taildep_model_moments(taildep_stdf_callback stdf, void* context,
                                     const taildep_moments* moments, int level, double* values,
                                     double* abs_errors, taildep_error* error) {
  using namespace taildep::c_api;
  return at_boundary(error, [&] {
    const taildep::Cubature cubature(non_null(moments, "moments")->monomials, level);
    copy_out(cubature.integrate(wrap_callback(stdf, context)), values, abs_errors);
  });
}

taildep_status taildep_model_covariance(taildep_stdf_callback stdf, void* context,
                                        const taildep_moments* moments, int level, double* values,
                                        double* abs_errors, taildep_error* error) {
  using namespace taildep::c_api;
  return at_boundary(error, [&] {
    const taildep::Monomials& monomials = non_null(moments, "moments")->monomials;
    copy_out(taildep::covariance(monomials, wrap_callback(stdf, context), level), values,
             abs_errors);
  });
}
