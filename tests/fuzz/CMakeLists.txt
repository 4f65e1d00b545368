# libfuzzer.cpp is in every build, so that it is always compiled and linted.
add_library(fuzzers OBJECT
  cameras.cpp delta.cpp files.cpp frame.cpp glsl.cpp libfuzzer.cpp read.cpp rfb.cpp text.cpp)
readback_compile_options(fuzzers)
target_link_libraries(fuzzers PUBLIC readback::content readback::encoding readback::http
                                     readback::proto readback::scene readback::testing readback::vnc)

readback_tests(fuzz replay_test.cpp)
target_link_libraries(fuzz_tests PRIVATE fuzzers)

if(READBACK_SANITIZE MATCHES fuzzer)
  readback_program(readback-fuzz)
  target_link_libraries(readback-fuzz PRIVATE fuzzers)
  target_link_options(readback-fuzz PRIVATE -fsanitize=fuzzer)
  foreach(target fuzzers readback_frame readback_output)
    target_compile_options(${target} PRIVATE -O1)
  endforeach()
else()
  target_compile_options(fuzzers PRIVATE -O0)
endif()
