# Runs the tests against the installed package, and counts the expectations.
Sys.setenv(NOT_CRAN = "true")
filter <- commandArgs(trailingOnly = TRUE)[1L]
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (!is.na(filter) && nzchar(filter)) filter,
  package = "tiltlik", load_package = "installed",
  reporter = testthat::SummaryReporter$new(max_reports = 99L, omit_dots = TRUE),
  stop_on_failure = FALSE
))
# A warning that no test expected counts as a failure.
failed <- sum(results$failed) + sum(results$error) + sum(results$warning)
skipped <- sum(results$skipped)
cat(
  sum(results$passed), " passed, ", failed, " failed",
  if (skipped > 0L) paste0(", ", skipped, " skipped"), "\n",
  sep = ""
)
quit(status = as.integer(failed > 0L))
