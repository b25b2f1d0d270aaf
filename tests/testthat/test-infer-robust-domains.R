skip_if_not_installed("survey")

# Five strata of four units, and a sixth with one. The domain leaves out that
# stratum, and all but one unit of the first.
rows <- withr::with_seed(10, {
  data <- data.frame(
    stratum = rep(1:6, c(rep(40, 5), 10)), unit = rep(1:21, each = 10),
    w = runif(210, 5, 30), x = rnorm(210), sex = gl(2, 1, 210)
  )
  data$y <- rgamma(210, 4) + rnorm(21, 0, 0.5)[data$unit] + 2
  data$inside <- data$stratum < 6 & !data$unit %in% 2:4
  transform(data, gapped = ifelse(inside, y, NA), kept = y * inside)
})
stratified <- function(data = rows) {
  survey::svydesign(~unit, strata = ~stratum, weights = ~w, data = data)
}
clustered <- survey::svydesign(~unit, weights = ~w, data = rows)
designs <- list(
  stratified = stratified(rows[rows$stratum < 6, ]), clustered = clustered,
  calibrated = survey::postStratify(
    clustered, ~sex, data.frame(sex = 1:2, Freq = c(1800, 2100))
  ),
  pps = survey::svydesign(~1, fpc = ~ I(1 / w), pps = "overton", data = rows),
  replicated = survey::as.svrepdesign(clustered)
)

# Each gives the estimate and standard error of a mean of `y` in the domain.
first <- function(fit) c(coef(fit)[[1]], sqrt(vcov(fit)[1, 1]))
fitters <- list(
  elr_mean = function(y, ...) first(elr_mean(reformulate("1", y), ...)),
  elr_glm = function(y, ...) first(elr_glm(reformulate("1", y), ...)),
  tilt_glm = function(y, ...) first(tilt_glm(reformulate("1", y), ...)),
  drm_fit = function(y, ...) {
    first(without_warnings(drm_mean(drm_fit(reformulate("sex", y), ...))))
  }
)

expect_domains_agree <- function(design) {
  inside <- design$variables$inside
  domain <- suppressWarnings(subset(design, inside))
  peer <- function(design) {
    mean <- suppressWarnings(survey::svymean(~y, design))
    unname(c(coef(mean), survey::SE(mean)))
  }
  for (name in names(fitters)) {
    right <- peer(if (name == "drm_fit") {
      suppressWarnings(subset(domain, domain$variables$sex == 1))
    } else {
      domain
    })
    found <- suppressWarnings(list(
      fitters[[name]]("y", design = domain),
      fitters[[name]]("y", design = design, subset = inside),
      fitters[[name]]("gapped", design = design)
    ))
    expect_equal(found, rep(list(right), 3), tolerance = 1e-6, label = name)
  }
  grouped <- suppressWarnings(elr_mean(y ~ I(!inside), design = design))
  expect_equal(suppressWarnings(first(grouped)), peer(domain))
}

for (name in names(designs)) {
  test_that(paste("each way to leave rows out agrees:", name), {
    expect_domains_agree(designs[[name]])
  })
}

test_that("they agree under every option for lonely units", {
  for (option in c("adjust", "average", "certainty", "remove")) {
    for (in_domains in c(FALSE, TRUE)) {
      withr::local_options(
        survey.lonely.psu = option, survey.adjust.domain.lonely = in_domains
      )
      expect_domains_agree(stratified())
    }
  }
})

test_that("a lone unit outside the domain stops nothing", {
  fit <- elr_mean(~y, design = stratified(), subset = stratum < 6)
  expect_equal(vcov(fit)[1], vcov(survey::svymean(~y, designs$stratified))[1])
})

test_that("a calibrated domain has only its own rows", {
  domain <- subset(designs$calibrated, inside)
  own <- rows[rows$inside, ]
  peer <- lm(log(y) ~ x + sex, own, weights = weights(domain)[rows$inside])
  fit <- elr_glm(log(kept) ~ x + sex, design = domain)
  expect_equal(coef(fit), coef(peer))
  empty <- subset(domain, y > 99)
  expect_refusal(elr_mean(~y, design = empty), "data", "subset")
  skip_if_not_installed("emmeans")
  expect_equal(
    summary(emmeans::emmeans(fit, ~sex))$emmean,
    unname(predict(peer, data.frame(sex = gl(2, 1), x = mean(own$x))))
  )
})

test_that("a group in few units has their degrees of freedom", {
  for (design in designs[c("clustered", "replicated")]) {
    fit <- elr_mean(y ~ I(unit > 3), design = design)
    expect_equal(wald_test(fit, c("FALSE" = 6))$parameter[[2]], 2)
    expect_lt(wald_test(fit)$parameter[[2]], 5)
    slope <- elr_glm(y ~ I(unit > 3) + x, design = design)
    expect_lt(wald_test(slope, "I(unit > 3)TRUE")$parameter[[2]], 5)
    expect_equal(wald_test(slope, "x")$parameter[[2]], 20)
    means <- drm_mean(drm_fit(y ~ I(unit > 3), tilt = "auto", design = design))
    expect_equal(means$conf.high - means$estimate,
      qt(0.975, c(2, 17)) * means$std.error
    )
    expect_lt(drm_compare(means)$df, 6)
  }
})

test_that("a group in one unit has no standard error and no test", {
  fit <- elr_mean(y ~ I(unit > 1), design = clustered)
  expect_equal(is.na(diag(vcov(fit))), c("FALSE" = TRUE, "TRUE" = FALSE))
  expect_refusal(lr_test(fit), "unsupported", "sampling unit")
  slope <- tilt_glm(y ~ I(unit > 1) + x, design = clustered)
  expect_identical(unname(is.na(diag(vcov(slope)))), c(TRUE, TRUE, FALSE))
  means <- drm_mean(drm_fit(y ~ I(unit > 1), design = clustered))
  expect_identical(is.na(means$conf.low), c(TRUE, FALSE))
  expect_refusal(
    elr_mean(~y, design = clustered, subset = unit == 1), "data", "one sampling"
  )
})

test_that("one unit in each stratum is explained", {
  domain <- subset(designs$stratified, unit %% 4 == 1)
  expect_warning(
    fit <- elr_mean(~y, design = domain), "design",
    class = "tiltlik_warning_small_sample"
  )
  expect_equal(df.residual(fit), 4)
})

test_that("a design in a database is refused by name", {
  skip_if_not_installed("RSQLite")
  file <- withr::local_tempfile()
  link <- DBI::dbConnect(RSQLite::SQLite(), file)
  DBI::dbWriteTable(link, "rows", rows)
  DBI::dbDisconnect(link)
  design <- survey::svydesign(
    ~unit,
    weights = ~w, data = "rows", dbtype = "SQLite", dbname = file
  )
  withr::defer(close(design))
  expect_refusal(elr_mean(~y, design = design), "unsupported", "database")
})

test_that("clusters may be named as in sandwich and fixest", {
  variance <- function(...) vcov(elr_glm(y ~ x, data = rows, ...))
  unit <- variance(cluster = unit)
  expect_equal(variance(cluster = ~unit), unit)
  expect_equal(variance(cluster = "unit"), unit)
  expect_equal(variance(cluster = 2 * unit + 1), unit)
  outer <- variance(cluster = stratum)
  expect_equal(variance(cluster = unit + stratum), outer)
  expect_equal(variance(cluster = ~ stratum / sex), outer)
  cells <- variance(cluster = paste(unit, sex))
  expect_equal(variance(cluster = unit:sex), cells)
  expect_refusal(variance(cluster = unit + sex), "unsupported", "unit:sex")
  expect_refusal(variance(cluster = ~ unit * sex), "unsupported", "cross")
})
