#pragma once

#include "scenarios/vaccine/parameters.hpp"
#include "study/quadrature/integrator.hpp"

namespace simrun::scenarios::vaccine {

quadrature::Integrator make_integrator(const Parameters& parameters);

}  // namespace simrun::scenarios::vaccine
