# A plain nlminb loop over replicate data sets, for benchmarks/tag_returns.py to time itself against.
# Usage: Rscript tag_returns.R two_size|monthly FOLDER. Writes FOLDER/fits.csv and prints wall and CPU seconds.
arguments <- commandArgs(trailingOnly = TRUE)
read <- function(name) unname(as.matrix(read.csv(file.path(arguments[2], paste0(name, ".csv")), header = FALSE)))

negative_log_likelihood <- function(cells, counts) {
  p <- cbind(cells, 1 - rowSums(cells))[counts > 0]
  if (anyNA(p) || any(p <= 0)) 1e10 else -sum(counts[counts > 0] * log(p))
}

# Parameters: f1 to f5, M, F1 to F4. Rows: the legal and then the sublegal cohort of each year.
two_size <- function(par, counts, inputs) {
  f <- par[1:5]
  fishing <- c(par[7:10], 0)
  cells <- matrix(0, 10, 5)
  for (i in 1:5) {
    years <- i:5
    legal <- f[years] * exp(-c(0, cumsum(fishing[years] + par[6]))[seq_along(years)])
    cells[2 * i - 1, years] <- legal
    cells[2 * i, years[-1]] <- legal[-1] * exp(fishing[i])
  }
  negative_log_likelihood(cells, counts)
}

# Parameters: twelve catchabilities, M. Inputs: retention, shedding, tagging mortality, reporting.
monthly <- function(par, counts, inputs) {
  capture <- par[months[, 1]] * months[, 2]
  other <- (par[13] + inputs[2]) * months[, 3]
  unobserved <- months[, 4] + (1 - months[, 4]) * inputs[4]
  cells <- matrix(0, nrow(cohorts), nrow(months))
  for (i in seq_len(nrow(cohorts))) {
    at <- cohorts[i, 1]:nrow(months)
    exposed <- c(cohorts[i, 2], rep(1, length(at) - 1))
    reported <- if (cohorts[i, 3] == 1) 1 else unobserved[at]
    z <- exposed * (capture[at] * (reported + (1 - reported) * months[at, 5]) + other[at])
    alive <- inputs[1] * (1 - inputs[3]) * exp(z - cumsum(z))
    cells[i, at] <- alive * reported * exposed * capture[at] / z * (1 - exp(-z))
  }
  negative_log_likelihood(cells, counts)
}

if (arguments[1] == "monthly") {
  months <- read("months")    # calendar month, relative effort, length in years, observers' share, retained share
  cohorts <- read("cohorts")  # month of release, share of it at large, high reward
}
objective <- get(arguments[1])
counts <- read("counts")
starts <- read("starts")
inputs <- read("inputs")
rows <- nrow(counts) / nrow(starts)
fits <- starts
took <- system.time(for (r in seq_len(nrow(starts))) {
  data <- counts[(r - 1) * rows + seq_len(rows), ]
  # Unscaled, nlminb is slower and sometimes stops short of the maximum.
  scale <- 1 / pmax(starts[r, ], 0.1)
  fits[r, ] <- nlminb(starts[r, ], objective, counts = data, inputs = inputs[r, ], scale = scale, lower = 0)$par
})
write.table(fits, file.path(arguments[2], "fits.csv"), sep = ",", row.names = FALSE, col.names = FALSE)
cat(took[["elapsed"]], took[["user.self"]] + took[["sys.self"]])
