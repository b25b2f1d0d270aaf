# Time, memory and stored size of every entry point at a usual size, and at ten
# times that in rows, in groups and in terms. Each case has a process of its
# own.
usual <- c(rows = 1e4, groups = 3, terms = 3)

# What each job grows in. `fit`, `model` and `means` are made beforehand.
jobs <- list(
  "rows groups terms" = expression(
    drm_fit(x ~ group), drm_test(x ~ group),
    drm_fit(x ~ group, lambda = 1, q = 1),
    drm_cdf(fit, fit$x[1:10, ]), drm_mean(fit), drm_gof(fit), plot(fit),
    drm_power(fit, 100), drm_path(fit, 1:10, folds = 0), confint(fit, 2),
    lr_test(fit, calibrate = "permutation", B = 19)
  ),
  "rows groups" = expression(
    quantile(fit, 0.5, "x1"), drm_fit(y ~ group, tilt = "boxcox"),
    drm_bandwidth(fit, method = "cv", variables = "x1"),
    drm_density(fit, variables = "x1"), drm_regress(fit, x1 ~ x2),
    elr_mean(y ~ group)
  ),
  "rows terms" = expression(
    tilt_glm(y ~ x, link = "log"), confint(model, 2),
    predict(model, type = "quantile"), tilt_baseline(model),
    tilt_check(model, "gamma", B = 9), elr_mean(x), confint(means, 1),
    conf_region(means, 1:2), confint(elr_glm(y ~ x), 2),
    elr(function(theta, x) t(t(x) - theta), x, colMeans(x))
  ),
  rows = expression(
    drm_density(fit, variables = c("x1", "x2")),
    confint(elr_quantile(y)), confint(elr_var(y)), confint(elr_cov(y, x[, 1L]))
  )
)

# Runs in the new process. Memory is the peak above the level before the job.
measure <- function(job, size) {
  set.seed(1)
  grDevices::pdf(NULL)
  n <- size[["rows"]]
  data <- list(group = gl(size[["groups"]], 1L, n))
  shift <- as.integer(data$group) %% 3 / 5
  data$x <- matrix(rnorm(n * size[["terms"]], shift), n)
  data$y <- rgamma(n, 3, exp(-data$x[, 1L] / 5))
  makers <- expression(
    fit = drm_fit(x ~ group), model = tilt_glm(y ~ x, link = "log"),
    means = elr_mean(x)
  )
  list2env(data, globalenv())
  for (name in intersect(names(makers), all.vars(job))) {
    assign(name, eval(makers[[name]], globalenv()), globalenv())
  }
  memory <- function(field) {
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("[^0-9]", "", line)) / 1024
  }
  gc()
  # This resets the peak.
  writeLines("5", "/proc/self/clear_refs")
  before <- memory("VmRSS")
  time <- function() {
    began <- Sys.time()
    result <<- suppressWarnings(eval(job, globalenv()))
    as.double(Sys.time() - began, units = "secs")
  }
  result <- NULL
  seconds <- time()
  peak <- memory("VmHWM") - before
  if (seconds < 1) seconds <- min(time(), time())
  c(seconds, peak, length(serialize(result, NULL)) / 2^20)
}

measured_row <- function(job, grown) {
  size <- usual * ifelse(names(usual) == grown, 10, 1)
  script <- tempfile(fileext = ".R")
  writeLines(c(
    "library(tiltlik); options(tiltlik.threads = 1, tiltlik.progress = FALSE)",
    "measure <-", deparse(measure),
    deparse(bquote(cat(measure(quote(.(job)), .(size)), "\n")))
  ), script)
  output <- system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE)
  figures <- signif(scan(text = output, quiet = TRUE), 3L)
  data.frame(
    work = deparse1(job), grown, seconds = figures[1L], peak_mb = figures[2L],
    stored_mb = figures[3L]
  )
}

do.call(rbind, unlist(lapply(names(jobs), function(dimensions) {
  grown <- c("nothing", strsplit(dimensions, " ")[[1L]])
  lapply(jobs[[dimensions]], function(job) {
    do.call(rbind, lapply(grown, measured_row, job = job))
  })
}), recursive = FALSE))
