find_program(PROTOC protoc REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

set(out ${CMAKE_CURRENT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${out})
foreach(name camera content draw error gl pack_buffer read readback surface transfer transport)
  list(APPEND protos readback/v1/${name}.proto)
  list(APPEND generated ${out}/readback/v1/${name}.pb.h ${out}/readback/v1/${name}.pb.cc)
endforeach()
list(APPEND generated ${out}/readback/v1/readback.grpc.pb.h ${out}/readback/v1/readback.grpc.pb.cc)

add_custom_command(
  OUTPUT ${generated}
  COMMAND ${PROTOC} --cpp_out=${out} ${protos}
  COMMAND ${PROTOC} --grpc_out=${out} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
          readback/v1/readback.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
add_custom_target(readback_proto_sources DEPENDS ${generated})
set_source_files_properties(${generated} PROPERTIES COMPILE_OPTIONS "-w;$<$<CONFIG:Release>:-O1>")
if(READBACK_SANITIZE)
  set_source_files_properties(${generated} PROPERTIES COMPILE_OPTIONS -w)
endif()

readback_library(proto ${generated})
add_dependencies(readback_proto readback_proto_sources)
target_include_directories(readback_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
target_link_libraries(readback_proto PUBLIC readback::frame PkgConfig::grpc PRIVATE Boost::headers)
