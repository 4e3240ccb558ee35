# Rscript site_peers.R FOLDER...: writes each peer's effects and 95% intervals for test.csv, as PEER.csv. Needs lme4, grf and survival.
suppressMessages({ library(lme4); library(grf); library(survival) })

# A random-effects meta-analysis for each person, of estimates and variances that are people by studies.
pool <- function(estimate, variance, own) {
  k <- ncol(estimate); w <- 1 / variance; fixed <- rowSums(w * estimate) / rowSums(w)
  between <- pmax(0, (rowSums(w * (estimate - fixed)^2) - (k - 1)) / (rowSums(w) - rowSums(w^2) / rowSums(w)))
  w <- 1 / (variance + between); mean <- rowSums(w * estimate) / rowSums(w); of_mean <- 1 / rowSums(w)
  cell <- cbind(seq_along(own), own); kept <- between / (between + variance[cell])
  effect <- ifelse(is.na(own), mean, mean + kept * (estimate[cell] - mean))
  half <- ifelse(is.na(own), qt(0.975, k - 2) * sqrt(between + of_mean), 1.96 * sqrt(kept * variance[cell] + (1 - kept)^2 * of_mean))
  data.frame(effect, lower = effect - half, upper = effect + half)
}

two_stage <- function(train, x, own, fit) {
  fits <- lapply(split(train, train$study), fit, x)
  pool(sapply(fits, `[[`, "estimate"), sapply(fits, `[[`, "variance"), own)
}

regression <- function(rows, x) {
  model <- lm(rows$outcome ~ rows$treatment * as.matrix(rows[colnames(x)]))
  terms <- grep("treatment", names(coef(model))); v <- cbind(1, x)
  list(estimate = drop(v %*% coef(model)[terms]), variance = rowSums(v %*% vcov(model)[terms, terms] * v))
}

forest <- function(rows, x) {
  model <- causal_forest(as.matrix(rows[colnames(x)]), rows$outcome, rows$treatment, num.trees = 500, num.threads = 1, seed = 1)
  predicted <- predict(model, x, estimate.variance = TRUE, num.threads = 1)
  list(estimate = predicted$predictions, variance = predicted$variance.estimates)
}

# One stage: the study's own level is fixed, so the interactions are within studies; then the levels are pooled.
mixed <- function(train, x, own) {
  names <- colnames(x); centred <- train$treatment - ave(train$treatment, train$study); z <- paste0("z", names)
  train[z] <- centred * train[names]; train$centred <- centred
  model <- lmer(reformulate(c("0", "study", names, "study:centred", z, sprintf("(0 + %s | study)", z)), "outcome"), train)
  levels <- grep("centred", names(fixef(model))); covariance <- as.matrix(vcov(model)); n <- nrow(x)
  level <- pool(matrix(fixef(model)[levels], n, length(levels), TRUE), matrix(diag(covariance)[levels], n, length(levels), TRUE), own)
  random <- ranef(model, condVar = TRUE)$study; known <- !is.na(own)
  slopes <- matrix(fixef(model)[z], n, length(z), TRUE); slopes[known, ] <- slopes[known, ] + as.matrix(random[z])[own[known], ]
  spread <- matrix(as.data.frame(VarCorr(model))$vcov[seq_along(z)], n, length(z), TRUE)
  spread[known, ] <- sapply(attr(random, "postVar"), drop)[own[known], ]
  effect <- level$effect + rowSums(slopes * x)
  half <- sqrt((level$upper - level$effect)^2 + 1.96^2 * (rowSums(spread * x^2) + rowSums(x %*% covariance[z, z] * x)))
  data.frame(effect, lower = effect - half, upper = effect + half)
}

# A censored time becomes its pseudo-observation of the risk at time 1, within its study and arm.
completed <- function(train) {
  if (is.null(train$time)) return(train)
  for (rows in split(seq_len(nrow(train)), list(train$study, train$treatment))) {
    curve <- do.call(survfit, list(Surv(time, outcome) ~ 1, data = train[rows, ], model = TRUE))
    train$risk[rows] <- 1 - pseudo(curve, times = 1)
  }
  transform(train, outcome = risk)
}

peers <- list(
  regression = function(train, x, own) two_stage(train, x, own, regression),
  forest = function(train, x, own) two_stage(train, x, own, forest),
  mixed = function(train, x, own) suppressMessages(mixed(train, x, own))
)

# Each arm is compared with the control on the rows of those two.
for (folder in commandArgs(TRUE)) {
  train <- read.csv(file.path(folder, "train.csv")); test <- read.csv(file.path(folder, "test.csv"))
  train$risk <- NA; train <- completed(train)
  x <- as.matrix(test[-1]); own <- match(test$study, sort(unique(train$study)))
  for (peer in names(peers)) {
    by_arm <- lapply(seq_len(max(train$treatment)), function(arm) {
      pair <- transform(train[train$treatment %in% c(0, arm), ], treatment = as.numeric(treatment == arm))
      effects <- peers[[peer]](pair, x, own)
      setNames(effects, paste(arm, names(effects), sep = "_"))
    })
    write.csv(do.call(cbind, by_arm), file.path(folder, paste0(peer, ".csv")), row.names = FALSE)
  }
}
