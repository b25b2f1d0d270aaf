# Runs the validation from the repository's root, and writes each script's rows
# to inst/validation/results. An argument picks scripts by name.
library(tiltlik)
source("inst/validation/helpers.R")
options(tiltlik.threads = 1, tiltlik.progress = FALSE, width = 160)

scripts <- Sys.glob("inst/validation/validate-*.R")
filter <- c(commandArgs(trailingOnly = TRUE), "")[1L]
dir.create("inst/validation/results", showWarnings = FALSE)
for (script in grep(filter, scripts, value = TRUE)) {
  set.seed(1)
  rows <- source(script, local = new.env())$value
  rownames(rows) <- NULL
  measured <- intersect(c("ours", "rate", "mc_error"), names(rows))
  rows[measured] <- lapply(rows[measured], signif, 4L)
  print(rows, right = FALSE, row.names = FALSE)
  name <- sub("^validate-(.*)R$", "results/\\1csv", basename(script))
  write.csv(rows, file.path("inst/validation", name), row.names = FALSE)
}
