# Runs the benchmarks on one thread, from the repository's root, and writes each
# one's rows to inst/bench/results. An argument picks scripts by name.
library(tiltlik)
source("tools/install.R")
source("inst/bench/helpers.R")
options(tiltlik.threads = 1, tiltlik.progress = FALSE, width = 160)

scripts <- Sys.glob("inst/bench/bench-*.R")
filter <- c(commandArgs(trailingOnly = TRUE), "")[1L]
dir.create("inst/bench/results", showWarnings = FALSE)
met <- TRUE
for (script in grep(filter, scripts, value = TRUE)) {
  set.seed(1)
  rows <- source(script, local = new.env())$value
  measured <- c("ours", "theirs", "value")
  rows[measured] <- lapply(rows[measured], function(x) signif(as.double(x), 3L))
  print(rows, right = FALSE, row.names = FALSE)
  name <- sub("^bench-(.*)R$", "\\1csv", basename(script))
  write.csv(rows, file.path("inst/bench/results", name), row.names = FALSE)
  met <- met && all(rows$met, na.rm = TRUE)
}
quit(status = as.integer(!met))
