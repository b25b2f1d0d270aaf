# Runs `run()` under each vector instruction set that this CPU has.
on_each_isa <- function(run) {
  use_isa <- utils::getFromNamespace("cpp_use_isa", "tiltlik")
  best <- use_isa(2L)
  on.exit(use_isa(best))
  lapply(0:best, function(isa) {
    use_isa(isa)
    run()
  })
}

# Expects values to round to a reference given as text, to its last digit.
expect_digits <- function(actual, reference) {
  mantissa <- sub("e.*", "", reference)
  power <- ifelse(mantissa == reference, "0", sub(".*e", "", reference))
  power <- as.numeric(power)
  unit <- 10^(power - nchar(sub("^[^.]*[.]?", "", mantissa)))
  expect_length(actual, length(reference))
  expect_lte(max(abs(as.vector(actual) - as.numeric(reference)) / unit), 0.501)
}

# Draws on a device that writes nothing, and returns the plot's value.
drawn <- function(code) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  code
}
