include("${CMAKE_CURRENT_LIST_DIR}/taildepTargets.cmake")
