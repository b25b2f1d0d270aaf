test_that("settings are checked, and threads are capped", {
  expect_lte(tilt_control(threads = 1e4)$threads, parallel::detectCores())
  withr::local_options(tiltlik.threads = 1)
  expect_identical(tilt_control()$threads, 1L)
  expect_refusal(tilt_control(tol = 0), "argument", "`tol`.*above 0")
  expect_refusal(tilt_control(maxit = 1.5), "argument", "whole")
  expect_refusal(tilt_control(progress = NA), "argument", "TRUE or FALSE")
  expect_refusal(tilt_control(treads = 1), "argument", "`threads`")
  expect_refusal(
    drm_fit(len ~ supp, ToothGrowth, control = 1), "argument", "tilt_control"
  )
})
