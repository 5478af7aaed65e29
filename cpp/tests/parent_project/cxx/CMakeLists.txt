enable_language(CXX)
add_executable(fit_logistic_cxx ../../../examples/cpp/fit_logistic.cpp)
target_link_libraries(fit_logistic_cxx PRIVATE taildep::core)
