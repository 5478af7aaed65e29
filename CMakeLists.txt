cmake_minimum_required(VERSION 3.21)
project(taildep VERSION 0.1.0 LANGUAGES CXX)

option(TAILDEP_PYTHON "Build the Python extension" OFF)
option(TAILDEP_TESTS "Build the C++ tests" OFF)
option(TAILDEP_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

function(taildep_warnings target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 $<$<BOOL:${TAILDEP_WERROR}>:/WX>)
  else()
    target_compile_options(${target} PRIVATE
      -Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${TAILDEP_WERROR}>:-Werror>)
  endif()
endfunction()

add_subdirectory(cpp/src)
if(TAILDEP_PYTHON)
  add_subdirectory(cpp/bindings)
endif()
if(TAILDEP_TESTS)
  enable_testing()
  add_subdirectory(cpp/tests)
endif()
