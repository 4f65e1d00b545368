find_package(CLI11 REQUIRED CONFIG)
find_package(nlohmann_json REQUIRED CONFIG)

readback_library(cli arguments.cpp background.cpp commands.cpp convert.cpp daemon.cpp doctor.cpp
                 file.cpp flags.cpp formats.cpp grab.cpp labels.cpp output.cpp output_file.cpp
                 pattern.cpp plan.cpp private_server.cpp scene.cpp scene_flags.cpp session.cpp
                 signals.cpp source.cpp statistics.cpp surfaces.cpp target.cpp terminal.cpp
                 tiles.cpp values.cpp view.cpp)
target_link_libraries(readback_cli PUBLIC readback::client readback::output
                                          Threads::Threads
                                   PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
set_source_files_properties(arguments.cpp PROPERTIES
  COMPILE_DEFINITIONS READBACK_VERSION="${PROJECT_VERSION}"
  COMPILE_OPTIONS -O0) # It runs once, and optimising CLI11 takes longer than all the rest.
target_sources(readback_cli PRIVATE compare/checker.cpp compare/command.cpp compare/flags.cpp
               compare/folders.cpp compare/report.cpp compare/results.cpp compare/verdict.cpp)
target_sources(readback_cli PRIVATE run/command.cpp run/display.cpp run/preload.cpp run/program.cpp
               run/injector.cpp run/publication.cpp run/supervisor.cpp)
pkg_check_modules(xtest REQUIRED IMPORTED_TARGET xcb xcb-xtest)
target_link_libraries(readback_cli PRIVATE PkgConfig::xtest)
readback_embed(readback_cli compare/report.css)

readback_program(readback main.cpp)
target_link_libraries(readback PRIVATE readback::cli)
add_dependencies(programs readback)
