\name{report}
\alias{report}
\alias{report.simrun_study}
\alias{report.simrun_analysis}
\alias{trial_effects}
\alias{trial_effects.simrun_study}
\alias{trial_effects.simrun_analysis}
\title{Reports and trials' effects}
\description{
\code{report} writes figures and a web page, for which it needs Python with matplotlib and h5py.
\code{trial_effects} gives each trial's estimated effects on the index (\code{alpha}) and the outcome (\code{beta}).
}
\usage{
report(x, out = "report", ...)
\method{report}{simrun_study}(x, out = "report", threshold = NULL, compare = NULL,
       where = NULL, along = NULL, ...)
\method{report}{simrun_analysis}(x, out = "report", ...)
trial_effects(x)
}
\arguments{
  \item{x}{A study or an analysis.}
  \item{out}{A folder.}
  \item{threshold, compare, where, along}{As for \code{\link{summary.simrun_study}}.}
  \item{\dots}{Not used.}
}
\value{
The page's path, or a data frame.
}
\examples{
if (has_simrun()) {
  study <- run_study(example_config("quick"), out = tempfile(), replicates = 5,
                     threads = 1, quiet = TRUE)
  head(trial_effects(study))
}
\dontrun{report(study, "report")}
}
