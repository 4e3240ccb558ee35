# Rscript blank_peers.R FILE.csv...: writes a regression's effect after ten imputations as FILE.mice. Needs mice.
suppressMessages(library(mice))

for (file in commandArgs(trailingOnly = TRUE)) {
  rows <- read.csv(file, na.strings = "", stringsAsFactors = TRUE)

  # A study cannot predict a covariate that it never recorded.
  predictors <- make.predictorMatrix(rows)
  for (name in names(rows)) {
    is_lacking <- any(tapply(is.na(rows[[name]]), rows$study, all))
    if (is_lacking) predictors[name, "study"] <- 0
  }

  imputed <- mice(rows, m = 10, predictorMatrix = predictors, seed = 1, printFlag = FALSE)
  terms <- summary(pool(with(imputed, lm(outcome ~ treatment + x1 + x2 + x3 + stage + study))), conf.int = TRUE)
  effect <- terms[terms$term == "treatment", ]
  result <- data.frame(estimate = effect$estimate, lower = effect[["2.5 %"]], upper = effect[["97.5 %"]])
  write.csv(result, sub("csv$", "mice", file), row.names = FALSE)
}
