# The headers, the library, and the files by which CMake and pkg-config find them. Each finds the
# others by a relative path, so the tree can be moved.

if(SKBUILD)
  set(CMAKE_INSTALL_INCLUDEDIR taildep/include)
  set(CMAKE_INSTALL_LIBDIR taildep/lib)
endif()
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS taildep_core EXPORT taildep INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY cpp/include/taildep DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")

set(package_dir "${CMAKE_INSTALL_LIBDIR}/cmake/taildep")
install(EXPORT taildep NAMESPACE taildep:: FILE taildepTargets.cmake DESTINATION "${package_dir}")
write_basic_package_version_file(taildepConfigVersion.cmake
  VERSION ${taildep_version} COMPATIBILITY SameMajorVersion)
install(FILES cmake/taildepConfig.cmake "${PROJECT_BINARY_DIR}/taildepConfigVersion.cmake"
  DESTINATION "${package_dir}")

file(RELATIVE_PATH pc_prefix "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" pc_prefix "${pc_prefix}")
# APPEND keeps a directory that a packager gives as an absolute path.
cmake_path(APPEND pc_includedir "\${prefix}" "${CMAKE_INSTALL_INCLUDEDIR}")
cmake_path(APPEND pc_libdir "\${prefix}" "${CMAKE_INSTALL_LIBDIR}")
if(taildep_library_type STREQUAL "SHARED")
  set(pc_cflags " -DTAILDEP_SHARED")
else()
  # Not Libs.private: there is no shared library beside this one to fall back on.
  list(TRANSFORM taildep_cxx_runtime PREPEND " -l" OUTPUT_VARIABLE pc_libs)
  list(JOIN pc_libs "" pc_libs)
endif()
configure_file(cmake/taildep.pc.in taildep.pc @ONLY)
install(FILES "${PROJECT_BINARY_DIR}/taildep.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")
