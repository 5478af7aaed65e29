#pragma once

/* NOLINTBEGIN(modernize-macro-to-enum): callers test these in #if. */
#define TAILDEP_VERSION_MAJOR 0
#define TAILDEP_VERSION_MINOR 1
#define TAILDEP_VERSION_PATCH 0
/* NOLINTEND(modernize-macro-to-enum) */

/** The version of these headers as one number: 10203 for 1.2.3. */
#define TAILDEP_VERSION \
  (TAILDEP_VERSION_MAJOR * 10000 + TAILDEP_VERSION_MINOR * 100 + TAILDEP_VERSION_PATCH)
