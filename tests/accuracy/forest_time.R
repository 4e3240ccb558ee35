# Times grf's causal forest, with its defaults and every core, on a file that the tool is also timed on.
#
#   Rscript forest_time.R TRAIN PEOPLE STUDY TREATMENT OUTCOME [IGNORED ...]     prints "fit seconds,predict seconds"
#
# The forest sees the study as a covariate. It scores each person once, in their own study, with a variance.
args <- commandArgs(trailingOnly = TRUE)
train <- read.csv(args[1], stringsAsFactors = TRUE)
people <- read.csv(args[2], stringsAsFactors = TRUE)
both <- rbind(train, people)[setdiff(names(train), args[-(1:3)])]
both[[args[3]]] <- factor(both[[args[3]]])
x <- model.matrix(~ . - 1, model.frame(~ ., both, na.action = na.pass))
own <- seq_len(nrow(train))
fitting <- system.time(forest <- grf::causal_forest(x[own, ], train[[args[5]]], train[[args[4]]], seed = 1))
scoring <- system.time(predict(forest, x[-own, ], estimate.variance = TRUE))
cat(sprintf("%.2f,%.2f\n", fitting[["elapsed"]], scoring[["elapsed"]]))
