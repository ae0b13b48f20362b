cmake_minimum_required(VERSION 3.20)

set_property(DIRECTORY PROPERTY CMAKE_CONFIGURE_DEPENDS python/hqam/__init__.py)
file(STRINGS python/hqam/__init__.py version REGEX "^__version__ = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-hqam VERSION ${version} LANGUAGES CXX)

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
if(HQAM_DEB)
  include(DebianPackage)
endif()
