# Installs R packages without root. Sourced by the other scripts.

#' Install those of `packages` that are missing.
#'
#' @param packages Character vector of package names.
#' @param library Character: where to install. By default the first library,
#'   or the user's own where that is read-only.
#' @return The names that are still missing.
install_missing <- function(packages, library = writable_library()) {
  force(library)
  absent <- function() {
    packages[!nzchar(vapply(packages, function(name) {
      system.file(package = name)
    }, ""))]
  }
  if (length(absent()) > 0L) {
    repos <- getOption("repos")
    if (is.null(repos) || "@CRAN@" %in% repos) {
      utils::chooseCRANmirror(ind = 1L, local.only = TRUE)
    }
    utils::install.packages(absent(), lib = library, Ncpus = 2L)
  }
  absent()
}

writable_library <- function() {
  if (file.access(.libPaths()[1L], 2L) != 0L) {
    own <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1L]][1L]
    dir.create(own, recursive = TRUE, showWarnings = FALSE)
    .libPaths(c(own, .libPaths()))
  }
  .libPaths()[1L]
}
