# Lints all R code: the package, its tests, vignettes, benchmarks and tools.
# Arguments, if any, name the files to lint instead.
library(lintr)
library(testthat)
files <- commandArgs(trailingOnly = TRUE)
if (length(files) == 0L) {
  files <- list.files(
    c("R", "tests", "inst", "tools", "vignettes"), "[.](R|Rmd)$",
    recursive = TRUE, full.names = TRUE
  )
}
# Functions shared between scripts must be visible to the usage check.
library(tiltlik)
shared <- c(
  Sys.glob("tests/testthat/helper-*.R"), Sys.glob("inst/*/helpers.R"),
  "tools/install.R"
)
for (file in shared) source(file)

lints <- parallel::mclapply(
  setdiff(files, "R/RcppExports.R"), lintr::lint,
  mc.cores = if (.Platform$OS.type == "unix") 2L else 1L
)
# lintr takes a method for a badly styled name unless its generic is in sight.
methods <- parseNamespaceFile(basename(getwd()), "..")$S3methods
methods <- paste0(methods[, 1L], ".", methods[, 2L])
# A method must also keep its generic's names for the arguments.
inherited <- c("coef.", "formula.", "vcov.")
lints <- lapply(lints, function(found) {
  found[!vapply(found, function(lint) {
    name <- sub(" <-.*|[ ,)].*", "", substring(lint$line, lint$column_number))
    lint$linter == "object_name_linter" && name %in% c(methods, inherited)
  }, NA)]
})
for (found in Filter(length, lints)) print(found)

# A second definition of a name would silently replace the first.
sources <- c(Sys.glob("R/*.R"), Sys.glob("tests/testthat/helper-*.R"))
defined <- unlist(lapply(sources, function(file) {
  lapply(Filter(is.call, parse(file)), function(line) {
    if (identical(line[[1L]], quote(`<-`))) deparse(line[[2L]])
  })
}))
twice <- unique(defined[duplicated(defined)])
if (length(twice) > 0L) cat("Defined twice:", twice, "\n")

# An internal function's comment must say what it is for, before its arguments.
unexplained <- unlist(lapply(Sys.glob("R/*.R"), function(file) {
  lines <- readLines(file)
  opening <- !startsWith(c("", lines[-length(lines)]), "#")
  bare <- opening & grepl("^#' @(param|inheritParams|noRd)", lines)
  sprintf("%s:%d", file, which(bare))
}))
if (length(unexplained) > 0L) cat("No purpose is given at", unexplained, "\n")
faults <- sum(lengths(lints)) + length(twice) + length(unexplained)
quit(status = as.integer(faults > 0L))
