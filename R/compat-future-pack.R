# A closure is serialised with every frame above it but without the global
# environment, which is both too much and too little for a worker.

#' A copy whose functions and formulas hold just the variables that they name,
#' all evaluated, and whose controls ask for one thread.
#'
#' @param value Any object.
#' @return A list: the copy as `value`, and the flag `foreign`: has it any
#'   function from outside this package?
#' @noRd
pack_for_workers <- function(value) {
  packing <- new.env(parent = emptyenv())
  packing$foreign <- FALSE
  list(value = pack_value(value, packing), foreign = packing$foreign)
}

#' @param value Any object.
#' @param packing Environment: the `originals` met so far, their `copies`, and
#'   the flag `foreign`.
#' @noRd
pack_value <- function(value, packing) {
  if (typeof(value) == "list" && !is.data.frame(value)) {
    if (inherits(value, "tilt_control")) value$threads <- 1L
    class <- oldClass(value)
    value <- unclass(value)
    value[] <- lapply(value, pack_value, packing)
    oldClass(value) <- class
    return(value)
  }
  pack_code(value, packing)
}

#' A function or formula with only the variables that it names.
#'
#' @inheritParams pack_value
#' @noRd
pack_code <- function(value, packing) {
  closure <- typeof(value) == "closure"
  home <- if (closure || inherits(value, "formula")) environment(value)
  if (closure && !identical(topenv(home), topenv())) packing$foreign <- TRUE
  # The methods of a classed function, such as an ecdf, read its whole frame.
  if (is.null(home) || isNamespace(home) || (closure && is.object(value))) {
    return(value)
  }
  code <- if (closure) call("function", formals(value), body(value)) else value
  for (name in unique(sub("^[.][.][0-9]+$", "...", free_names(code)))) {
    pack_variable(name, home, packing)
  }
  environment(value) <- environment_copy(home, packing)
  value
}

#' The names that code may look up outside itself. In doubt, a name is included.
#'
#' @param code A call, name or constant.
#' @noRd
free_names <- function(code) {
  if (!is.call(code)) {
    return(if (is.name(code)) setdiff(as.character(code), ""))
  }
  parts <- as.list(unclass(code))
  within <- function(parts) unlist(lapply(parts, free_names), use.names = FALSE)
  switch(if (is.name(parts[[1L]])) as.character(parts[[1L]]) else "(",
    "::" = ,
    ":::" = NULL,
    "$" = ,
    "@" = within(parts[1:2]),
    "function" = setdiff(
      within(c(as.list(parts[[2L]]), parts[3L])), names(parts[[2L]])
    ),
    "{" = Reduce(function(statement, later) {
      if (!is_assignment(statement)) {
        return(c(free_names(statement), later))
      }
      c(free_names(statement[[3L]]), setdiff(later, all.names(statement[[2L]])))
    }, parts[-1L], NULL, right = TRUE),
    within(parts)
  )
}

#' Is this `name <- value`?
#'
#' @param code A call, name or constant.
#' @noRd
is_assignment <- function(code) {
  is.call(code) && identical(code[[1L]], quote(`<-`)) && is.name(code[[2L]])
}

#' Copy what a name stands for. A call passes over variables that are not
#' functions, so the search goes on for a function of that name.
#'
#' @param name String.
#' @param home Environment: where the search starts.
#' @inheritParams pack_value
#' @noRd
pack_variable <- function(name, home, packing) {
  mode <- "any"
  while (!is_on_workers(home)) {
    # A missing argument is an error here, and matters only if it is used.
    found <- tryCatch(
      if (exists(name, home, mode = mode, inherits = FALSE)) {
        if (name == "...") eval(quote(list(...)), home)
        list(get(name, home, inherits = FALSE))
      },
      error = function(e) NULL
    )
    if (!is.null(found)) {
      copy <- environment_copy(home, packing)
      if (!exists(name, copy, inherits = FALSE)) {
        # The name is taken first, since a function may call itself.
        copy[[name]] <- NULL
        copy[[name]] <- pack_value(found[[1L]], packing)
      }
      if (is.function(found[[1L]])) break
      mode <- "function"
    }
    home <- parent.env(home)
  }
}

#' @param home Environment.
#' @noRd
is_on_workers <- function(home) {
  isNamespace(home) || identical(home, baseenv()) || identical(home, emptyenv())
}

#' The one copy of an environment, at first empty. The copies of the global
#' environment and the attached packages lead to the worker's own.
#'
#' @param home Environment.
#' @inheritParams pack_value
#' @noRd
environment_copy <- function(home, packing) {
  if (is_on_workers(home)) {
    return(home)
  }
  known <- Position(function(seen) identical(seen, home), packing$originals)
  if (!is.na(known)) {
    return(packing$copies[[known]])
  }
  copy <- new.env(parent = if (identical(attr(home, "name"), "Autoloads")) {
    globalenv()
  } else {
    environment_copy(parent.env(home), packing)
  })
  packing$originals <- c(packing$originals, home)
  packing$copies <- c(packing$copies, copy)
  copy
}
