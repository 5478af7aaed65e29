add_library(taildep_core STATIC
  algebra.cpp
  batches.cpp
  covariance.cpp
  cubature.cpp
  cube_rules.cpp
  diagnostics.cpp
  empirical.cpp
  face_integrals.cpp
  function_covariance.cpp
  gauss.cpp
  kernels/factor_covariance.cpp
  kernels/factor_integrals.cpp
  kernels/factor_stdf.cpp
  kernels/logistic_covariance.cpp
  kernels/logistic_integrals.cpp
  kernels/logistic_mixture.cpp
  kernels/logistic_stdf.cpp
  margin_terms.cpp
  monomials.cpp
  panels.cpp
  ranks.cpp
  scan.cpp
)
add_library(taildep::core ALIAS taildep_core)
target_compile_features(taildep_core PUBLIC cxx_std_20)
target_include_directories(taildep_core PUBLIC ../include PRIVATE .)
set_target_properties(taildep_core PROPERTIES POSITION_INDEPENDENT_CODE ON)
taildep_warnings(taildep_core)
