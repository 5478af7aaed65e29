#pragma once

/* TAILDEP_API marks what a shared library exports. The CMake target and the pkg-config file of a
 * shared build define TAILDEP_SHARED. */
#if !defined(TAILDEP_SHARED)
#define TAILDEP_API
#elif !defined(_WIN32)
#define TAILDEP_API __attribute__((visibility("default")))
#elif defined(TAILDEP_BUILDING)
#define TAILDEP_API __declspec(dllexport)
#else
#define TAILDEP_API __declspec(dllimport)
#endif
