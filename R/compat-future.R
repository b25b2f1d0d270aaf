#' Threads, workers and clusters
#'
#' Work is shared among two threads by default; see [tilt_control()]. To use
#' several processes or machines, set a plan with the future package. Nothing
#' else in your code changes.
#'
#' ```r
#' future::plan("multisession", workers = 8)
#' future::plan("cluster", workers = c("node1", "node2"))
#' future::plan(future.batchtools::batchtools_slurm)
#' ```
#'
#' Bootstraps, permutations, the folds of a cross-validation and power
#' simulations then run on that plan, in chunks, with a progress bar. Each
#' worker uses one thread, starts no workers of its own, and needs the same
#' version of tiltlik. Sending a chunk takes time, so a plan gains nothing on a
#' job of a second or two.
#'
#' @section Results repeat:
#' Each replicate has its own random stream. So after [set.seed()] the result,
#' and the generator's state afterwards, are the same under every plan. Machines
#' with different processors can differ by rounding.
#'
#' @section Your own functions:
#' A weight function, link or set of equations goes to the workers with the
#' variables and functions that it names, global ones included. What it reaches
#' in other ways stays behind: names in strings, as in `get("k")`, methods
#' defined in your session, options, and external pointers. One replicate is
#' also run in your session, and it is an error if the workers' answer differs.
#'
#' @section Failures:
#' If a worker dies, the call stops with an error of class
#' `tiltlik_error_worker`. It never returns fewer replicates than you asked for.
#'
#' @section Your own parallel loops:
#' Fits are plain data, so they can be sent to workers and back. In a loop of
#' your own that fills every core, fit with
#' `control = tilt_control(threads = 1)`. A forked process, as in
#' [parallel::mclapply()], uses one thread by itself and ignores the plan.
#'
#' @name tiltlik-parallel
#' @examplesIf requireNamespace("future", quietly = TRUE)
#' fit <- drm_fit(len ~ supp, ToothGrowth)
#' set.seed(1)
#' lr_test(fit, calibrate = "permutation")$p.value
#' \donttest{
#' old <- future::plan("multisession", workers = 2)
#' set.seed(1)
#' lr_test(fit, calibrate = "permutation")$p.value
#' future::plan(old)
#' }
NULL

#' Has the user set a plan that this process may use? A forked child would share
#' its parent's connections to the workers.
#'
#' @noRd
has_future_plan <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "uniprocess") &&
    !isTRUE(getOption("tiltlik.in_worker")) && !parallelly::isForkedChild()
}

#' `run_replicates()` on the user's plan.
#'
#' @inheritParams run_replicates
#' @param progress Function of the number of replicates done.
#' @return A list with each chunk's result, in order.
#' @noRd
future_chunks <- function(B, worker, seed, progress) {
  state <- globalenv()$.Random.seed
  on.exit(restore_seed(state))
  packed <- pack_for_workers(worker)
  job <- serialize(chunk_runner(packed$value), NULL)
  # A scheduler may claim to have no limit.
  workers <- min(on_plan(future::nbrOfWorkers()), 100)
  count <- ceiling(B / (20 * workers))
  running <- results <- list()
  sent <- done <- 0L
  while (done < B) {
    while (sent < B && length(running) < workers) {
      chunk <- list(
        seed = seed, first = sent, count = as.integer(min(count, B - sent))
      )
      place <- length(results) + length(running) + 1L
      running <- c(running, list(send_chunk(job, chunk, place)))
      sent <- sent + chunk$count
    }
    ready <- await_chunk(running)
    task <- running[[ready]]
    running[[ready]] <- NULL
    answer <- on_plan(future::value(task$future))
    if (task$chunk$first == 0L && packed$foreign) {
      check_same_answer(worker, task$chunk, answer$values)
    }
    results <- c(results, list(c(answer, place = task$place)))
    done <- done + task$chunk$count
    count <- min(next_chunk_size(task, answer$seconds), ceiling(B / workers))
    progress(done)
  }
  lapply(results[order(vapply(results, `[[`, 1L, "place"))], `[[`, "values")
}

#' The function that a worker process calls.
#'
#' @param worker Function of a chunk.
#' @param version Named string: this package's version in the user's session.
#' @noRd
chunk_runner <- function(worker, version = getNamespaceVersion("tiltlik")) {
  force(worker)
  force(version)
  function(chunk) {
    if (!identical(getNamespaceVersion("tiltlik"), version)) {
      stop("it has another version of tiltlik than ", version)
    }
    old <- options(tiltlik.in_worker = TRUE, tiltlik.threads = 1L)
    on.exit(options(old))
    began <- proc.time()[[3L]]
    list(values = worker(chunk), seconds = proc.time()[[3L]] - began)
  }
}

#' @param job Raw vector: a serialised `chunk_runner()`.
#' @param chunk List of `seed`, `first` and `count`.
#' @param place Integer: the chunk's position among all.
#' @noRd
send_chunk <- function(job, chunk, place) {
  list(
    began = proc.time()[[3L]], chunk = chunk, place = place,
    future = on_plan(future::future(
      quote(unserialize(job)(chunk)),
      substitute = FALSE, envir = new.env(parent = baseenv()),
      globals = list(job = job, chunk = chunk), packages = "tiltlik",
      seed = NULL, label = "tiltlik"
    ))
  )
}

#' The position of a chunk that has finished. The longer the wait, the less
#' often a scheduler is asked.
#'
#' @param running List of results of `send_chunk()`.
#' @noRd
await_chunk <- function(running) {
  repeat {
    for (i in seq_along(running)) {
      if (on_plan(future::resolved(running[[i]]$future))) {
        return(i)
      }
    }
    Sys.sleep(min((proc.time()[[3L]] - running[[1L]]$began) / 50, 5))
  }
}

#' A chunk should take two seconds, so that the bar moves, or ten times what it
#' costs to send one, which is long in a scheduler's queue.
#'
#' @param task List from `send_chunk()`, just finished.
#' @param seconds Number: how long its replicates took.
#' @noRd
next_chunk_size <- function(task, seconds) {
  overhead <- proc.time()[[3L]] - task$began - seconds
  ceiling(task$chunk$count * max(2, 10 * overhead) / max(seconds, 1e-3))
}

#' Run a call to the future package, and give its failures our classes.
#'
#' @param code Promise.
#' @noRd
on_plan <- function(code) {
  tryCatch(code, error = function(e) {
    if (inherits(e, "tiltlik_error_function")) {
      abort("function", conditionMessage(e), "\n", left_behind_advice)
    }
    if (inherits(e, "tiltlik_error")) stop(e)
    abort(
      "worker", "A worker of the future plan failed, so there is no result. ",
      "It may have been killed, run out of memory, or lack this version of ",
      "tiltlik. Start new workers with future::plan(), or use ",
      "future::plan(\"sequential\").\nThe cause: ", conditionMessage(e)
    )
  })
}

left_behind_advice <- paste(
  "This was on a worker, which has only the variables that your function",
  "names. See help(\"tiltlik-parallel\"), or use future::plan(\"sequential\")."
)

#' A user's function that lacks something on a worker may still return numbers,
#' or count as a failed fit. So the first replicate is run here as well.
#'
#' @param worker Function of a chunk.
#' @param chunk List: the first chunk.
#' @param values Numeric vector or matrix: a worker's result for it.
#' @noRd
check_same_answer <- function(worker, chunk, values) {
  chunk$count <- 1L
  here <- as.vector(suppressWarnings(worker(chunk)))
  there <- as.vector(as.matrix(values)[1L, ])
  if (!isTRUE(all.equal(here, there, tolerance = 1e-5))) {
    abort(
      "function", "Your function failed, or gave other numbers than it does ",
      "in this session.\n", left_behind_advice
    )
  }
}
