\name{add_method}
\alias{add_method}
\title{Score your own estimator}
\description{
Applies a function to every replicate and index of a study, and scores it beside the built-in methods.
}
\usage{
add_method(study, name, method, quiet = FALSE, participants = FALSE,
           estimand = NULL)
}
\arguments{
  \item{study}{A study.}
  \item{name}{What to call the method.}
  \item{method}{A function of one replicate's trials: a data frame with \code{alpha}, \code{beta},
    \code{var_alpha}, \code{var_beta} and \code{cov}. It returns one number, or numbers named \code{estimate},
    \code{se}, \code{lower} and \code{upper}.}
  \item{quiet}{Whether to hide the progress bar.}
  \item{participants}{Whether to give \code{method} the replicate's \code{\link{participants}} as a second argument.}
  \item{estimand}{Which of the study's estimands it estimates.}
}
\details{
An error in the function counts as a failure on that replicate, and one warning says how many there were.
}
\value{
The study with the method added. The results file is not changed, so keep this object.
}
\examples{
if (has_simrun()) {
  study <- run_study(example_config("quick"), out = tempfile(), replicates = 5,
                     threads = 1, quiet = TRUE)
  study <- add_method(study, "plain", function(trials) cor(trials$alpha, trials$beta))
  summary(study, measure = "bias", method = "plain")
}
}
