library(testthat)
library(tiltlik)

test_check("tiltlik")
