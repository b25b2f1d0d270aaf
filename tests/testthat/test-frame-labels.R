# What spreadsheets leave in a column gives a message that names it.

makers <- list(drm_fit, drm_test, elr_mean, tilt_glm, elr_glm)
expect_noticed <- function(call, pattern) {
  warnings <- capture_warnings(call)
  expect_match(warnings, pattern, all = FALSE)
}
with_arm <- function(label) {
  arm <- replace(as.character(ToothGrowth$supp), c(3, 17, 41), label)
  data.frame(ToothGrowth, arm)
}

test_that("marks for missing cells are named, with their counts", {
  for (maker in makers) {
    for (mark in c("", "N/A", "#DIV/0!")) {
      expect_noticed(
        maker(len ~ arm, data = with_arm(mark)),
        paste0("`arm` has the label \"", mark, "\" \\(3 rows\\).*na.strings")
      )
    }
  }
  results <- transform(ToothGrowth, test = c("+", "-")[supp])
  expect_no_warning(drm_fit(len ~ test, results))
})

test_that("labels that differ invisibly are shown as they are", {
  skip_if_not(l10n_info()$`UTF-8`)
  expect_noticed(drm_fit(len ~ arm, with_arm("VC\u00a0")), "VC\\\\u00a0")
  expect_noticed(tilt_glm(len ~ arm, with_arm("\u200bOJ")), "u200bOJ")
  windows <- rawToChar(as.raw(c(0x56, 0x43, 0xa0)))
  for (maker in makers) {
    expect_noticed(maker(len ~ arm, data = with_arm(windows)), "differ only")
  }
  doses <- transform(ToothGrowth, dose = c("0,5", "0.5", "1", "1.0"))
  expect_noticed(drm_fit(len ~ dose, doses), "0,5.*1.0")
})

test_that("numbers and dates typed as text are not silently categories", {
  typed <- transform(ToothGrowth, dose = c("0,5", "1", "2")[factor(dose)])
  expect_warning(
    tilt_glm(len ~ dose, typed), "`dose` is text",
    class = "tiltlik_warning_data"
  )
  expect_no_warning(tilt_glm(len ~ factor(dose), typed))
  forms <- list(
    "dec = " = paste0(1:60, ",5"), "na.strings" = c("n/a", 1:59),
    "units" = paste0("$", 1:60), "thousands" = paste0(1:60, " 000"),
    "as.Date" = format(as.Date("2020-01-01") + 1:60, "%d/%m/%Y")
  )
  for (j in seq_along(forms)) {
    data <- transform(ToothGrowth, x = forms[[j]])
    expect_refusal(elr_glm(len ~ x, data = data), "data", names(forms)[j])
    expect_refusal(drm_fit(x ~ supp, data), "data", names(forms)[j])
  }
})

test_that("a row of totals and an empty column are named", {
  total <- data.frame(len = 1128.8, supp = "Total", dose = 1)
  total <- rbind(ToothGrowth, total)
  expect_noticed(drm_fit(len ~ supp, total), "one row labelled \"Total\"")
  expect_noticed(elr_glm(len ~ dose, data = total), "`len`.*sum of the others")
  expect_noticed(elr_mean(total$len), "sum of the others")
  expect_no_warning(elr_mean(c(1, 0, 0, 0, 0, 0, 1)))
  empty <- transform(cars, note = NA)
  expect_refusal(tilt_glm(dist ~ speed + note, empty), "data", "in `note`")
  expect_equal(nobs(elr_glm(dist ~ . - note, data = empty)), 50)
  joined <- read.csv(text = "len;supp\n4;VC\n5;OJ")
  expect_refusal(drm_fit(len ~ supp, joined), "argument", "separator")
})
