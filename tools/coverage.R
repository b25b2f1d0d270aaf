# The tests' line coverage of the R and C++ sources; it must be above 95% in
# each. Lines that no test reaches are listed in .build/uncovered.csv.
options(covr.flags = c(
  CXX17FLAGS = "-Og -w --coverage", LDFLAGS = "--coverage"
))
# Threads would race on the counters.
Sys.setenv(NOT_CRAN = "true", MAKEFLAGS = "-j2", OMP_THREAD_LIMIT = "1")
coverage <- covr::package_coverage(
  line_exclusions = list("R/RcppExports.R", "src/RcppExports.cpp")
)
lines <- covr::tally_coverage(coverage)
dir.create(".build", showWarnings = FALSE)
missed <- lines[lines$value == 0, 1:3]
write.csv(missed, ".build/uncovered.csv", row.names = FALSE)
language <- ifelse(endsWith(lines$filename, ".R"), "R", "C++")
percent <- 100 * tapply(lines$value > 0, language, mean)
print(round(percent, 1L))
quit(status = as.integer(length(percent) < 2L || any(percent <= 95)))
