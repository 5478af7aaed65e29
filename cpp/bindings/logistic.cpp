#include "taildep/logistic.hpp"

#include "convert.hpp"

namespace taildep::bindings {

void bind_logistic(py::module_& module) {
  py::class_<Logistic> binding(module, "Logistic");
  binding.def(py::init<double, std::vector<double>>());
  def_closed_forms(binding);
}

}  // namespace taildep::bindings
