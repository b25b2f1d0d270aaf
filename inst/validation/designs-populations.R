# Public data sets taken as populations, from which samples are drawn with
# replacement. The smooth tilt's priors were set on the `tuning` half alone.

#' One of a package's data sets.
#'
#' @param name,package Strings.
public_data <- function(name, package) {
  home <- new.env()
  data(list = name, package = package, envir = home)
  home[[if (name == "api") "apipop" else name]]
}

#' Each group's values.
#'
#' @param values Numeric vector.
#' @param ... Vectors that are crossed to make the groups.
#' @param most Integer: how many of the largest groups to keep.
by_group <- function(values, ..., most = Inf) {
  known <- !is.na(values)
  groups <-
    split(as.double(values)[known], interaction(...)[known], drop = TRUE)
  groups[sort(utils::head(order(-lengths(groups)), most))]
}

wages <- public_data("CPS1988", "AER")
schools <- public_data("api", "survey")
earnings <- public_data("CPSSW8", "AER")
visits <- public_data("NMES1988", "AER")

tuning <- list(
  "Wage by region and city" = with(wages, by_group(wage, region, smsa)),
  "Wage by ethnicity" = with(wages, by_group(wage, ethnicity)),
  "Wage by experience" = with(wages, by_group(wage, experience, most = 30)),
  "School score by county" = with(schools, by_group(api00, cnum, most = 6)),
  "Diamond price by cut" = with(ggplot2::diamonds, by_group(price, cut)),
  "Diamond weight by colour" = with(ggplot2::diamonds, by_group(carat, color)),
  "Light chain by age" =
    with(survival::flchain, by_group(kappa, cut(age, c(0, 55, 63, 72, 110)))),
  "Receptors by grade" = with(survival::rotterdam, by_group(pgr, grade)),
  "Light chain by death" = with(survival::flchain, by_group(lambda, death))
)

reported <- list(
  "Body mass by sex" = with(survival::nafld1, by_group(bmi, male)),
  "Visits by insurance" = with(visits, by_group(visits, insurance)),
  "Haemoglobin by sex" = with(survival::mgus2, by_group(hgb, sex)),
  "Child's age by relapse" = with(survival::nwtco, by_group(age, rel)),
  "Weight by age" = with(
    survival::nafld1, by_group(weight, cut(age, c(0, 3:7 * 10, 110)))
  ),
  "Income by region and sex" = with(visits, by_group(income, region, gender)),
  "Earnings by region and sex" =
    with(earnings, by_group(earnings, region, gender)),
  "House sales by month" = with(ggplot2::txhousing, by_group(sales, month)),
  "Earnings by age" = with(earnings, by_group(earnings, age, most = 40))
)

#' Draw a sample from each group of a population.
#'
#' @param population List of numeric vectors.
#' @param n Integer vector: the groups' sizes.
draw_groups <- function(population, n) {
  n <- rep_len(n, length(population))
  values <- Map(function(x, n) x[sample.int(length(x), n, TRUE)], population, n)
  data.frame(
    y = unlist(values, use.names = FALSE), g = factor(rep(seq_along(n), n))
  )
}

#' Wilson's 95% interval, as a matrix of its two ends.
#'
#' @param share Numeric vector.
#' @param n Number.
wilson_ends <- function(share, n) {
  z <- qnorm(0.975)
  half <- z * sqrt(share * (1 - share) / n + z^2 / (4 * n^2))
  (share + z^2 / (2 * n) + cbind(-half, half)) / (1 + z^2 / n)
}
