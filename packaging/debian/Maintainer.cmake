# CPack reads this as it builds the packages. Their Maintainer is whoever does that, found as
# Debian's own tools find them, unless CPACK_PACKAGE_CONTACT is set.

# Sets VARIABLE to the first that is not empty of GIVEN and of what the shell's commands print.
function(readback_first variable given)
  set(${variable} "${given}")
  foreach(command IN LISTS ARGN)
    if(${variable} STREQUAL "")
      execute_process(COMMAND sh -c "${command}" OUTPUT_VARIABLE ${variable} ERROR_QUIET
                      OUTPUT_STRIP_TRAILING_WHITESPACE)
    endif()
  endforeach()
  set(${variable} "${${variable}}" PARENT_SCOPE)
endfunction()

# A build folder of release 0.1 still has that release's placeholder.
if(NOT CPACK_PACKAGE_CONTACT OR CPACK_PACKAGE_CONTACT MATCHES "<readback@example.org>")
  readback_first(name "$ENV{DEBFULLNAME}" "git config user.name" "id -un")
  readback_first(address "$ENV{DEBEMAIL}" "git config user.email" [[echo "$(id -un)@$(uname -n)"]])
  if(address MATCHES "<") # DEBEMAIL may hold both.
    set(CPACK_PACKAGE_CONTACT "${address}")
  else()
    set(CPACK_PACKAGE_CONTACT "${name} <${address}>")
  endif()
endif()
