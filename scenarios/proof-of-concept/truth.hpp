#pragma once

#include "scenarios/proof-of-concept/parameters.hpp"
#include "study/quadrature/integrator.hpp"

namespace simrun::scenarios::proof_of_concept {

quadrature::Integrator make_integrator(const Parameters& parameters);

}  // namespace simrun::scenarios::proof_of_concept
