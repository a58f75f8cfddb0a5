\name{run_study}
\alias{run_study}
\alias{read_study}
\alias{example_config}
\title{Run or open a simulation study}
\description{
\code{run_study} runs a study, or resumes or extends the one in \code{out}. \code{read_study} opens a results
file, finished or not. \code{example_config} gives one of the program's example configs as a list.
}
\usage{
run_study(config, out = NULL, replicates = NULL, seed = NULL, threads = NULL,
          time_limit = NULL, overwrite = FALSE, quiet = FALSE)
read_study(file)
example_config(name)
}
\arguments{
  \item{config}{A JSON file's name, or a list with the same keys. Formulas can be R formulas, and \code{design} can
    be a data frame with one row for each cell.}
  \item{out}{The results file; by default \file{results/NAME.h5}.}
  \item{replicates, seed}{In place of the config's.}
  \item{threads}{By default, all cores.}
  \item{time_limit}{Seconds after which to stop.}
  \item{overwrite}{Whether to discard what \code{out} holds.}
  \item{quiet}{Whether to hide notes and progress. Warnings still arrive.}
  \item{file}{A results file.}
  \item{name}{Such as \code{"quick"}, \code{"vaccine"} or \code{"oncology"}.}
}
\details{
Finished replicates are stored every few seconds. After an interrupt or the time limit, the same call resumes.
Errors have the class \code{simrun_error}, and also \code{simrun_input_error} if the config or the data are at
fault. Warnings have the class \code{simrun_warning}.
}
\value{
A study, for \code{\link{summary.simrun_study}}, \code{\link{add_method}} and \code{\link{report}}.
}
\examples{
if (has_simrun()) {
  study <- run_study(example_config("quick"), out = tempfile(), replicates = 5,
                     threads = 1, quiet = TRUE)
  read_study(study$file)
}
}
