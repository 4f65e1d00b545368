# What `cmake --install` installs beside the libraries, and the Debian packages of both.

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME runtime)

# The programs find each other and the preloaded libraries beside their own files. So all lie in one
# folder, to which bin has links, and an installation can be moved.
set(private_dir ${CMAKE_INSTALL_LIBDIR}/readback)
install(TARGETS readback readbackd readback-worker readback-capture readback-clock
        DESTINATION ${private_dir})
file(RELATIVE_PATH from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR}/readback)

find_program(PYTHON python3 REQUIRED)
set(out ${CMAKE_CURRENT_BINARY_DIR})

function(readback_command program section)
  file(CREATE_LINK ${from_bin}/${program} ${out}/${program} SYMBOLIC)
  install(FILES ${out}/${program} TYPE BIN)

  set(files ${out}/man/${program}.${section}.gz ${out}/bash/${program} ${out}/zsh/_${program})
  add_custom_command(
    OUTPUT ${files}
    COMMAND ${PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/manuals.py $<TARGET_FILE:${program}> ${section}
            ${out}
    DEPENDS ${program} manuals.py help_text.py
    COMMENT "Generating the man pages and completions of ${program}")
  target_sources(manuals PRIVATE ${files})
endfunction()

add_custom_target(manuals ALL)
add_dependencies(manuals programs)
readback_command(readback 1)
readback_command(readbackd 8)
foreach(section 1 8)
  install(DIRECTORY ${out}/man/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section}
          FILES_MATCHING PATTERN *.${section}.gz)
endforeach()
install(DIRECTORY ${out}/bash/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

install(DIRECTORY ../docs ../examples TYPE DOC PATTERN CMakeLists.txt EXCLUDE
        PATTERN __pycache__ EXCLUDE)
install(FILES ../README.md ../CONTRIBUTING.md TYPE DOC)
install(FILES ../LICENSE TYPE DOC RENAME copyright)
install(FILES ../LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/libreadback-dev RENAME copyright
        COMPONENT development)

install(FILES sysusers.conf DESTINATION lib/sysusers.d RENAME readback.conf)
configure_file(by_prefix.cmake.in by_prefix.cmake @ONLY)
install(SCRIPT ${out}/by_prefix.cmake)

include(debian/Packages.cmake)
