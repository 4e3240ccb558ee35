# Checks samples/R/msrlearner.R against the command itself. Run it from the root, with MSRLEARNER_TOOL set.
source("samples/R/msrlearner.R")
options(warn = 2, OutDec = ",")
work <- tempfile()
dir.create(work)
in_work <- function(name) file.path(work, name)
tool <- function(...) processx::run(Sys.getenv("MSRLEARNER_TOOL"), c(...))$stdout
quietly <- function(call) withCallingHandlers(call, msrlearner_warning = function(w) invokeRestart("muffleWarning"))
said <- function(call, kind) conditionMessage(tryCatch({ call; stop("nothing was said") }, condition = function(c) { stopifnot(inherits(c, kind)); c }))
has <- function(text, part) grepl(part, text, fixed = TRUE)

# Factors, labels and a censored time give what the command gives for the file.
path <- "samples/data/breast_gbsg_rotterdam_survival.csv"
breast <- read.csv(path, stringsAsFactors = TRUE)
breast$grade <- factor(breast$grade)
breast$hormone_therapy <- haven::labelled(breast$hormone_therapy, c("no hormones" = 0, tamoxifen = 1), label = "Hormone therapy")
breast$meno <- haven::labelled(as.integer(breast$meno), c(post = 1, pre = 2))
attr(breast$age, "label") <- "Age in years"
fit <- quietly(msrlearner(Surv(recurrence_free_days, event) ~ ., breast, "hormone_therapy", study = "study", horizon = 1826, better = "lower"))
invisible(tool("fit", path, "--study", "study", "--treatment", "hormone_therapy", "--outcome", "event", "--time", "recurrence_free_days",
               "--horizon", "1826", "--categorical", "grade", "--better", "lower", "--out", in_work("own")))
own <- jsonlite::read_json(in_work("own/summary.json"))
effects <- summary(fit)$effects
stopifnot(
  identical(fit$summary$average_effect, own$average_effect),
  identical(effects$study, c(NA, "GBSG", "Rotterdam")),
  identical(effects$upper, c(own$average_effect$upper, sapply(own$studies, function(one) one$average_effect$upper))),
  any(has(capture.output(print(fit)), "Hormone therapy = tamoxifen")),
  any(has(capture.output(summary(fit)), "(all)")),
  any(has(readLines(report(fit, in_work("report.html"))), "Age in years"))
)

saveRDS(fit, in_work("fit.rds"))
some <- c(2000, 3, 700)
scored <- quietly(predict(readRDS(in_work("fit.rds")), breast[some, ], study = "study"))
expected <- read.csv(text = tool("predict", in_work("own/model.zip"), path, "--study", "study"))[some, ]
numbers <- c("effect", "std_error", "lower", "upper", "effect_GBSG", "outcome_control", "outcome_treated")
stopifnot(
  identical(as.list(scored[numbers]), as.list(expected[numbers])),
  identical(scored$recommended, c("no hormones", "tamoxifen")[expected$recommended + 1]),
  identical(scored$new_study, rep(FALSE, 3))
)

# Text that a shell or a flag would misread stays text, and a person of whom nothing is known keeps their row.
set.seed(1)
trap <- paste0("a, \"b\" $(touch ", in_work("ran"), ") é")
awkward <- data.frame(arm = factor(rep(c("-none", "=drug; `x`"), 100)), site = rep(c(trap, "北京"), each = 100), dose = rnorm(200), ill = runif(200) < 0.5)
awkward$y <- 2 * (awkward$arm != "-none") + awkward$dose + rnorm(200)
names(awkward)[3] <- "dose (mg); $HOME"
quick <- function(formula, data, ...) msrlearner(formula, data, "arm", study = "site", learners = "linear", effect = "linear", ...)
fit <- quietly(quick(y ~ ., awkward, control = "-none", better = "higher", propensity = c("北京" = 0.5)))
people <- awkward[c(9, 1), ]
people[2, 3:4] <- NA
scored <- quietly(predict(fit, people))
stopifnot(
  !file.exists(in_work("ran")),
  abs(fit$summary$average_effect$estimate - 2) < 0.4,
  paste0("effect_", trap) %in% names(scored),
  identical(rownames(scored), c("9", "1")),
  identical(scored$imputed, c(FALSE, TRUE)),
  identical(scored$recommended, rep("=drug; `x`", 2)),
  all(is.na(quietly(predict(fit, people, new_study = TRUE))$lower))
)

# Labels decide which arm is the control and which value is the event, and the model decides how a covariate is read.
plain <- data.frame(arm = rep(0:1, 200), site = "a", stage = rep(1:4, each = 100), x = rnorm(400))
plain$y <- as.integer(runif(400) < 0.7 - 0.1 * plain$stage * plain$arm)
coded <- plain
coded$arm <- haven::labelled(1 - plain$arm, c(treated = 0, control = 1))
coded$y <- haven::labelled(1 - plain$y, c(Yes = 0, No = 1))
coded$stage <- haven::labelled(plain$stage, c(early = 1, late = 4))
names(coded)[4] <- "x, in mg (é)"
by_numbers <- quietly(quick(y ~ ., plain))
by_labels <- quietly(quick(y ~ ., coded))
average <- function(fit) fit$summary$average_effect$estimate
stopifnot(
  average(by_numbers) < -0.1,
  isTRUE(all.equal(average(by_labels), average(by_numbers))),
  isTRUE(all.equal(predict(by_labels, coded[1:2, ])$effect, predict(by_numbers, plain[1:2, ])$effect))
)

# A subset chooses rows, a role may be excluded by name, and durations of any unit are days.
plain$days <- rexp(400, 1 / 70)
in_hours <- transform(plain, days = as.difftime(24 * days, units = "hours"))
weeks <- as.difftime(10, units = "weeks")
stopifnot(
  identical(average(quietly(msrlearner(y ~ . - site - days, plain, "arm", "site", subset = stage > 2, learners = "linear", effect = "linear"))),
            average(quietly(quick(y ~ stage + x, plain[plain$stage > 2, ])))),
  isTRUE(all.equal(average(suppressWarnings(quick(Surv(days, y) ~ x, in_hours, horizon = weeks))), average(quietly(quick(Surv(days, y) ~ x, plain, horizon = 70))), 1e-6)),
  has(said(quick(Surv(days, y) ~ x, in_hours, horizon = 70), "warning"), "'days' is in hours"),
  has(said(quick(y ~ . - Days, plain), "error"), "no column 'Days'"),
  has(said(quick(y ~ x, plain, rows = plain$x > 0), "error"), "--rows cannot be"),
  has(said(quick(y ~ ., replace(coded, 4, Inf)), "error"), "infinite")
)

# Several arms have a line each.
colon <- read.csv("samples/data/colon.csv")
arms <- quietly(msrlearner(died ~ . - days, colon, "arm", control = "Obs", learners = "linear", effect = "linear"))
stopifnot(identical(summary(arms)$effects$arm[1:2], c("Lev", "Lev+5FU")), "Lev+5FU_effect" %in% names(quietly(predict(arms, colon[1, ]))))

# Warnings and errors are R's own, and name the cause.
broken <- awkward
broken$y[7] <- Inf
north_america <- transform(awkward, site = ifelse(site == trap, "NA", site))
stopifnot(
  has(said(predict(fit, people), "msrlearner_warning"), "is missing, which it never was"),
  has(said(quick(y ~ ill, broken, control = "-none"), "msrlearner_error"), "row 7: column 'y'"),
  has(said(quick(y ~ ill, awkward), "msrlearner_error"), "'-none'"),
  has(said(quick(y ~ ill, awkward, contol = "-none"), "msrlearner_error"), "--contol"),
  has(said(quick(y ~ log(ill), awkward), "error"), "log(ill)"),
  has(said(quick(y ~ age, awkward), "error"), "no column 'age'"),
  has(said(quick(y ~ ill, north_america), "warning"), "'NA' of 'site'")
)
cat("ok: the R wrapper\n")
