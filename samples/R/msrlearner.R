#' The multi-study R-learner from R, through the msrlearner command.
#'
#'   source("msrlearner.R")
#'   fit <- msrlearner(died ~ age + sex, trials, treatment = "drug", study = "site")
#'   summary(fit)
#'   predict(fit, patients, study = "site")
#'   report(fit)
#'
#' It needs the packages jsonlite and processx, and haven for value labels. The
#' command is looked for in MSRLEARNER_TOOL, and then on the PATH.

#' Fit a model
#'
#' @param formula The outcome, or Surv(time, event), against the covariates.
#'   A dot stands for every column that has no other role.
#' @param data A data frame, with a row for each person.
#' @param treatment,study,cluster,weight The names of those columns.
#' @param subset The rows to use, as a condition on the columns.
#' @param ... Any other flag of `msrlearner fit`, with "_" for "-", such as
#'   `control = "placebo"`, `horizon = 365` or `propensity = c(a = 0.5)`.
#' @return An object that holds the whole result, so saveRDS() keeps it.
msrlearner <- function(formula, data, treatment, study = NULL,
                       cluster = NULL, weight = NULL, subset = NULL, ...) {
  data <- as.data.frame(data)
  data <- with_rows(data, eval(substitute(subset), data, parent.frame()))
  roles <- c(
    outcome_roles(formula[[2]]),
    treatment = unname(treatment), study = unname(study),
    cluster = unname(cluster), weight = unname(weight)
  )
  covariates <- setdiff(covariate_names(formula, data), roles)
  data <- with_columns(data, c(roles, covariates))

  folder <- scratch_folder()
  on.exit(unlink(folder, recursive = TRUE))
  input <- write_table(data, folder)
  from_data <- list(
    categorical = numbered_factors(data[covariates]),
    label = titles(data)
  )
  arguments <- flags(c(as.list(roles), from_data, list(...), out = "fit"))
  digest <- run_tool(c("fit", input, arguments), folder)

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
#'
#' Each study's line is for one arm. The report has those of any others.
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
  if (length(x$arms) > 1) {
    cat("The report has the other arms' effects in each study.\n")
  }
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
  input <- write_table(people, folder)
  write_model(object, file.path(folder, "model.zip"))
  arguments <- flags(
    list(study = study, new_study = new_study, ..., out = "effects.csv")
  )
  run_tool(c("predict", "model.zip", input, arguments), folder)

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

column_name <- function(term, advice) {
  if (!is.name(term)) {
    stop("The formula has ", deparse1(term), ", but takes only plain columns. ",
         advice, call. = FALSE)
  }
  as.character(term)
}

outcome_roles <- function(left) {
  name_of <- function(term) {
    column_name(term, "Name the value that is the event with `event =`.")
  }
  is_censored <- is.call(left) && length(left) == 3 &&
    deparse1(left[[1]]) %in% c("Surv", "survival::Surv")
  if (!is_censored) {
    return(c(outcome = name_of(left)))
  }
  given <- match.call(function(time, event) NULL, left)
  c(time = name_of(given$time), outcome = name_of(given$event))
}

covariate_names <- function(formula, data) {
  # R itself lets a mistyped exclusion pass, which would leave its column in.
  require_columns(data, setdiff(all.vars(formula[-2]), "."))
  terms <- stats::terms(formula[-2], data = data)
  if (!is.null(attr(terms, "offset"))) {
    stop("The formula cannot have an offset.", call. = FALSE)
  }
  advice <- "The model finds curves and interactions itself."
  labels <- attr(terms, "term.labels")
  vapply(labels, function(term) column_name(str2lang(term), advice), "")
}

# From a data frame to a file --------------------------------------------------

require_columns <- function(data, wanted) {
  absent <- setdiff(wanted, names(data))
  if (length(absent) > 0) {
    stop("The data has no column ", toString(sQuote(absent, FALSE)), ".",
         call. = FALSE)
  }
}

with_columns <- function(data, wanted) {
  require_columns(data, wanted)
  data[unique(unname(wanted))]
}

with_rows <- function(data, chosen) {
  if (is.null(chosen)) {
    return(data)
  }
  if (!is.logical(chosen) || length(chosen) != nrow(data)) {
    stop("`subset` must be TRUE or FALSE for each row.", call. = FALSE)
  }
  kept <- data[which(chosen), , drop = FALSE]

  # Choosing rows drops the labels of a plain vector.
  for (name in names(data)) {
    for (kind in c("label", "labels")) {
      attr(kept[[name]], kind) <- attr(data[[name]], kind, exact = TRUE)
    }
  }
  kept
}

value_labels <- function(column) {
  codes <- if (!is.factor(column)) attr(column, "labels", exact = TRUE)
  codes[!is.na(codes)]
}

# Numbers or text, without a class.
plain_values <- function(column, name) {
  if (is.list(column) || !is.null(dim(column))) {
    stop("The column '", name, "' must have one value a row.", call. = FALSE)
  }
  if (inherits(column, "difftime")) {
    return(in_days(column, name))
  }
  if (inherits(column, c("factor", "Date", "POSIXct", "integer64"))) {
    column <- as.character(column)
  }
  values <- replace(as.vector(unclass(column)), is.na(column), NA)
  if (is.character(values)) as_text(values, name) else as.double(values)
}

in_days <- function(duration, name) {
  if (units(duration) != "days") {
    warning("'", name, "' is in ", units(duration), ", and is read in days.",
            call. = FALSE)
  }
  as.double(duration, units = "days")
}

as_text <- function(text, name) {
  blank <- toupper(trimws(text)) %in% c("NA", "N/A", "#N/A", "NAN", "NULL", ".")
  if (any(blank)) {
    warning("The value '", text[blank][1], "' of '", name, "' is read as ",
            "missing. If it is not, rename it.", call. = FALSE)
  }
  gsub("[\r\n]+", " ", enc2utf8(text))
}

# The command would take levels such as 1, 2 and 3 for numbers.
numbered_factors <- function(covariates) {
  has_numbers <- function(column) {
    is.factor(column) && any(grepl("^[-+.<>]?[0-9]", levels(column)))
  }
  names(Filter(has_numbers, covariates))
}

titles <- function(data) {
  found <- unlist(lapply(data, attr, "label", exact = TRUE))
  is_usable <- nzchar(trimws(found)) & !grepl("[:=]", names(found))
  found[is_usable & !duplicated(found)]
}

as_number <- function(values) sprintf("%.15g", as.double(values))

quoted <- function(text) {
  paste0("\"", gsub("\"", "\"\"", enc2utf8(text), fixed = TRUE), "\"")
}

# Returns the arguments by which the command reads the file.
write_table <- function(data, folder) {
  columns <- Map(plain_values, data, names(data))
  codes <- lapply(data, value_labels)
  if (any(lengths(codes) > 0)) {
    write_spss(columns, codes, folder)
  } else {
    write_csv(columns, folder)
  }
}

write_csv <- function(columns, folder) {
  as_cells <- function(values) {
    cells <- if (is.character(values)) quoted(values) else as_number(values)
    ifelse(is.na(values), "NA", cells)
  }
  header <- paste(quoted(names(columns)), collapse = ",")
  rows <- do.call(paste, c(unname(lapply(columns, as_cells)), sep = ","))
  writeLines(c(header, rows), file.path(folder, "data.csv"), useBytes = TRUE)
  c("data.csv", "--decimal=point", "--encoding=utf-8")
}

# The command then chooses between labels and codes as it does for any file.
write_spss <- function(columns, codes, folder) {
  infinite <- names(Filter(function(values) any(is.infinite(values)), columns))
  if (length(infinite) > 0) {
    stop("The column '", infinite[1], "' has an infinite value.", call. = FALSE)
  }
  if (any(grepl("=", names(columns), fixed = TRUE))) {
    stop("With value labels, no column's name can have '='.", call. = FALSE)
  }
  with_codes <- function(values, own) {
    if (length(own) == 0) values else haven::labelled(values, own)
  }
  # SPSS allows few names, so the command puts the true ones back.
  stored <- sprintf("stored_column_%d", seq_along(columns))
  table <- list2DF(stats::setNames(Map(with_codes, columns, codes), stored))
  haven::write_sav(table, file.path(folder, "data.sav"))
  c("data.sav", paste0("--rename=", stored, "=", enc2utf8(names(columns))))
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
  if (anyNA(value) || (is.logical(value) && length(value) > 1)) {
    stop(name, " cannot be NA, or several of TRUE and FALSE.", call. = FALSE)
  }
  names_a_value <- name %in% c("--treated", "--control", "--event")
  if (length(value) == 0 || (is.logical(value) && !names_a_value)) {
    return(if (isTRUE(value)) name)
  }
  paste0(name, "=", enc2utf8(flag_text(name, value)))
}

flag_text <- function(name, value) {
  if (inherits(value, "difftime")) {
    value <- in_days(value, name)
  }
  is_number <- is.numeric(value) || is.logical(value)
  text <- if (is_number) as_number(value) else as.character(value)
  is_keyed <- name %in% c("--label", "--propensity") && !is.null(names(value))
  if (is_keyed) paste0(names(value), "=", text) else text
}

run_tool <- function(arguments, folder) {
  tool <- Sys.which(Sys.getenv("MSRLEARNER_TOOL", "msrlearner"))
  if (!nzchar(tool)) {
    stop("The msrlearner command was not found. Put its folder on the PATH, ",
         "or its full name in MSRLEARNER_TOOL.", call. = FALSE)
  }
  # processx starts it without a shell, which system2() would not.
  result <- processx::run(
    normalizePath(tool), arguments,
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

# A text file's first line is its header.
in_rows <- function(messages) {
  found <- gregexpr("data[.]csv, line [0-9]+", messages)
  as_rows <- function(places) {
    sprintf("row %d", as.integer(sub(".* ", "", places)) - 1L)
  }
  regmatches(messages, found) <- lapply(regmatches(messages, found), as_rows)
  messages <- gsub("data.sav, row", "row", messages, fixed = TRUE)
  gsub("data[.](csv|sav)", "the data", messages)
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
