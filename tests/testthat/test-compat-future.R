skip_if_not_installed("future.apply")

# Two new R processes on this machine, as the plan until the caller ends.
local_cluster <- function(frame = parent.frame()) {
  skip_on_cran()
  # Under covr, future 1.31 sends calls to busy workers and loses their answers.
  skip_on_covr()
  cluster <- parallelly::makeClusterPSOCK(2L, rscript_libs = .libPaths())
  old <- future::plan("cluster", workers = cluster)
  withr::defer(envir = frame, {
    future::plan(old)
    for (i in 1:2) try(parallel::stopCluster(cluster[i]), silent = TRUE)
  })
  cluster
}

# Runs code in the global environment, as at the console, and cleans up.
local_globals <- function(code, frame = parent.frame()) {
  before <- ls(globalenv())
  withr::defer(
    rm(list = setdiff(ls(globalenv()), before), envir = globalenv()), frame
  )
  eval(substitute(code), globalenv())
}

seeded <- function(job) {
  set.seed(11)
  list(job(), globalenv()$.Random.seed)
}

test_that("every kind of resampling gives the same result on a cluster", {
  skip_on_cran()
  # One round each; the tests below send several.
  withr::local_options(tiltlik.progress = FALSE)
  tooth <- drm_fit(len ~ supp, ToothGrowth)
  cars <- drm_fit(cbind(mpg, wt, hp) ~ am, mtcars, lambda = 1, q = 1)
  breaks <- tilt_glm(breaks ~ wool, warpbreaks, link = "log")
  own <- local_globals({
    middle <- 20
    centred <- function(x) x - middle
    list(
      tilt = tilt_function(
        function(x, theta) plogis(theta * centred(x)), c(slope = 0),
        normalize = TRUE
      ),
      equations = function(theta, data) centred(data) - theta
    )
  })
  custom <- drm_fit(len ~ supp, ToothGrowth, tilt = own$tilt)
  boot <- function(...) lr_test(..., calibrate = "bootstrap", B = 21)
  jobs <- list(
    function() lr_test(tooth, calibrate = "permutation", B = 101),
    function() lr_test(tooth, calibrate = "permutation", B = 1),
    function() drm_gof(tooth, B = 21),
    function() as.data.frame(drm_path(cars, c(2, 1, 0.5))),
    function() drm_power(tooth, n = 30, method = "simulation", B = 50),
    function() boot(custom),
    function() {
      model <- drm_regress(cars, mpg ~ wt, bw = 1)
      if (requireNamespace("mgcv", quietly = TRUE)) summary(model, TRUE, 3)
    },
    function() boot(breaks),
    function() tilt_check(breaks, "poisson", B = 11),
    function() boot(elr_mean(precip), 30),
    function() boot(elr(own$equations, precip, 10), 12)
  )
  expected <- lapply(jobs, seeded)
  local_cluster()
  expect_identical(lapply(jobs, seeded), expected)
})

test_that("workers share the chunks, with one thread each and no nesting", {
  cluster <- local_cluster()
  ids <- unlist(parallel::clusterCall(cluster, Sys.getpid))
  future::plan(list(
    future::tweak(future::cluster, workers = cluster),
    future::tweak(future::multisession, workers = 2)
  ))
  control <- tilt_control(threads = 2)
  worker <- function(chunk) {
    cbind(
      chunk$first + seq_len(chunk$count), control$threads,
      tilt_control()$threads, has_future_plan(), Sys.getpid()
    )
  }
  # As one of the package's own workers, which need no second run here.
  environment(worker) <- list2env(
    list(control = control),
    parent = asNamespace("tiltlik")
  )
  found <- run_replicates(45L, worker, control)
  expect_equal(found[, 1:4], cbind(1:45, 1, 1, 0))
  expect_setequal(found[, 5L], ids)

  skip_on_os("windows")
  expect_true(has_future_plan())
  child <- parallel::mccollect(parallel::mcparallel(has_future_plan()))
  expect_false(child[[1L]])
})

test_that("progress is shown, on a plan and without one", {
  skip_on_cran()
  withr::local_options(
    cli.progress_show_after = 0, cli.progress_handlers_only = "logger"
  )
  slow <- function(chunk) {
    if (chunk$first == 0L) Sys.sleep(1.05)
    numeric(chunk$count)
  }
  shown <- function(progress) {
    control <- tilt_control(progress = progress)
    utils::capture.output(invisible(run_replicates(8L, slow, control)))
  }
  expect_match(shown(TRUE), "8/8", all = FALSE)
  local_cluster()
  expect_match(shown(TRUE), "8/8", all = FALSE)
  expect_length(shown(FALSE), 0L)
})

test_that("a function that lacks something on a worker fails clearly", {
  local_cluster()
  own <- local_globals({
    hidden <- 20
    list(
      equations = function(theta, data) data - get("hidden") - theta,
      w = function(x, theta) plogis(theta * (x - get("hidden"))),
      quiet = function(theta, data) {
        data^(get0("hidden", ifnotfound = 5) / 20) - theta
      }
    )
  })
  boot <- function(...) lr_test(..., calibrate = "bootstrap", B = 9)
  expect_error(
    boot(elr(own$equations, precip, 10), 12), "hidden.*on a worker",
    class = "tiltlik_error_function"
  )
  expect_error(
    boot(elr(own$quiet, precip, 30), 32), "other numbers",
    class = "tiltlik_error_function"
  )
  tilt <- tilt_function(own$w, 0, normalize = TRUE)
  expect_error(
    boot(drm_fit(len ~ supp, ToothGrowth, tilt = tilt)), "on a worker",
    class = "tiltlik_error_function"
  )
  expect_error(
    run_replicates(2L, function(chunk) abort("limit", "No."), tilt_control()),
    class = "tiltlik_error_limit"
  )
})

test_that("a killed worker is an error, never a short result", {
  cluster <- local_cluster()
  victim <- parallel::clusterCall(cluster, Sys.getpid)[[2L]]
  fit <- elr(function(theta, data) {
    if (Sys.getpid() == victim) tools::pskill(victim, tools::SIGKILL)
    data - theta
  }, precip, 30)
  expect_error(
    lr_test(fit, 32, calibrate = "bootstrap", B = 99), "future::plan",
    class = "tiltlik_error_worker"
  )
  future::plan("sequential")
  test <- lr_test(fit, 32, calibrate = "bootstrap", B = 99)
  expect_length(test$replicates, 99)
})

test_that("a worker with another version is refused", {
  runner <- chunk_runner(identity, c(version = "0.0.1"))
  expect_error(
    on_plan(runner(1)), "another version",
    class = "tiltlik_error_worker"
  )
  expect_identical(chunk_runner(identity)(1), 1)
  expect_null(getOption("tiltlik.in_worker"))
})

test_that("a packed function holds what it names and nothing else", {
  factory <- function(shift, unused, absent, ...) {
    large <- runif(1e6)
    c <- 3
    depth <- function(n) if (n == 0) 0 else 1 + depth(n - 1)
    steps <- ecdf(1:4)
    function(x, power = c) {
      z <- list(large = x)
      if (x < 0) shift <- absent
      c(z$large^power + shift, depth(2), knots(steps)[2], sum(...), ..1)
    }
  }
  original <- factory(1 + 1, stop("never"), , 4, 2 + 3)
  bytes <- serialize(pack_for_workers(original)$value, NULL)
  expect_lt(length(bytes), 5e5)
  expect_identical(unserialize(bytes)(2), c(10, 2, 2, 9, 4))
})

test_that("a fit's formula does not bring its frame to the workers", {
  # Traced functions carry the package's source.
  skip_on_covr()
  fit <- local({
    large <- runif(1e6)
    drm_fit(len ~ supp, ToothGrowth)
  })
  packed <- pack_for_workers(gap_worker(fit))
  expect_false(packed$foreign)
  expect_lt(length(serialize(packed$value, NULL)), 5e5)
  expect_gt(length(serialize(fit, NULL)), 8e6)
  expect_lt(length(serialize(pack_for_workers(fit)$value, NULL)), 5e5)
})
