# The .deb that scripts/package builds: the out-of-tree module and its manual, under /usr.

file(READ /usr/share/doc/libhwy-dev/copyright highway_notice)
file(READ /usr/share/doc/pybind11-dev/copyright pybind11_notice)
configure_file(cmake/deb/copyright.in copyright @ONLY)
install(FILES README.md ${PROJECT_BINARY_DIR}/copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-hqam authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "hierarchical QAM for GNU Radio")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Blocks for GNU Radio and Companion, a NumPy API, and the hqam command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/deb/postinst
                                       ${PROJECT_SOURCE_DIR}/cmake/deb/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

math(EXPR next_minor "${Python_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
  "gnuradio (>= 3.10)" "python3 (>= 3.${Python_VERSION_MINOR})" "python3 (<< 3.${next_minor})"
  python3-numpy python3-scipy python3-matplotlib python3-rich python3-soundfile
  # Companion's window needs these, and Debian's gnuradio does not pull them in.
  gir1.2-gtk-3.0 librsvg2-common)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# For C++ programs that use the kernels.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS libhwy-dev)

include(CPack)
