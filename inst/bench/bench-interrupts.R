# How long each long loop takes to stop, when interrupted a second into it.
source("inst/validation/long-loops.R", local = TRUE)

delay <- function(loop) {
  run <- loop()
  began <- Sys.time()
  system(paste("(sleep 1; kill -INT", Sys.getpid(), ") &"))
  tryCatch(
    {
      run()
      stop("The job ended before the interrupt.")
    },
    interrupt = function(condition) {
      as.double(Sys.time() - began, units = "secs") - 1
    }
  )
}

delays <- vapply(long_loops, delay, 1)
print(round(delays, 2L))
limit_row(
  paste("Slowest of", length(delays), "long loops to stop on an interrupt"),
  max(delays), "seconds", 1
)
