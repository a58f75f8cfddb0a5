\name{install_simrun}
\alias{install_simrun}
\alias{simrun_program}
\alias{has_simrun}
\title{Install or find the program}
\description{
\code{install_simrun} unpacks a bundle of the simrun program into your own folder for R's data, without root.
The package uses the program named by \code{options(simrun.program = )}, else by the variable \env{SIMRUN}, else
that installed copy, else the one on the \env{PATH}.
}
\usage{
install_simrun(bundle)
simrun_program()
has_simrun()
}
\arguments{
  \item{bundle}{A file \file{simrun-VERSION-linux-ARCH.tar.gz}.}
}
\value{
The program's path; for \code{has_simrun}, whether there is one.
}
\examples{
has_simrun()
\dontrun{install_simrun("simrun-0.2.0-linux-x86_64.tar.gz")}
}
