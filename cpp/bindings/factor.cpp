#include "taildep/factor.hpp"

#include "convert.hpp"

namespace taildep::bindings {

void bind_factor(py::module_& module) {
  py::class_<Factor> binding(module, "Factor");
  binding.def(py::init([](const Doubles& loadings) { return Factor(to_matrix(loadings)); }));
  def_closed_forms(binding);
  binding.def("stdf_slopes", [](const Factor& model, const Doubles& x, const Doubles& changes) {
    const Matrix points = to_matrix(x);
    const Matrix directions = to_matrix(changes);
    return to_python(without_gil([&] { return model.stdf_slopes(points, directions); }));
  });
}

}  // namespace taildep::bindings
