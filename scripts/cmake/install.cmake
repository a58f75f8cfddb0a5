# What `cmake --install` and the Debian package carry. The program finds its figure scripts at
# ../share/simrun from itself, so an installed tree can be moved.
set(data share/simrun)
install(TARGETS simrun RUNTIME DESTINATION bin)
install(DIRECTORY scripts/python/simrun DESTINATION ${data}/python PATTERN __pycache__ EXCLUDE)
install(DIRECTORY configs DESTINATION ${data} FILES_MATCHING PATTERN *.json PATTERN *.csv)
install(FILES README.md DESTINATION share/doc/simrun)
install(DIRECTORY docs DESTINATION share/doc/simrun)
# The configs, figures and summaries that those pages link to.
file(CREATE_LINK ../../simrun/configs ${PROJECT_BINARY_DIR}/configs SYMBOLIC)
install(FILES ${PROJECT_BINARY_DIR}/configs DESTINATION share/doc/simrun)
install(DIRECTORY results DESTINATION share/doc/simrun OPTIONAL
  FILES_MATCHING PATTERN *.png PATTERN *.csv PATTERN *.md PATTERN *.h5.* EXCLUDE)

# The program writes its own completion scripts, so they cannot fall behind its options.
function(simrun_completion shell folder name)
  set(script ${PROJECT_BINARY_DIR}/completion.${shell})
  add_custom_command(TARGET simrun POST_BUILD COMMAND simrun completion ${shell} > ${script} VERBATIM)
  install(FILES ${script} DESTINATION ${folder} RENAME ${name})
endfunction()
simrun_completion(bash share/bash-completion/completions simrun)
simrun_completion(fish share/fish/vendor_completions.d simrun.fish)
simrun_completion(zsh share/zsh/vendor-completions _simrun)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "simrun maintainers")
set(CPACK_PACKAGE_DESCRIPTION
"Runs simulation studies of Stijven and Gilbert's method for trial-level
surrogacy, analyses real trials with it, and draws reports of both.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)
# The libraries are read off the binary. What reports need cannot be.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
execute_process(COMMAND ${PROJECT_SOURCE_DIR}/scripts/packages --list report
  OUTPUT_VARIABLE report_packages OUTPUT_STRIP_TRAILING_WHITESPACE)
string(REPLACE " " ", " CPACK_DEBIAN_PACKAGE_DEPENDS "${report_packages}")
include(CPack)
