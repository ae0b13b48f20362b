cmake_minimum_required(VERSION 3.20)
project(gr-hqam VERSION 0.1.0 LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
add_compile_options(-Wall -Wextra)

include(GNUInstallDirs)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GnuRadioPython)

add_subdirectory(lib)
add_subdirectory(python/hqam)

# A wheel holds the Python package alone.
if(NOT SKBUILD)
  include(InstallModule)
  enable_testing()
  add_subdirectory(tests)
endif()
