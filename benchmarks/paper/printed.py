"""Figures as the paper prints them. They are quoted beside ours."""

# Section 5, from 200 samples at d = 2. "dHNP" is de Haan, Neves and Peng (2008).
LOWEST_RMSE = {"M-estimator": 0.034, "censored likelihood": 0.030, "dHNP likelihood": 0.035}

# Table 1, by k.
SYMMETRY_STATISTIC = {50: 0.041, 100: 0.139, 150: 0.294, 200: 0.477, 250: 0.681}

# The symmetric model for Loss-ALAE at k = 150, as (theta, psi).
SYMMETRIC_ESTIMATE = (0.65, 0.95)
SYMMETRIC_STDERR = (0.032, 0.014)

# Table 2, by k: a row for each of Telcm, Fin and Oil, and a column for each factor.
LOADINGS = {
    60: [[0.394, 0.593, 0.013], [0.691, 0.211, 0.098], [0.358, 0.062, 0.580]],
    90: [[0.344, 0.616, 0.040], [0.701, 0.216, 0.083], [0.368, 0.052, 0.580]],
    120: [[0.387, 0.586, 0.027], [0.695, 0.215, 0.090], [0.348, 0.058, 0.594]],
    150: [[0.388, 0.581, 0.031], [0.699, 0.211, 0.090], [0.364, 0.086, 0.550]],
}
