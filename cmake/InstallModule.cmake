# What an out-of-tree module installs beside its Python package, and the target that removes it.

set(share ${CMAKE_INSTALL_DATADIR}/gnuradio)
install(DIRECTORY grc/ DESTINATION ${share}/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${share}/examples/hqam PATTERN "hqam_*.py" EXCLUDE
        PATTERN __pycache__ EXCLUDE)
configure_file(MANIFEST.yml MANIFEST.yml @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/MANIFEST.yml DESTINATION ${share}/manifests/hqam
        RENAME MANIFEST-${PROJECT_VERSION}.yml)

cmake_path(ABSOLUTE_PATH HQAM_PYTHON_DIR BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX}
           OUTPUT_VARIABLE python_dir)
file(RELATIVE_PATH python_dir_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
configure_file(cmake/hqam.in hqam @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/hqam TYPE BIN)

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-hqam)
install(DIRECTORY include/ TYPE INCLUDE)
install(TARGETS gnuradio-hqam EXPORT targets)
install(EXPORT targets NAMESPACE gnuradio:: FILE gnuradio-hqamTargets.cmake
        DESTINATION ${package_dir})
write_basic_package_version_file(gnuradio-hqamConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/gnuradio-hqamConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-hqamConfigVersion.cmake
        DESTINATION ${package_dir})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/uninstall.cmake
                  WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
