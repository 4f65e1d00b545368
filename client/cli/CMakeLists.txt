find_package(CLI11 REQUIRED CONFIG)
pkg_check_modules(xtest REQUIRED IMPORTED_TARGET xcb xcb-xtest)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
readback_program(readback ${sources})
readback_embed(readback compare/report.css)
target_link_libraries(readback PRIVATE
  readback::client readback::encoding readback::output readback::source CLI11::CLI11
  nlohmann_json::nlohmann_json PkgConfig::crypto PkgConfig::xtest Threads::Threads)
set_source_files_properties(arguments/arguments.cpp PROPERTIES
  COMPILE_DEFINITIONS READBACK_VERSION="${PROJECT_VERSION}"
  COMPILE_OPTIONS -O0) # It runs once, and optimising CLI11 takes longer than all the rest.
add_dependencies(programs readback)
