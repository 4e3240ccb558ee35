# Judges the untreated risk on held-out controls of the International Stroke
# Trial, beside logistic regression.
#   Rscript untreated_risk.R ist_aspirin.csv msrlearner
arguments <- commandArgs(trailingOnly = TRUE)
stroke <- read.csv(arguments[1])
outcome <- "dead_or_dependent_6m"
folder <- tempfile()
dir.create(folder)

run <- function(...) {
  status <- system2(arguments[2], c(...), stdout = FALSE, stderr = FALSE)
  stopifnot(status == 0)
}

saved <- function(rows, name) {
  path <- file.path(folder, name)
  write.csv(rows, path, row.names = FALSE, na = "")
  path
}

of_tool <- function(controls, ...) {
  scores <- file.path(folder, "scores.csv")
  model <- file.path(folder, "model.zip")
  run("predict", model, saved(controls, "test.csv"), "--out", scores, ...)
  read.csv(scores)$outcome_control
}

# Small countries share a level, so that every one has a finite estimate.
of_regression <- function(training, controls, terms) {
  large <- names(which(table(training$country) >= 30))
  pooled <- function(rows) {
    rows$country[!rows$country %in% large] <- "other"
    rows
  }
  fit <- glm(reformulate(terms, outcome), binomial, pooled(training))
  predict(fit, pooled(controls), type = "response")
}

judged <- function(risk, events) {
  log_odds <- qlogis(pmin(pmax(risk, 1e-4), 1 - 1e-4))
  slope <- coef(glm(events ~ log_odds, binomial))[[2]]
  c(slope = slope, brier = mean((events - risk)^2))
}

of_split <- function(seed) {
  set.seed(seed)
  is_training <- runif(nrow(stroke)) < 0.5
  training <- stroke[is_training, ]
  controls <- stroke[!is_training & stroke$aspirin == 0, ]
  run(
    "fit", saved(training, "training.csv"), "--study", "country",
    "--treatment", "aspirin", "--outcome", outcome, "--out", folder
  )
  terms <- setdiff(names(stroke), outcome)
  risks <- list(
    own_country = of_tool(controls, "--study", "country"),
    regression_with_country = of_regression(training, controls, terms),
    mix = of_tool(controls),
    regression = of_regression(training, controls, setdiff(terms, "country"))
  )
  sapply(risks, judged, controls[[outcome]])
}

splits <- simplify2array(lapply(1:5, of_split))
print(splits, digits = 4)
print(apply(splits, 1:2, mean), digits = 4)
