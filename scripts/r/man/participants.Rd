\name{participants}
\alias{participants}
\title{A replicate's participants}
\description{
Simulates one replicate of a study again, from its seed, and gives the rows that the study analysed.
}
\usage{
participants(study, cell = 0, replicate = 0, fitted = TRUE)
}
\arguments{
  \item{study}{A study with participants.}
  \item{cell}{A number from 0, or a named list with one level of each factor that varies.}
  \item{replicate}{A number from 0.}
  \item{fitted}{Whether to add a column for each fitted index.}
}
\value{
A data frame with a row for each participant. Its \code{trial} counts from 0, as in \code{\link{trial_effects}}.
}
\examples{
if (has_simrun()) {
  study <- run_study(example_config("quick"), out = tempfile(), replicates = 2,
                     threads = 1, quiet = TRUE)
  head(participants(study, cell = 0, replicate = 1))
}
}
