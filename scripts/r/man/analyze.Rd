\name{analyze}
\alias{analyze}
\alias{summary.simrun_analysis}
\alias{print.simrun_analysis}
\alias{plot.simrun_analysis}
\alias{as.data.frame.simrun_analysis}
\title{Analyse your own trials}
\description{
Judges a surrogate from participants' rows, or from one row of estimates for each trial.
}
\usage{
analyze(config, data = NULL, seed = NULL, threads = NULL, save_index = NULL,
        apply_index = NULL, quiet = FALSE)
\method{summary}{simrun_analysis}(object, ...)
\method{print}{simrun_analysis}(x, digits = 3, ...)
\method{plot}{simrun_analysis}(x, type = c("effects", "rho"), ...)
\method{as.data.frame}{simrun_analysis}(x, ...)
}
\arguments{
  \item{config}{A JSON file's name, or a list with the same keys. Formulas can be R formulas.}
  \item{data}{A data frame or a file's name, in place of the config's file.}
  \item{seed}{Of the bootstraps and the trees.}
  \item{threads}{By default, all cores.}
  \item{save_index, apply_index}{A file in which to save the fitted indices, or from which to apply them.}
  \item{quiet}{Whether to hide notes and progress. Warnings still arrive.}
  \item{object, x}{An analysis.}
  \item{digits}{Significant digits.}
  \item{type}{The trials' effects with the line and its band, or the intervals for rho.}
  \item{\dots}{Not used.}
}
\details{
A data frame keeps its full precision, its dates and the order of its factors' levels. No named file ever holds
its rows.
}
\value{
An analysis: the program's JSON output as a list, in which \code{$indices} has each index's \code{verdict}.
\code{summary} gives rho by index and method as a data frame, and \code{plot} a ggplot. For the line and new
trials, see \code{\link{predict.simrun_analysis}}.
}
\examples{
if (has_simrun()) {
  set.seed(1)
  rows <- data.frame(trial = rep(1:8, each = 100), arm = 0:1)
  rows$titer <- rnorm(800, rows$arm * rows$trial / 4)
  rows$outcome <- rnorm(800, rows$titer)
  config <- list(data = list(trial = "trial", treatment = "arm", outcome = "outcome"),
                 indices = list(fitted = list(learner = list(type = "glm", formula = ~titer))))
  analyze(config, data = rows, threads = 1)
}
}
