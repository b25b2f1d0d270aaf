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
      expect_equal(
        saved_answers(saved$objects[[name]])[names(old)], old,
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
