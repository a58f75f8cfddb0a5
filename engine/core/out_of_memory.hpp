#pragma once

#include <stdexcept>

namespace simrun {

// Takes the place of a std::bad_alloc where the work is known, as in "fitting the index 'g' on 900 rows".
// with_threads makes a whole message of it.
class OutOfMemory : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace simrun
