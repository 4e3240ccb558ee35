# Writes arms.csv, a network of three arms with its nuisance columns, and arms_expected.csv, lm's fits to the same residuals.
set.seed(4)
n <- 240
study <- rep(c("s00", "s01", "s02"), each = n / 3)
x <- matrix(round(rnorm(2 * n), 2), n)
odds <- cbind(A = exp(0.4 * x[, 1]), B = exp(-0.3 * x[, 2]) * (study != "s01"), control = study != "s02")
e <- round(odds / rowSums(odds), 4)
e[, "A"] <- 1 - e[, "B"] - e[, "control"]
arm <- apply(e, 1, function(chances) sample(colnames(e), 1, prob = chances))
m <- round(x[, 1] + e[, "A"], 3)
y <- round(x[, 1] + (arm == "A") * (1 + x[, 2]) + (arm == "B") * x[, 1] + rnorm(n), 3)
write.csv(data.frame(study, arm, y, x, m, e), "arms.csv", row.names = FALSE, quote = FALSE)

design <- function(of) ((arm == of) - e[, of]) * cbind(1, x)
fit <- function(case, rows, arms, against) {
  model <- lm((y - m)[rows] ~ 0 + do.call(cbind, lapply(arms, design))[rows, ])
  bread <- solve(crossprod(model.matrix(model)))
  se <- sqrt(diag(bread %*% crossprod(model.matrix(model) * resid(model)) %*% bread))
  data.frame(case, arm = rep(arms, each = 3), against, beta = unname(coef(model)), se = unname(se))
}
write.csv(rbind(
  fit("pooled", TRUE, c("A", "B"), "control"),
  fit("s00", study == "s00", c("A", "B"), "control"),
  fit("s01", study == "s01", "A", "control"),
  fit("s02", study == "s02", "B", "A")
), "arms_expected.csv", row.names = FALSE, quote = FALSE)
