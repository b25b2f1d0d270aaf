test_that("vector exp matches R's under every instruction set", {
  x <- c(seq(-708, 709.7, length.out = 20001), 10^(-20:0), -10^(-20:0))
  edges <- c(-Inf, -800, 0, 710, Inf, NaN)
  for (result in on_each_isa(function() list(cpp_exp(x), cpp_exp(edges)))) {
    expect_lt(max(abs(result[[1]] / exp(x) - 1)), 5e-16)
    expect_identical(result[[2]], c(0, 0, 1, Inf, Inf, NaN))
  }
})

test_that("vector log matches R's under every instruction set", {
  x <- c(exp(seq(-740, 709, length.out = 20001)), 1 + 2^-(1:52), 1 - 2^-(1:52))
  edges <- c(0, 1, Inf, NaN, -1)
  for (result in on_each_isa(function() list(cpp_log(x), cpp_log(edges)))) {
    expect_lt(max(abs(result[[1]] / log(x) - 1)), 5e-16)
    expect_identical(result[[2]], c(-Inf, 0, Inf, NaN, NaN))
  }
})

test_that("the range covers every length of tail", {
  for (size in 1:17) {
    x <- sin(seq_len(size))
    for (result in on_each_isa(function() cpp_range(x))) {
      expect_identical(result, range(x))
    }
  }
})

test_that("streams are uniform, independent, and the same in any chunk", {
  whole <- cpp_uniforms(list(seed = 7, first = 0L, count = 2000L), 5L)
  part <- cpp_uniforms(list(seed = 7, first = 1500L, count = 10L), 5L)
  expect_identical(part, whole[, 1501:1510])
  expect_gt(ks.test(c(whole), "punif")$p.value, 0.01)
  expect_lt(abs(cor(whole[1, -1], whole[1, -2000])), 3 / sqrt(2000))
})

test_that("tall products equal R's at every shape and instruction set", {
  set.seed(1)
  on_each_isa(function() {
    for (rows in c(1L, 3L, 4L, 9L, 17L, 1030L)) {
      for (width in c(1L, 5L, 27L)) {
        a <- matrix(rnorm(rows * width), rows)
        b <- matrix(rnorm(width * 7L), width)
        w <- rnorm(rows)
        expect_equal(cpp_product(a, b, w), a %*% b * w)
        expect_equal(cpp_crossprod(a, a %*% b, w), crossprod(a * w, a %*% b))
        expect_equal(cpp_crossprod(a), crossprod(a))
      }
    }
    expect_equal(cpp_row_squares(a), rowSums(a^2))
  })
})
