find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

pybind11_add_module(_kernels NO_EXTRAS bindings/bits.cc bindings/modem.cc bindings/module.cc
  bindings/soft.cc bindings/link.cc)
target_include_directories(_kernels PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(_kernels PRIVATE gnuradio-hqam)

set(package gnuradio/hqam)
install(TARGETS _kernels LIBRARY DESTINATION ${package})
install(DIRECTORY ./ DESTINATION ${package} FILES_MATCHING PATTERN "*.py" PATTERN "*.pyi"
        PATTERN py.typed PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
