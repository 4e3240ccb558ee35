# Writes follow-up with ties, and the survival package's curves of it.
library(survival)
set.seed(4)
n <- 160
ward <- rep(seq_len(n / 4), each = 4)
frailty <- exp(rnorm(n / 4))[ward]
times <- cbind(rexp(n, 0.04), rexp(n, 0.08 * frailty), rexp(n, 0.03))
rows <- data.frame(
  time = ceiling(apply(times, 1, min)),
  cause = apply(times, 1, which.min) - 1,
  ward = ward,
  weight = sample(c(0.5, 1, 2), n, replace = TRUE)
)
write.table(rows, "curves.csv", sep = ",", row.names = FALSE, quote = FALSE)

at <- c(2, 4, 6, 8, 10)
as_lines <- function(case, risk, error, at_risk, quantile) {
  # The interval is symmetric in log(-log(1 - risk)).
  factor <- exp(quantile * error / ((1 - risk) * -log(1 - risk)))
  lower <- 1 - (1 - risk)^(1 / factor)
  data.frame(case, at, risk, lower, upper = 1 - (1 - risk)^factor, at_risk)
}

plain <- survfit(Surv(time, cause == 1) ~ 1, rows, conf.type = "log-log")
plain <- summary(plain, times = at)
design <- survfit(
  Surv(time, cause == 1) ~ 1, rows,
  weights = weight, cluster = ward, robust = TRUE
)
design <- summary(design, times = at)
rival <- summary(survfit(Surv(time, factor(cause)) ~ 1, rows), times = at)
expected <- rbind(
  data.frame(
    case = "plain", at, risk = 1 - plain$surv,
    lower = 1 - plain$upper, upper = 1 - plain$lower, at_risk = plain$n.risk
  ),
  as_lines(
    "clustered", 1 - design$surv, design$std.err, plain$n.risk,
    qt(0.975, n / 4 - 1)
  ),
  as_lines(
    "competing", rival$pstate[, 2], rival$std.err[, 2], plain$n.risk,
    qnorm(0.975)
  )
)
write.table(
  expected, "curves_expected.csv",
  sep = ",", row.names = FALSE, quote = FALSE
)
