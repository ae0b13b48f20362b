# ctest checks this build. The full suite is scripts/test.

add_executable(detect ${PROJECT_SOURCE_DIR}/examples/cpp/detect.cc)
target_link_libraries(detect PRIVATE gnuradio-hqam)
add_test(NAME kernels COMMAND detect)

# Only the package's own rules run, which leaves the manifest of a real installation alone.
set(stage ${CMAKE_CURRENT_BINARY_DIR}/stage)
add_test(NAME stage COMMAND ${CMAKE_COMMAND} -E env DESTDIR=${stage}
         ${CMAKE_COMMAND} -P ${PROJECT_BINARY_DIR}/python/hqam/cmake_install.cmake)
add_test(NAME flowgraphs COMMAND ${Python_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/smoke.py)
set_tests_properties(stage PROPERTIES FIXTURES_SETUP staged)
set_tests_properties(flowgraphs PROPERTIES FIXTURES_REQUIRED staged TIMEOUT 120
                     ENVIRONMENT PYTHONPATH=${stage}${python_dir})
