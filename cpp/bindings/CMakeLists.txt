find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# NO_EXTRAS: link-time optimisation of thin bindings gains nothing and doubles the build.
pybind11_add_module(_core NO_EXTRAS
  convert.cpp
  covariance.cpp
  cubature.cpp
  diagnostics.cpp
  empirical.cpp
  factor.cpp
  logistic.cpp
  module.cpp
  ranks.cpp
)
# One translation unit, because parsing pybind11 is most of the cost of each file.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(_core PRIVATE ../src)
target_link_libraries(_core PRIVATE taildep::core)
taildep_warnings(_core)
install(TARGETS _core DESTINATION taildep)
