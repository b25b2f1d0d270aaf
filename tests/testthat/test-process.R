# The package as a process sees it. Each test runs its own R.

start_r <- function() {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  callr::r_session$new(callr::r_session_options(libpath = .libPaths()))
}

test_that("a fork after a threaded call does not hang", {
  session <- start_r()
  on.exit(session$kill())
  session$call(function() {
    replicates <- function(ignored) {
      set.seed(1)
      options(tiltlik.threads = 2)
      fit <- tiltlik::drm_fit(len ~ supp, ToothGrowth)
      tiltlik::lr_test(fit, calibrate = "permutation")$replicates
    }
    c(list(replicates()), parallel::mclapply(1:2, replicates, mc.cores = 2))
  })
  expect_identical(session$poll_process(120000), "ready")
  results <- session$read()$result
  expect_length(results[[1]], 999)
  expect_identical(results[2:3], results[c(1, 1)])
})

test_that("a fork that loads the package after other threads does not hang", {
  skip_if_not_installed("data.table")
  session <- start_r()
  on.exit(session$kill_tree())
  session$call(function() {
    data.table::setDTthreads(2)
    data.table::setkeyv(data.table::data.table(x = runif(1e6)), "x")
    parallel::mclapply(1:2, mc.cores = 2, function(ignored) {
      options(tiltlik.threads = 2)
      tiltlik::drm_fit(sin(1:1e5) ~ gl(2, 5e4))$status
    })
  })
  expect_identical(session$poll_process(120000), "ready")
  expect_identical(session$read()$result, list("converged", "converged"))
})

test_that("an interrupt stops each long loop, and R carries on", {
  session <- start_r()
  on.exit(session$kill())
  session$run(source, list(
    system.file("validation", "long-loops.R", package = "tiltlik")
  ))
  for (name in session$run(function() names(get("long_loops", globalenv())))) {
    session$call(function(name) {
      loop <- get("long_loops", globalenv())[[name]]
      run <- loop()
      signal <- paste("(sleep 0.3; kill -INT", Sys.getpid(), ") &")
      tryCatch(
        {
          system(signal)
          run()
          "finished"
        },
        interrupt = function(condition) "interrupted"
      )
    }, list(name))
    expect_identical(session$poll_process(120000), "ready", label = name)
    expect_identical(session$read()$result, "interrupted", label = name)
  }
  after <- session$run(function() {
    tiltlik::drm_test(len ~ supp, ToothGrowth)$statistic
  })
  expect_digits(after, "3.643575")
})

test_that("input past a limit is refused under a 2 GB cap", {
  skip_on_cran()
  skip_on_os(c("windows", "mac", "solaris"))
  skip_if(nzchar(Sys.getenv("ASAN_OPTIONS")), "ASan reserves terabytes")
  script <- withr::local_tempfile(lines = deparse(quote({
    library(tiltlik)
    n <- 2e5
    y <- sin(seq_len(n))
    id <- factor(seq_len(n))
    group <- gl(2, 1, n)
    wide <- matrix(sin(seq_len(200 * n / 10)^2), n / 10)
    fit <- drm_fit(wide[, 1:11] ~ group[seq_len(n / 10)])
    calls <- expression(
      drm_fit(y ~ id), drm_test(y ~ id), elr_mean(y ~ id), tilt_glm(y ~ id),
      elr_glm(y ~ id), drm_fit(cbind(y, id = ordered(id)) ~ group),
      drm_fit(y ~ group, tilt = ~ factor(y)),
      drm_fit(wide ~ group[seq_len(n / 10)], tilt = "quadratic"),
      drm_density(fit), drm_bandwidth(fit, method = "cv"),
      lr_test(
        drm_fit(y ~ group, weights = rep(1e6, n)),
        calibrate = "permutation"
      )
    )
    for (call in calls) {
      writeLines(class(tryCatch(eval(call), error = identity))[1])
    }
  })))
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = ":"))
  rscript <- file.path(R.home("bin"), "Rscript")
  output <- system(
    paste("ulimit -v 2000000 &&", shQuote(rscript), shQuote(script)),
    intern = TRUE
  )
  expect_identical(output, rep("tiltlik_error_limit", 11))
})
