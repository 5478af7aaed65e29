#include "taildep/factor.hpp"

#include "convert.hpp"

namespace taildep::bindings {

void bind_factor(py::module_& module) {
  py::class_<Factor> binding(module, "Factor");
  binding.def(py::init([](const Doubles& loadings) { return Factor(to_matrix(loadings)); }));
  def_closed_forms(binding);
}

}  // namespace taildep::bindings
