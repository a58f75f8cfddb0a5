\name{predict.simrun_analysis}
\alias{predict.simrun_analysis}
\alias{coef.simrun_analysis}
\alias{confint.simrun_analysis}
\title{The line of an analysis, and predictions for new trials}
\description{
The line is the regression of the trials' true effects on the outcome on their true effects on the surrogate.
All effects are on the analysed scale, so a ratio is its logarithm.
}
\usage{
\method{coef}{simrun_analysis}(object, index = NULL, ...)
\method{confint}{simrun_analysis}(object, parm = TRUE, level = object$level, index = NULL, ...)
\method{predict}{simrun_analysis}(object, newdata = NULL, alpha = newdata[["alpha"]],
        se_alpha = newdata[["se_alpha"]], index = NULL, ...)
}
\arguments{
  \item{object}{An analysis.}
  \item{index}{Names of indices. By default, all.}
  \item{parm}{Names or positions among those of \code{coef}.}
  \item{level}{Only the config's \code{inference$level} is available.}
  \item{newdata}{A data frame with the columns \code{alpha} and \code{se_alpha}, in place of those arguments.}
  \item{alpha, se_alpha}{The new trials' effects on the surrogate and their standard errors, 0 for a true effect.}
  \item{\dots}{Not used.}
}
\value{
\code{coef} gives the verdict's \code{rho}, \code{slope}, \code{intercept} and \code{residual_sd}, and
\code{confint} their limits. With several indices, each name starts with the index's.

\code{predict} gives a data frame with a row for each index and new trial: the \code{estimate} of its true effect
on the outcome, \code{lower}, \code{upper} and \code{chance_below_zero}. With under four trials these are
\code{NA}, with a warning.
}
\examples{
if (has_simrun()) {
  trials <- data.frame(alpha = log(c(0.71, 0.93, 0.48, 1.08, 0.80, 0.57)), se_alpha = 0.07,
                       beta = log(c(0.84, 0.99, 0.62, 1.02, 0.91, 0.77)), se_beta = 0.08)
  result <- analyze(list(estimates = list(correlation = 0.5)), data = trials, threads = 1)
  print(confint(result))
  predict(result, alpha = log(0.7), se_alpha = 0.1)
}
}
