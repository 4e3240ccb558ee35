#' The multi-study R-learner from R, through the msrlearner command.
#'
#'   source("msrlearner.R")
#'   fit <- msrlearner(died ~ age + sex, trials, treatment = "drug", study = "site")
#'   summary(fit)
#'   predict(fit, patients, study = "site")
#'   report(fit)
#'
#' It needs the packages jsonlite and processx. The command is looked for in
#' MSRLEARNER_TOOL, and then on the PATH.

#' Fit a model
#'
#' @param formula The outcome, or Surv(time, event), against the covariates.
#'   A dot stands for every column that has no other role.
#' @param data A data frame, with a row for each person.
#' @param treatment,study,cluster,weight The names of those columns.
#' @param ... Any other flag of `msrlearner fit`, with "_" for "-", such as
#'   `control = "placebo"`, `horizon = 365` or `propensity = c(a = 0.5)`.
#' @return An object that holds the whole result, so saveRDS() keeps it.
msrlearner <- function(formula, data, treatment, study = NULL,
                       cluster = NULL, weight = NULL, ...) {
  data <- as.data.frame(data)
  roles <- c(
    outcome_roles(formula[[2]]),
    treatment = treatment, study = study, cluster = cluster, weight = weight
  )
  covariates <- covariate_names(formula, data[setdiff(names(data), roles)])
  data <- with_columns(data, c(roles, covariates))

  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  by_code <- setdiff(roles, study)
  data <- with_value_labels(data, except = by_code)
  write_table(data, folder)
  from_data <- list(
    categorical = numbered_factors(data[covariates]),
    label = label_flags(data, by_code)
  )
  arguments <- flags(c(as.list(roles), from_data, list(...), out = "fit"))
  digest <- run_tool(c("fit", "data.csv", arguments), folder)

  results <- file.path(folder, "fit")
  structure(
    list(
      digest = digest,
      summary = jsonlite::read_json(file.path(results, "summary.json")),
      model = read_bytes(file.path(results, "model.zip")),
      report = read_bytes(file.path(results, "report.html"))
    ),
    class = "msrlearner"
  )
}

print.msrlearner <- function(x, ...) {
  cat(x$digest)
  invisible(x)
}

#' Every field of summary.json, with `effects`, a data frame of the averages
summary.msrlearner <- function(object, ...) {
  fields <- object$summary
  arms <- fields$arms
  if (is.null(arms)) {
    arms <- list(
      list(name = fields$treated_value, average_effect = fields$average_effect)
    )
  }
  overall <- lapply(arms, function(arm) effect_row(arm, arm$name, NA))
  by_study <- lapply(fields$studies, function(study) {
    effect_row(study, fields$treated_value, study$name)
  })
  fields$effects <- do.call(rbind, c(overall, by_study))
  structure(fields, class = "summary.msrlearner")
}

print.summary.msrlearner <- function(x, digits = 3, ...) {
  shown <- x$effects
  shown$study[is.na(shown$study)] <- "(all)"
  cat("Average effects against '", x$control_value, "' in ", x$rows,
      " people, with 95% intervals:\n", sep = "")
  print(shown, digits = digits, row.names = FALSE)
  for (text in x$warnings) {
    writeLines(strwrap(paste("Warning:", text), exdent = 2))
  }
  invisible(x)
}

#' Each person's effect, with its interval, in the order of `newdata`
#'
#' @param study The column that names where each person is treated.
#' @param new_study Whether all are treated at a new site. With neither, the
#'   effect is over the mix of studies, which is not one patient's.
predict.msrlearner <- function(object, newdata, study = NULL,
                               new_study = FALSE, ...) {
  newdata <- as.data.frame(newdata)
  people <- with_columns(newdata, c(unlist(object$summary$covariates), study))

  # The command repeats its input, and this column marks where that ends.
  people$.person <- seq_len(nrow(people))
  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  write_table(with_value_labels(people), folder)
  write_model(object, file.path(folder, "model.zip"))
  arguments <- flags(
    list(study = study, new_study = new_study, ..., out = "effects.csv")
  )
  run_tool(c("predict", "model.zip", "data.csv", arguments), folder)

  scored <- utils::read.csv(
    file.path(folder, "effects.csv"),
    colClasses = "character", na.strings = character(),
    check.names = FALSE, encoding = "UTF-8"
  )
  effects <- scored[-seq_len(match(".person", names(scored)))]
  effects[] <- Map(typed_column, effects, names(effects))
  names(effects) <- without_guard(names(effects))
  rownames(effects) <- rownames(newdata)[as.integer(scored$.person)]
  effects
}

#' Write the report, and open it in an interactive session
report <- function(fit, file = tempfile(fileext = ".html"),
                   open = interactive()) {
  writeBin(fit$report, file)
  if (open) utils::browseURL(file)
  invisible(file)
}

#' Write model.zip, for `msrlearner serve` or .NET
write_model <- function(fit, file) {
  writeBin(fit$model, file)
  invisible(file)
}

# The formula ------------------------------------------------------------------

column_name <- function(term) {
  if (!is.name(term)) {
    stop("The formula has ", deparse1(term), ", but takes only plain columns. ",
         "The model finds curves and interactions itself.", call. = FALSE)
  }
  as.character(term)
}

outcome_roles <- function(left) {
  is_censored <- is.call(left) && length(left) == 3 &&
    deparse1(left[[1]]) %in% c("Surv", "survival::Surv")
  if (!is_censored) {
    return(c(outcome = column_name(left)))
  }
  given <- match.call(function(time, event) NULL, left)
  c(time = column_name(given$time), outcome = column_name(given$event))
}

covariate_names <- function(formula, candidates) {
  terms <- stats::terms(formula[-2], data = candidates)
  if (!is.null(attr(terms, "offset"))) {
    stop("The formula cannot have an offset.", call. = FALSE)
  }
  labels <- attr(terms, "term.labels")
  vapply(labels, function(term) column_name(str2lang(term)), "")
}

# From a data frame to a file --------------------------------------------------

with_columns <- function(data, wanted) {
  wanted <- unique(unname(wanted))
  absent <- setdiff(wanted, names(data))
  if (length(absent) > 0) {
    stop("The data has no column ", toString(sQuote(absent, FALSE)), ".",
         call. = FALSE)
  }
  data[wanted]
}

# As in a Stata or SPSS file, labels outrank codes if every value has one.
with_value_labels <- function(data, except = character()) {
  for (name in setdiff(names(data), except)) {
    column <- data[[name]]
    codes <- attr(column, "labels", exact = TRUE)
    values <- plain_values(column)
    if (!is.null(codes) && all(values %in% c(codes, NA))) {
      data[[name]] <- structure(
        factor(values, codes, names(codes)),
        label = attr(column, "label", exact = TRUE)
      )
    }
  }
  data
}

plain_values <- function(column) {
  replace(as.vector(unclass(column)), is.na(column), NA)
}

# The command would take levels such as 1, 2 and 3 for numbers.
numbered_factors <- function(covariates) {
  has_numbers <- function(column) {
    is.factor(column) && any(grepl("^[-+.<>]?[0-9]", levels(column)))
  }
  names(Filter(has_numbers, covariates))
}

label_flags <- function(data, by_code) {
  titles <- unlist(lapply(data, attr, "label", exact = TRUE))
  labels <- titles[!duplicated(titles) & !grepl("[:=]", names(titles))]
  for (name in grep("[:=]", by_code, value = TRUE, invert = TRUE)) {
    codes <- attr(data[[name]], "labels", exact = TRUE)
    codes <- codes[codes %in% plain_values(data[[name]])]
    labels[sprintf("%s:%s", name, codes)] <- names(codes)
  }
  labels[nzchar(trimws(labels))]
}

as_cells <- function(column, name) {
  if (is.list(column) || !is.null(dim(column))) {
    stop("The column '", name, "' must have one value a row.", call. = FALSE)
  }
  is_text <- is.factor(column) || is.character(column) ||
    inherits(column, c("Date", "POSIXct"))
  if (!is_text) {
    return(ifelse(is.na(column), "NA", as_number(plain_values(column))))
  }
  text <- as.character(column)
  blank <- toupper(trimws(text)) %in% c("NA", "N/A", "#N/A", "NAN", "NULL", ".")
  if (any(blank)) {
    warning("The value '", text[blank][1], "' of '", name, "' is read as ",
            "missing. If it is not, rename it.", call. = FALSE)
  }
  ifelse(is.na(text), "NA", quoted(text))
}

as_number <- function(values) sprintf("%.15g", as.double(values))

quoted <- function(text) {
  one_line <- gsub("[\r\n]+", " ", enc2utf8(text))
  paste0("\"", gsub("\"", "\"\"", one_line, fixed = TRUE), "\"")
}

write_table <- function(data, folder) {
  cells <- unname(Map(as_cells, data, names(data)))
  header <- paste(quoted(names(data)), collapse = ",")
  rows <- do.call(paste, c(cells, sep = ","))
  writeLines(c(header, rows), file.path(folder, "data.csv"), useBytes = TRUE)
}

# Running the command ----------------------------------------------------------

scratch_folder <- function() {
  folder <- tempfile("msrlearner")
  dir.create(folder, mode = "0700")
  folder
}

flags <- function(options) {
  if (!all(nzchar(names(options)))) {
    stop("Every further argument needs a name.", call. = FALSE)
  }
  flag_names <- paste0("--", chartr("_", "-", names(options)))
  unlist(Map(flag, flag_names, options), use.names = FALSE)
}

flag <- function(name, value) {
  if (name %in% c("--treated", "--control", "--event") && is.logical(value)) {
    value <- as.integer(value)
  }
  if (is.logical(value) || length(value) == 0) {
    return(if (isTRUE(value)) name)
  }
  text <- if (is.numeric(value)) as_number(value) else as.character(value)
  if (name %in% c("--label", "--propensity") && !is.null(names(value))) {
    text <- paste0(names(value), "=", text)
  }
  paste0(name, "=", enc2utf8(text))
}

run_tool <- function(arguments, folder) {
  tool <- Sys.which(Sys.getenv("MSRLEARNER_TOOL", "msrlearner"))
  if (!nzchar(tool)) {
    stop("The msrlearner command was not found. Put its folder on the PATH, ",
         "or its full name in MSRLEARNER_TOOL.", call. = FALSE)
  }
  # processx starts it without a shell, which system2() would not.
  result <- processx::run(
    normalizePath(tool), c(arguments, "--decimal=point", "--encoding=utf-8"),
    wd = folder, error_on_status = FALSE, encoding = "UTF-8"
  )
  said <- in_rows(strsplit(result$stderr, "\r?\n")[[1]])
  for (text in grep("^warning: ", said, value = TRUE)) {
    warning(warningCondition(
      sub("^warning: ", "", text), class = "msrlearner_warning"
    ))
  }
  if (result$status != 0) {
    cause <- grep("^ *[0-9]+% |^warning: ", said, value = TRUE, invert = TRUE)
    stop(errorCondition(
      paste(sub("^error: ", "", cause), collapse = "\n"),
      class = "msrlearner_error"
    ))
  }
  result$stdout
}

# The file's first line is its header.
in_rows <- function(messages) {
  found <- gregexpr("data[.]csv, line [0-9]+", messages)
  as_rows <- function(places) {
    sprintf("row %d", as.integer(sub(".* ", "", places)) - 1L)
  }
  regmatches(messages, found) <- lapply(regmatches(messages, found), as_rows)
  gsub("data.csv", "the data", messages, fixed = TRUE)
}

# From the results to R --------------------------------------------------------

read_bytes <- function(path) readBin(path, "raw", file.size(path))

effect_row <- function(result, arm, study) {
  parts <- c("estimate", "std_error", "lower", "upper")
  number <- function(part) c(result$average_effect[[part]], NA_real_)[1]
  data.frame(
    arm = arm, study = as.character(study), sapply(parts, number, simplify = FALSE),
    borrowed = isTRUE(result$borrowed)
  )
}

typed_column <- function(cells, name) {
  if (name %in% c("outside_training", "new_study", "rule_contradicted",
                  "imputed")) {
    cells == "1"
  } else if (name %in% c("recommended", "outside_fields", "unsupported_arms")) {
    replace(without_guard(cells), cells == "", NA)
  } else {
    as.numeric(cells)
  }
}

# The command guards text that a spreadsheet would run with an apostrophe.
without_guard <- function(text) sub("^'([-=+@])", "\\1", text)
