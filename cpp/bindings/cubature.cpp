#include "taildep/cubature.hpp"

#include "convert.hpp"

namespace taildep::bindings {

void bind_cubature(py::module_& module) {
  module.attr("MAX_LEVEL") = kMaxLevel;
  py::class_<Cubature>(module, "Cubature")
      .def_static("for_monomials",
                  [](const Ints& powers, int level) {
                    const Monomials monomials = to_monomials(powers);
                    return without_gil([&] { return Cubature(monomials, level); });
                  })
      .def_static(
          "for_functions",
          [](std::size_t dim, const py::function& g, std::size_t count, int level) {
            return without_gil([&] { return Cubature(dim, to_batch_function(g, count), level); });
          })
      .def("integrate", [](const Cubature& self, const py::function& function, std::size_t count) {
        return to_python(
            without_gil([&] { return self.integrate(to_batch_function(function, count)); }));
      });
}

}  // namespace taildep::bindings
