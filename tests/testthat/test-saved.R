fixtures <- Sys.glob(test_path("fixtures", "format-*.rds"))

test_that("there is a fixture for every format so far", {
  expect_setequal(basename(fixtures), sprintf("format-%d.rds", 1:fit_format))
})

for (file in fixtures) {
  test_that(paste("everything in", basename(file), "gives its old answers"), {
    saved <- readRDS(file)
    for (name in names(saved$objects)) {
      # An object may since have gained an answer, such as a plot.
      old <- saved$answers[[name]]
      now <- saved_answers(saved$objects[[name]])
      if (name == "drm_paired") {
        # Format 1's answers lack the factor m / (m - 1) for m = 24 pairs, which
        # every standard error and interval now has.
        old$vcov <- old$vcov * 24 / 23
        kept <- grepl("^(estimate|max_gap|r2_)", names(old$more))
        old$more <- old$more[kept]
        now$more <- now$more[kept]
        old[c("summary", "interval")] <- NULL
      }
      expect_equal(
        now[names(old)], old,
        tolerance = 1e-5, label = name
      )
    }
  })
}

test_that("fits are plain data, and carry their format", {
  for (fit in model_zoo()) {
    expect_identical(fit$format, fit_format)
    pointers <- 0
    serialize(unclass(fit), NULL, refhook = function(x) {
      pointers <<- pointers + (typeof(x) == "externalptr")
      "reference"
    })
    expect_identical(pointers, 0)
  }
})
