#include "convert.hpp"

PYBIND11_MODULE(_core, module) {
  using namespace taildep::bindings;
  module.doc() = "The compiled core of taildep. Private: its names may change in any release.";
  bind_ranks(module);
  bind_empirical(module);
  bind_diagnostics(module);
  bind_cubature(module);
  bind_covariance(module);
  bind_logistic(module);
  bind_factor(module);
}
