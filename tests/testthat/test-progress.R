test_that("a long call shows a spinner, unless progress is off", {
  withr::local_options(cli.progress_handlers_only = "logger")
  shown <- function(progress, waited) {
    work <- function() {
      local_spinner(tilt_control(progress = progress))
      if (!is.null(working$began)) working$began <- working$began - waited
      # The core listens at most 20 times a second.
      Sys.sleep(0.06)
      cpp_crossprod(matrix(1, 2000L))
    }
    utils::capture.output(invisible(work()))
  }
  expect_match(shown(TRUE, 5), "updated", all = FALSE)
  expect_length(shown(TRUE, -60), 0L)
  expect_length(shown(FALSE, 5), 0L)
  expect_null(working$began)
  expect_null(working$spinner)
})

test_that("a call that fails leaves no spinner waiting", {
  fit <- drm_fit(len ~ supp, ToothGrowth, control = list(progress = TRUE))
  expect_error(drm_cdf(fit, 10, group = "none"), class = "tiltlik_error")
  expect_null(working$began)
})

test_that("progress that was not asked for stays out of logs and documents", {
  withr::local_options(tiltlik.progress = NULL, knitr.in.progress = TRUE)
  expect_false(shows_progress(tilt_control()))
  expect_true(shows_progress(tilt_control(progress = TRUE)))
  withr::local_options(knitr.in.progress = NULL)
  expect_identical(shows_progress(tilt_control()), interactive())
})
