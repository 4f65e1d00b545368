# Makes PkgConfig::grpc, and names its reflection library in GRPC_REFLECTION.

option(READBACK_STATIC_GRPC "Link gRPC and protobuf into the programs, which then start sooner" OFF)

pkg_check_modules(grpc REQUIRED IMPORTED_TARGET GLOBAL grpc++ protobuf)
find_library(GRPC_REFLECTION grpc++_reflection)

# gRPC, protobuf and Abseil are over fifty shared libraries, and loading them takes longer than a
# comparison of two pictures. OpenSSL stays shared, and so does the rest where the system's
# archives do not link, as on Debian 13.
function(readback_link_grpc_statically)
  foreach(name IN LISTS grpc_STATIC_LIBRARIES ITEMS grpc++_reflection)
    if(name MATCHES "^(absl_|address_sorting|gpr|grpc|protobuf|re2|upb|utf8_)")
      list(APPEND archives :lib${name}.a)
    else()
      list(APPEND shared ${name})
    endif()
  endforeach()
  list(REMOVE_DUPLICATES archives)
  list(REMOVE_DUPLICATES shared)
  list(JOIN archives ",-l" group)
  set(CMAKE_REQUIRED_LIBRARIES "-Wl,--start-group,-l${group},--end-group" ${shared})
  set(CMAKE_CXX_STANDARD 20)
  include(CheckCXXSourceRuns)
  check_cxx_source_runs([[
    #include <grpcpp/ext/proto_server_reflection_plugin.h>
    #include <grpcpp/grpcpp.h>
    int main() {
      grpc::reflection::InitProtoReflectionServerBuilderPlugin();
      return grpc::ServerBuilder().BuildAndStart() ? 0 : 1;
    }]] READBACK_GRPC_ARCHIVES_WORK)
  if(READBACK_GRPC_ARCHIVES_WORK)
    set_target_properties(PkgConfig::grpc PROPERTIES
                          INTERFACE_LINK_LIBRARIES "${CMAKE_REQUIRED_LIBRARIES}")
    set(GRPC_REFLECTION "" PARENT_SCOPE)
  endif()
endfunction()

if(READBACK_STATIC_GRPC)
  readback_link_grpc_statically()
endif()
