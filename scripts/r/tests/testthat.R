library(testthat)
library(simrun)

if (has_simrun()) test_check("simrun")
