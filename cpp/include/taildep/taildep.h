/* The C interface of taildep (C99).
 *
 * Within a major version it only grows: no function, constant or layout changes.
 *
 * The library keeps no state between calls, never prints and never exits. Any number of threads
 * may share a handle that they pass as const, and a callback may call the library.
 *
 * Arrays are row-major, and the caller allocates them. Rows and columns count from 0. A call that
 * fails leaves its output arrays as they were, and sets a handle that it was to create to NULL.
 * Every taildep_*_free accepts NULL. */
#pragma once

/* NOLINTBEGIN(modernize-*, performance-enum-size): this is C. */
#include <stddef.h>
#include <stdint.h>

#include "taildep/export.h"
#include "taildep/version.h"

#ifdef __cplusplus
extern "C" {
#endif

/** The TAILDEP_VERSION of the library that is running. */
TAILDEP_API int taildep_version(void);

/* ---- Failure ---- */

/** One of the constants below. Later versions may add more: all but TAILDEP_OK are failures. */
typedef int taildep_status;
enum {
  TAILDEP_OK = 0,
  TAILDEP_INVALID_ARGUMENT = 1,
  /** A column has a NaN or is constant. */
  TAILDEP_BAD_DATA = 2,
  /** A callback returned nonzero, threw, or left a value that is not finite. */
  TAILDEP_CALLBACK_FAILED = 3,
  TAILDEP_OUT_OF_MEMORY = 4,
  TAILDEP_INTERNAL_ERROR = 5
};

/** A static description of any status, known or not. */
TAILDEP_API const char* taildep_status_message(taildep_status status);

/** The last argument of every call that can fail, where NULL is allowed too. It receives the
 * particulars of a failure, such as "column 1 has NaN in row 7", and "" on success. */
typedef struct taildep_error {
  char message[256];
} taildep_error;

/* ---- Tables and ranks ---- */

/** A view of the caller's data, and how to rank it. */
typedef struct taildep_table taildep_table;

enum { TAILDEP_DOUBLE = 0, TAILDEP_FLOAT = 1 };
enum { TAILDEP_TAIL_UPPER = 0, TAILDEP_TAIL_LOWER = 1 };
/** Equal values share their mean, least or greatest rank, or are ordered by row or at random. */
enum {
  TAILDEP_TIES_AVERAGE = 0,
  TAILDEP_TIES_ORDINAL = 1,
  TAILDEP_TIES_MIN = 2,
  TAILDEP_TIES_MAX = 3,
  TAILDEP_TIES_RANDOM = 4
};

/** Borrows `data`, which is neither copied nor changed, and must outlive the table's last use.
 * `type` is TAILDEP_DOUBLE or TAILDEP_FLOAT. Strides are in bytes, and may be negative.
 * A new table ranks the upper tail of each column, and gives ties their average rank. */
TAILDEP_API taildep_status taildep_table_create(const void* data, int type, size_t rows,
                                                size_t cols, ptrdiff_t row_stride,
                                                ptrdiff_t col_stride, taildep_table** table,
                                                taildep_error* error);
TAILDEP_API void taildep_table_free(taildep_table* table);

/** `tail` is a TAILDEP_TAIL_*. The lower tail of a column is the upper tail of its negative. */
TAILDEP_API taildep_status taildep_table_set_tail(taildep_table* table, size_t col, int tail,
                                                  taildep_error* error);

/** `ties` is a TAILDEP_TIES_*. Only TAILDEP_TIES_RANDOM uses `seed`. */
TAILDEP_API taildep_status taildep_table_set_ties(taildep_table* table, int ties, uint64_t seed,
                                                  taildep_error* error);

/** Writes rows x cols ranks, from 1 to rows, with the highest at the chosen tail. */
TAILDEP_API taildep_status taildep_ranks(const taildep_table* table, double* ranks,
                                         taildep_error* error);

/** The ranks of each column's most extreme values. It needs neither the table nor its data. */
typedef struct taildep_tail_ranks taildep_tail_ranks;

/** Selects, in O(rows) a column, the ranks for every k and x with k * x <= max_depth.
 * Moments need max_depth >= k. */
TAILDEP_API taildep_status taildep_tail_ranks_create(const taildep_table* table, double max_depth,
                                                     taildep_tail_ranks** ranks,
                                                     taildep_error* error);
TAILDEP_API void taildep_tail_ranks_free(taildep_tail_ranks* ranks);

/* ---- Moments ---- */

/** A list of q moments: linear functionals of a stable tail dependence function l. */
typedef struct taildep_moments taildep_moments;

/** The integrals of x_1^s_1 ... x_dim^s_dim l(x) over the unit cube, for q rows s of `powers`.
 * Powers lie between 0 and 64, and dim is at least 2. */
TAILDEP_API taildep_status taildep_moments_create_monomials(const int* powers, size_t q, size_t dim,
                                                            taildep_moments** moments,
                                                            taildep_error* error);
TAILDEP_API void taildep_moments_free(taildep_moments* moments);

/* ---- The data's side: k, in (0, rows], is the number of extremes a column ---- */

/** Writes the empirical l at each of `count` points, which have a coordinate for each column. */
TAILDEP_API taildep_status taildep_empirical_stdf(const taildep_tail_ranks* ranks, double k,
                                                  const double* points, size_t count,
                                                  double* values, taildep_error* error);

/** Writes the q moments of the empirical l, exactly. */
TAILDEP_API taildep_status taildep_empirical_moments(const taildep_tail_ranks* ranks, double k,
                                                     const taildep_moments* moments, double* values,
                                                     taildep_error* error);

/* ---- The model's side ---- */

/** Writes l at each row of the count x dim `points`, and returns 0; any other result stops the
 * call that it serves. It runs on the caller's thread, and must not leave by longjmp.
 * Points lie in the unit cube, and may have coordinates that are 0. */
typedef int (*taildep_stdf_callback)(const double* points, size_t count, size_t dim, double* values,
                                     void* context);

/** Writes the q moments of l, by cubature, and their estimated absolute errors unless
 * `abs_errors` is NULL. `level` runs from 0 to 3, each with about four times the nodes of the last.
 *
 * The nodes depend on dim and level alone, so the result is as smooth in a parameter as l is.
 * Any function that is homogeneous of order one will do, such as a derivative of l in a parameter.
 */
TAILDEP_API taildep_status taildep_model_moments(taildep_stdf_callback stdf, void* context,
                                                 const taildep_moments* moments, int level,
                                                 double* values, double* abs_errors,
                                                 taildep_error* error);

/** Writes the q x q limiting covariance of sqrt(k) times the empirical moments: the matrix Sigma
 * of Einmahl, Krajina and Segers (2012). `level` and the q x q `abs_errors` are as above. */
TAILDEP_API taildep_status taildep_model_covariance(taildep_stdf_callback stdf, void* context,
                                                    const taildep_moments* moments, int level,
                                                    double* values, double* abs_errors,
                                                    taildep_error* error);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, performance-enum-size) */
