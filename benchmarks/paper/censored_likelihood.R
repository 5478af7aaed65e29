# Rscript censored_likelihood.R THRESHOLD... < CSV with the columns sample, x1 and x2
# Writes the logistic parameter for each sample and threshold, or NA where the fit fails.

dependence <- function(x, threshold) {
  # In units of the threshold the margins' scales are near 1, as the optimiser's steps assume.
  fit <- tryCatch(
    suppressWarnings(evd::fbvpot(
      x / threshold, c(1, 1),
      model = "log", likelihood = "censored", std.err = FALSE, control = list(maxit = 1000)
    )),
    error = function(condition) NULL
  )
  if (is.null(fit) || fit$convergence != "successful") NA else fit$estimate[["dep"]]
}

thresholds <- as.numeric(commandArgs(trailingOnly = TRUE))
rows <- read.csv(file("stdin"), colClasses = c("integer", "numeric", "numeric"))
found <- lapply(split(rows, rows$sample), function(one) {
  estimate <- sapply(thresholds, dependence, x = cbind(one$x1, one$x2))
  data.frame(sample = one$sample[1], threshold = thresholds, estimate = estimate)
})
write.csv(do.call(rbind, found), row.names = FALSE)
