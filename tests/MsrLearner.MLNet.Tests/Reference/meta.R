# Rscript meta.R: writes meta.csv, some studies' estimates, and meta_expected.csv, metafor's answers on them.
library(metafor)
set.seed(7)

# Each arm's mean in each study, with its variance. The first nine have arms 0 and 1.
designs <- c(rep(list(0:1), 6), rep(list(0:2), 3), list(1:2, 1:2, c(0, 2)))
arms <- do.call(rbind, lapply(seq_along(designs), function(k) {
  arm <- designs[[k]]
  data.frame(study = k, arm, age = round(runif(1, 40, 70), 1), variance = round(runif(length(arm), 0.005, 0.04), 4),
             mean = round(0.4 * arm + rnorm(length(arm), 0, 0.3), 3))
}))
write.csv(arms, "meta.csv", row.names = FALSE, quote = FALSE)

exact <- list(tol = 1e-12)
row_of <- function(case, fit, j = 1) data.frame(case, estimate = fit$beta[j], se = fit$se[j], lower = fit$ci.lb[j], upper = fit$ci.ub[j], p = fit$pval[j])
both <- merge(arms[arms$arm == 1, ], arms[arms$arm == 0, ], by = c("study", "age"))
pairs <- with(both, data.frame(age, y = mean.x - mean.y, v = variance.x + variance.y))

# The network's variance between studies is where the generalised Q meets its degrees of freedom.
contrasts <- do.call(rbind, lapply(split(arms, arms$study), function(own) {
  with(own, data.frame(study = study[-1], arm = arm[-1], first = arm[1], y = mean[-1] - mean[1], v = variance[-1], shared = variance[1],
                       has_pair = all(0:1 %in% arm)))
}))
same <- outer(contrasts$study, contrasts$study, "==")
within <- diag(contrasts$v) + same * contrasts$shared
between <- (same + diag(nrow(contrasts))) / 2
of_arm <- function(arm) (contrasts$arm == arm) - (contrasts$first == arm)
network <- function(x) {
  fit <- function(tau2) rma.mv(contrasts$y, within + tau2 * between, mods = x, intercept = FALSE, test = "t")
  fit(uniroot(function(tau2) fit(tau2)$QE - (nrow(x) - ncol(x)), c(0, 5), tol = 1e-12)$root)
}
levels <- cbind(of_arm(1), of_arm(2))

write.csv(rbind(
  row_of("mean", rma(y, v, data = pairs, method = "PM", test = "adhoc", control = exact)),
  row_of("alike", rma(y / 10, v, data = pairs, method = "PM", test = "adhoc", control = exact)),
  row_of("trend", rma(y, v, mods = ~ age, data = pairs, method = "PM", test = "adhoc", control = exact), 2),
  row_of("network", network(levels), 2),
  row_of("gap", network(cbind(levels, contrasts$has_pair * (of_arm(1) - of_arm(0)) / 2)), 3)
), "meta_expected.csv", row.names = FALSE, quote = FALSE)
