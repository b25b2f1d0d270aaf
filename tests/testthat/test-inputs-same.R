# Data in another form must give the same answer as clean data, everywhere.

clean <- clean_rows()
changed <- function(...) {
  changes <- eval(substitute(list(...)), clean, parent.frame())
  clean[names(changes)] <- changes
  clean
}
counts <- rep(c(2, 0, 1, 3), 12)
forms <- list(
  shifted = changed(y = y + 1e6, x = x + 1e6),
  tiny = changed(y = y * 1e-8, x = x * 1e-8),
  huge = changed(y = y * 1e8, x = x * 1e8),
  reordered = clean[c(48:30, 1:29), ],
  integers = changed(y = as.integer(y), x = as.integer(x)),
  matrices = changed(y = cbind(y), x = cbind(x)),
  series = changed(y = ts(y), x = ts(x)),
  ordered = changed(g = ordered(g)),
  text = changed(g = as.character(g)),
  logical = changed(g = g == "trt"),
  codes = changed(g = 10 * as.integer(g)),
  unused = changed(g = factor(g, c("none", "ctl", "other", "trt"))),
  names = setNames(clean, c("poids {n\u00e9} %d", "a:b `c`", "the group")),
  missing = rbind(clean, changed(y = c(NA, NaN))[1:2, ]),
  missing_weight = rbind(changed(w = 1), changed(w = NA)[1:3, ])
)
if (requireNamespace("tibble", quietly = TRUE)) {
  forms$tibble <- tibble::as_tibble(clean)
}
if (requireNamespace("data.table", quietly = TRUE)) {
  forms$data.table <- data.table::as.data.table(clean)
}
if (requireNamespace("haven", quietly = TRUE)) {
  forms$labelled <- changed(
    y = haven::labelled(y, label = "Weight"),
    x = haven::labelled(x, c(unknown = 999)),
    g = haven::labelled(as.double(g), c(control = 1, treated = 2))
  )
}

for (name in names(entries())) {
  test_that(paste(name, "gives the same answer for every form of the data"), {
    entry <- entries()[[name]]
    expected <- answer_of(entry, clean)
    expect_true(all(is.finite(expected)))
    for (form in names(forms)) {
      before <- serialize(forms[[form]], NULL)
      expect_equal(
        answer_of(entry, forms[[form]]), expected,
        tolerance = 1e-5, label = form
      )
      expect_identical(serialize(forms[[form]], NULL), before, label = form)
    }
    # Repeated rows make a slight misfit look significant.
    expect_equal(
      without_warnings(answer_of(entry, changed(w = counts))),
      without_warnings(answer_of(entry, clean[rep(1:48, counts), ])),
      tolerance = 1e-5
    )
  })
}

test_that("rows with a gap anywhere are dropped together, and counted", {
  gaps <- rbind(
    clean, changed(x = NA)[1, ], changed(g = NA)[2, ], changed(y = NaN)[3, ]
  )
  for (name in c("drm_fit", "drm_test", "tilt_glm", "elr_glm")) {
    entry <- entries()[[name]]
    expect_equal(answer_of(entry, gaps), answer_of(entry, clean))
    expect_output(print(entry$fit(gaps)), "3 rows dropped")
  }
  for (entry in entries_using("covariate")) {
    fit <- entry$fit(gaps, offset = c(NA, numeric(50)), na.action = na.exclude)
    expect_identical(unname(which(is.na(residuals(fit)))), c(1L, 49:51))
    expect_identical(unname(which(is.na(predict(fit)))), c(1L, 49:51))
  }
  fit <- entries()$drm_fit$fit(gaps, na.action = na.exclude)
  expect_identical(which(is.na(fitted(drm_regress(fit, y ~ x)))), 49:51)
})

test_that("odd names appear verbatim, in results and in messages", {
  odd <- forms$names
  for (entry in entries_using("formula")) {
    expect_output(print(entry$fit(odd)), names(odd)[1], fixed = TRUE)
  }
  for (name in c("drm_fit", "tilt_glm", "elr_glm")) {
    fit <- entries()[[name]]$fit(odd)
    expect_true(endsWith(names(coef(fit))[2 + (name == "drm_fit")], "a:b `c`"))
    expect_s3_class(lr_test(fit, "a:b `c`"), "htest")
  }
  odd[1, 1] <- Inf
  for (entry in entries_using("formula")) {
    expect_error(
      entry$fit(odd), names(odd)[1],
      fixed = TRUE, class = "tiltlik_error_data"
    )
  }
})

test_that("a quadratic in calendar years is the quadratic in any origin", {
  years <- changed(x = x + 1970)
  fits <- list(
    function(data) drm_fit(x ~ g, data, "quadratic"),
    function(data) drm_fit(x ~ g, data, ~ x + I(x^2)),
    function(data) tilt_glm(y ~ x + I(x^2), data),
    function(data) elr_glm(y ~ x + I(x^2), data = data)
  )
  for (fit in fits) {
    expect_equal(
      lr_test(fit(years), calibrate = "chisq")[1:3],
      lr_test(fit(clean), calibrate = "chisq")[1:3],
      tolerance = 1e-6
    )
    expect_equal(coef(fit(years))[[3]], coef(fit(clean))[[3]], tolerance = 1e-6)
  }
})

test_that("a fit made in a function predicts one new row outside it", {
  make <- function(maker) {
    degree <- 2
    hidden <- transform(clean, z = sin(x), time = 1 + x %% 3 / 10)
    formula <- y ~ poly(x, degree) + scale(time) + splines::ns(z, 2) + g +
      offset(log(time))
    list(fit = maker(formula, data = hidden), row = hidden[7, ])
  }
  for (maker in list(tilt_glm, elr_glm)) {
    made <- make(maker)
    expect_equal(predict(made$fit, made$row)[[1]], predict(made$fit)[[7]])
    expect_identical(dim(confint(made$fit, "gtrt")), 1:2)
  }
})

test_that("a hypothesis may leave no parameter free", {
  for (name in names(entries())) {
    fit <- entries()[[name]]$fit(clean)
    if (!inherits(fit, "tiltlik_fit")) next
    expect_lt(lr_test(fit, unname(coef(fit)))$statistic, 0.1, label = name)
  }
})
