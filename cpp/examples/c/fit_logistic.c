/* Estimates the logistic theta and its standard error, with the weight g = 1. The model is a
 * callback, so another one-parameter model needs little more than another function.
 *
 *   fit_logistic FILE K     FILE is a CSV with a header row; K is the number of extremes a column
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "taildep/taildep.h"

/* l(x) = (sum x_j^(1/theta))^theta, with the largest x_j factored out against underflow. */
static int logistic(const double* points, size_t count, size_t dim, double* values, void* context) {
  const double theta = *(const double*)context;
  for (size_t i = 0; i < count; ++i) {
    const double* x = points + i * dim;
    double largest = 0;
    double sum = 0;
    for (size_t j = 0; j < dim; ++j) largest = fmax(largest, x[j]);
    for (size_t j = 0; j < dim && largest > 0; ++j) sum += pow(x[j] / largest, 1 / theta);
    values[i] = largest * pow(sum, theta);
  }
  return 0;
}

/* Each function below returns NULL, or a message that says what went wrong. */

typedef struct {
  double* values;
  size_t rows;
  size_t cols;
} Data;

static const char* read_csv(FILE* file, Data* data) {
  char line[65536];
  size_t capacity = 0;
  while (fgets(line, sizeof line, file)) {
    if (strlen(line) + 1 == sizeof line) return "a line is too long";
    line[strcspn(line, "\r\n")] = '\0';
    if (data->cols == 0) {
      data->cols = 1;
      for (const char* at = line; *at; ++at) data->cols += *at == ',';
      continue;
    }
    if (line[0] == '\0') continue;
    if (data->rows == capacity) {
      capacity = 2 * capacity + 1024;
      double* grown = realloc(data->values, capacity * data->cols * sizeof(double));
      if (!grown) return "out of memory";
      data->values = grown;
    }
    const char* cell = line;
    for (size_t j = 0; j < data->cols; ++j) {
      char* end = NULL;
      data->values[data->rows * data->cols + j] = strtod(cell, &end);
      if (end == cell || *end != (j + 1 < data->cols ? ',' : '\0')) {
        return "a row does not hold one number for each column";
      }
      cell = end + 1;
    }
    ++data->rows;
  }
  return ferror(file) ? "cannot read the file" : NULL;
}

static const char* estimate(const taildep_moments* one, double target, double k,
                            taildep_error* error) {
  const int level = 0;
  /* The model's moment increases with theta, so bisection finds the theta that matches the data. */
  double theta = 0.5;
  for (int halvings = 2; halvings <= 40; ++halvings) {
    double moment = 0;
    if (taildep_model_moments(logistic, &theta, one, level, &moment, NULL, error)) {
      return error->message;
    }
    theta += ldexp(moment < target ? 1 : -1, -halvings);
  }
  if (theta < 1e-3 || theta > 1 - 1e-3) {
    return "theta is at an end of [0, 1], where it has no standard error";
  }

  /* With one moment and one parameter, the variance of the estimate is Sigma / (k J^2). */
  double nearby[2] = {theta - 1e-5, theta + 1e-5};
  double moments[2];
  double sigma = 0;
  double sigma_error = 0;
  if (taildep_model_moments(logistic, &nearby[0], one, level, &moments[0], NULL, error) ||
      taildep_model_moments(logistic, &nearby[1], one, level, &moments[1], NULL, error) ||
      taildep_model_covariance(logistic, &theta, one, level, &sigma, &sigma_error, error)) {
    return error->message;
  }
  if (sigma_error > 0.1 * sigma) return "the cubature is too coarse for this theta: raise level";
  const double slope = (moments[1] - moments[0]) / (nearby[1] - nearby[0]);
  printf("theta %.6f\nstderr %.6f\n", theta, sqrt(sigma / k) / slope);
  return NULL;
}

static const char* fit(const Data* data, double k, taildep_error* error) {
  if (data->rows == 0) return "the file has no rows";
  int* powers = calloc(data->cols, sizeof(int));
  if (!powers) return "out of memory";
  const ptrdiff_t row_stride = (ptrdiff_t)(data->cols * sizeof(double));
  taildep_table* table = NULL;
  taildep_tail_ranks* ranks = NULL;
  taildep_moments* one = NULL;
  double target = 0;
  const int failed = taildep_table_create(data->values, TAILDEP_DOUBLE, data->rows, data->cols,
                                          row_stride, sizeof(double), &table, error) ||
                     taildep_tail_ranks_create(table, k, &ranks, error) ||
                     taildep_moments_create_monomials(powers, 1, data->cols, &one, error) ||
                     taildep_empirical_moments(ranks, k, one, &target, error);
  const char* problem = failed ? error->message : estimate(one, target, k, error);
  taildep_moments_free(one);
  taildep_tail_ranks_free(ranks);
  taildep_table_free(table);
  free(powers);
  return problem;
}

static const char* run(const char* path, const char* k_text, taildep_error* error) {
  char* end = NULL;
  const double k = strtod(k_text, &end);
  if (*end != '\0' || !(k > 0)) return "K must be a positive number";
  FILE* file = fopen(path, "r");
  if (!file) return "cannot open the file";
  Data data = {NULL, 0, 0};
  const char* problem = read_csv(file, &data);
  fclose(file);
  if (!problem) problem = fit(&data, k, error);
  free(data.values);
  return problem;
}

int main(int argc, char** argv) {
  taildep_error error;
  const char* problem = argc == 3 ? run(argv[1], argv[2], &error) : "usage: fit_logistic FILE K";
  if (!problem) return EXIT_SUCCESS;
  fprintf(stderr, "%s\n", problem);
  return EXIT_FAILURE;
}
