words <- function(text) scan(text = text, what = "", quiet = TRUE)

# Exports of packages that users load beside this one.
neighbours <- lapply(list(
  melt = "
    chisq coef confint confreg conv critVal el_control el_eval el_glm el_lm
    el_mean el_sd eld elmt elt formula getDF getOptim logL logLR logProb nobs
    plot print pVal sigTests summary weights clothianidin thiamethoxam",
  gldrm = "
    beta.control f0.control gldrm gldrm.control gldrmCI gldrmLRT gldrmPIT
    theta.control",
  drmdel = "
    cdfDRM densityDRM drmdel meleCov quantileCompWald quantileDRM summaryDRM",
  emplik = "
    BJnoint bjtest bjtest1d DnR el.cen.EM el.cen.EM2 el.cen.test el.ltrc.EM
    el.test el.test.wt el.test.wt2 el.trun.test emplikH.disc emplikH.disc2
    emplikH1.test emplikH2.test emplikHs.disc2 emplikHs.test2 findUL gradf
    gradf2 gradf3 llog llogp llogpp logelr logwelr LTRC MMRtime RankRegTest
    redistF ROCnp ROCnp2 WCY Wdataclean2 Wdataclean3 Wdataclean5 WKM WRegEst
    WRegTest",
  # Its dose-response curves with names such as LL.4 are left out.
  drc = "
    backfit baro5 boltzmann braincousens cedergreen CIcomp CIcompX comped
    compParm drm drmc ED EDcomp fplogistic gammadr getInitial getMeanFunctions
    gompertz gompertzd isobole lgaussian lin.test llogistic llogistic2 lnormal
    logistic maED MAX mixture modelFit mr.test mrdrm mselect multi2 NEC
    neill.test noEffect plotFACI PR rdrm relpot searchdrc simDR twophase
    ucedergreen ursa weibull1 weibull2 weibull2x yieldLoss"
), words)

ours <- c(
  getNamespaceExports("tiltlik"), ls(getNamespaceInfo("tiltlik", "lazydata"))
)

test_that("no export masks one of base R", {
  packages <- words("
    base compiler graphics grDevices grid methods parallel splines stats stats4
    tools utils")
  theirs <- c(
    unlist(lapply(packages, getNamespaceExports)),
    ls(getNamespaceInfo("datasets", "lazydata"))
  )
  expect_true(all(c("glm", "cars") %in% theirs) && "drm_fit" %in% ours)
  expect_identical(intersect(ours, theirs), character())
})

test_that("no export masks one of a neighbouring package", {
  expect_identical(intersect(ours, unlist(neighbours)), character())
})

test_that("the tidying generics are broom's own, so neither masks the other", {
  skip_if_not_installed("broom")
  for (name in c("tidy", "glance", "augment")) {
    expect_identical(
      getExportedValue("tiltlik", name), getExportedValue("broom", name)
    )
  }
})

test_that("a missing package gives an error that says what to install", {
  expect_error(
    check_installed("absent.package", "This"),
    "install.packages(\"absent.package\")",
    fixed = TRUE, class = "tiltlik_error_package"
  )
})

test_that("the package can be cited", {
  expect_match(
    format(utils::citation("tiltlik"), "text"),
    as.character(utils::packageVersion("tiltlik")),
    fixed = TRUE
  )
})
