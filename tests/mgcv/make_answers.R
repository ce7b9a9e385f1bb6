# Simulates the cases in this folder and stores mgcv's answers, so that the tests need no R.
# Run from this folder: Rscript make_answers.R      (last run with mgcv 1.8-41)
library(mgcv)
set.seed(1)

covariates <- function(n) data.frame(
  x = round(runif(n), 3), z = round(rnorm(n, 80, 8), 1), days = rgeom(n, 1 / 3),
  few = sample(1:4, n, TRUE), zone = sample(c("A", "B", "C"), n, TRUE), history = sample(c("no", "yes"), n, TRUE)
)
cases <- list(
  weak = list(300, quote(1.2 * (x - 0.5)), y ~ s(x)),
  none = list(300, quote(0 * x - 1), y ~ s(x) + s(z)),
  wave = list(600, quote(1.2 * sin(2 * pi * x) + 0.6 * (zone == "B")), y ~ zone + s(x)),
  two = list(800, quote(1 - 8 * (x - 0.5)^2 + 0.04 * (z - 80) - 0.5 * (history == "no")), y ~ history + zone + s(x) + s(z)),
  planted = list(304, quote(-2.2 + 1.6 * (history == "yes") - 0.25 * days), y ~ history + zone + z + s(days)),
  few = list(400, quote(c(-1, 0.2, 0.4, 0)[few]), y ~ s(few, k = 4))
)

rows <- list()
tests <- list()
for (name in names(cases)) {
  data <- covariates(cases[[name]][[1]])
  data$y <- rbinom(nrow(data), 1, plogis(eval(cases[[name]][[2]], data)))
  fit <- gam(cases[[name]][[3]], binomial, data, method = "REML")
  link <- predict(fit, se.fit = TRUE)
  rows[[name]] <- cbind(case = name, data, fitted = round(fitted(fit), 4), link_se = round(link$se.fit, 4))
  smooth <- summary(fit)$s.table
  plain <- summary(fit)$pTerms.table
  tests[[name]] <- data.frame(
    case = name,
    term = c(rownames(plain), gsub("^s\\(|\\)$", "", rownames(smooth))),
    kind = c(ifelse(rownames(plain) == "z", "linear", "factor"), rep("smooth", nrow(smooth))),
    df = signif(c(plain[, "df"], smooth[, "edf"]), 4),
    p_value = signif(c(plain[, "p-value"], smooth[, "p-value"]), 4),
    aic = round(AIC(fit), 2)
  )
}
write.csv(do.call(rbind, rows), "fitted.csv", row.names = FALSE, quote = FALSE)
write.csv(do.call(rbind, tests), "terms.csv", row.names = FALSE, quote = FALSE)
