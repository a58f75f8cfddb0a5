# The first python3 on PATH may be a private one that does not see the system's packages.
foreach(candidate python3 /usr/bin/python3)
  if(NOT SIMRUN_PYTHON)
    execute_process(COMMAND ${candidate} -c "import h5py, matplotlib, sys; print(sys.executable, end='')"
      RESULT_VARIABLE failed OUTPUT_VARIABLE interpreter ERROR_QUIET)
    if(NOT failed)
      set(SIMRUN_PYTHON ${interpreter} CACHE FILEPATH "Python with h5py and matplotlib")
    endif()
  endif()
endforeach()
if(NOT SIMRUN_PYTHON)
  message(FATAL_ERROR "The tests need Python with h5py and matplotlib: install python3-h5py and python3-matplotlib.")
endif()
