# Installs what one task needs: build, demo, test, coverage or develop. Tests
# that use a suggested package skip without it; `.ci/run` installs them all.
source("tools/install.R")

fields <- read.dcf("DESCRIPTION", c("Imports", "LinkingTo"))
hard <- trimws(sub("[(].*", "", unlist(strsplit(fields, ","))))
extra <- switch(commandArgs(trailingOnly = TRUE)[1L],
  build = character(),
  demo = "MASS",
  test = c("testthat", "withr", "MASS", "nnet"),
  coverage = c("covr", "testthat", "withr", "MASS", "nnet"),
  develop = c("roxygen2", "lintr")
)
absent <- install_missing(unique(c(hard, extra)))
if (length(absent) > 0L) {
  stop("Could not install: ", paste(absent, collapse = ", "), call. = FALSE)
}
