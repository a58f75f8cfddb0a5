\name{summary.simrun_study}
\alias{summary.simrun_study}
\alias{print.simrun_study}
\alias{plot.simrun_study}
\alias{as.data.frame.simrun_study}
\title{A study's results}
\description{
Bias, coverage and the other performance measures, or the estimates of every replicate.
}
\usage{
\method{summary}{simrun_study}(object, measure = NULL, index = NULL, method = NULL,
        threshold = NULL, compare = NULL, where = NULL, estimand = NULL, ...)
\method{print}{simrun_study}(x, ...)
\method{plot}{simrun_study}(x, measure = "coverage", type = c("curves", "nested_loop", "zip"),
     estimand = NULL, along = NULL, ...)
\method{as.data.frame}{simrun_study}(x, ...)
}
\arguments{
  \item{object, x}{A study.}
  \item{measure, index, method, estimand}{Names to keep; by default all. A plot shows one estimand.}
  \item{where}{The cells to keep, as a named list of levels such as \code{list(trials = 6)}.}
  \item{type}{Curves of the measure, its nested-loop plot, or the zip plot of the intervals.}
  \item{along}{The factor on the horizontal axis.}
  \item{threshold}{Values of rho. Each adds the share of lower limits that exceed it.}
  \item{compare}{Two methods or indices, or a list of such pairs, for paired differences.}
  \item{\dots}{For \code{plot}, arguments of \code{summary}.}
}
\value{
\code{summary} gives a data frame of the design's factors, \code{index}, \code{method}, \code{measure},
\code{value}, its Monte Carlo error \code{mcse}, and \code{count}. \code{as.data.frame} gives one row for each
replicate, index and method. \code{plot} gives a ggplot.
}
\examples{
if (has_simrun()) {
  study <- run_study(example_config("quick"), out = tempfile(), replicates = 5,
                     threads = 1, quiet = TRUE)
  head(summary(study, measure = "coverage"))
}
}
