cmake_minimum_required(VERSION 3.21)
# No VERSION here: it would become the CMAKE_PROJECT_VERSION of a parent project that has none.
project(taildep DESCRIPTION "Rank-based estimation of tail dependence" LANGUAGES CXX)

file(STRINGS cpp/include/taildep/version.h version_lines REGEX "^#define TAILDEP_VERSION_")
string(REGEX MATCHALL "[0-9]+" version_parts "${version_lines}")
list(JOIN version_parts . taildep_version)
list(GET version_parts 0 taildep_major_version)
if(PROJECT_IS_TOP_LEVEL AND SKBUILD AND NOT SKBUILD_PROJECT_VERSION VERSION_EQUAL taildep_version)
  message(FATAL_ERROR "cpp/include/taildep/version.h does not give the Python package's version")
endif()

option(TAILDEP_INSTALL "Install the headers and the library" ${PROJECT_IS_TOP_LEVEL})
option(TAILDEP_PYTHON "Build the Python extension" OFF)
option(TAILDEP_TESTS "Build the C++ tests" OFF)
option(TAILDEP_WERROR "Treat compiler warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

# The extension uses private functions, which a shared library hides.
if(BUILD_SHARED_LIBS AND NOT TAILDEP_PYTHON)
  set(taildep_library_type SHARED)
else()
  set(taildep_library_type STATIC)
endif()

# What a C linker must add to the static library.
set(taildep_cxx_runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES})
list(FILTER taildep_cxx_runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|c\\+\\+abi|m)$")
list(REMOVE_DUPLICATES taildep_cxx_runtime)

function(taildep_build_settings target)
  # One translation unit, because parsing headers is most of the cost of each file.
  if(NOT DEFINED CMAKE_UNITY_BUILD)
    set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endif()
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
if(TAILDEP_INSTALL)
  include(cmake/install.cmake)
endif()
