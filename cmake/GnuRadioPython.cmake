# Find the Python that GNU Radio belongs to, and HQAM_PYTHON_DIR, where it looks for packages.

if(NOT SKBUILD AND NOT Python_EXECUTABLE)
  string(REPLACE ":" ";" folders "$ENV{PATH}:/usr/bin")
  foreach(folder IN LISTS folders)
    execute_process(COMMAND ${folder}/python3 -c "import gnuradio.gr"
                    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
    if(NOT failed)
      set(Python_EXECUTABLE ${folder}/python3 CACHE FILEPATH "The Python that has GNU Radio")
      break()
    endif()
  endforeach()
  if(NOT Python_EXECUTABLE)
    message(FATAL_ERROR "No python3 imports GNU Radio. Install it, or give -DPython_EXECUTABLE=.")
  endif()
endif()
find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)

if(SKBUILD)
  set(HQAM_PYTHON_DIR .)
  return()
endif()

if(NOT HQAM_PYTHON_DIR)
  execute_process(COMMAND ${Python_EXECUTABLE} -c [[
import os, site, sys
folders = [*site.getsitepackages(), site.getusersitepackages()]
inside = [os.path.relpath(folder, sys.argv[1]) for folder in folders]
print(next((folder for folder in inside if folder.startswith("lib")), ""), end="")
]] ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE HQAM_PYTHON_DIR)
endif()
if(NOT HQAM_PYTHON_DIR)
  set(HQAM_PYTHON_DIR lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
  message(WARNING "${Python_EXECUTABLE} does not look under ${CMAKE_INSTALL_PREFIX}. "
                  "After installing, run ${CMAKE_INSTALL_PREFIX}/bin/hqam doctor --fix.")
endif()

foreach(module scipy matplotlib rich)
  execute_process(COMMAND ${Python_EXECUTABLE} -c "import ${module}"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    message(WARNING "The hqam command needs ${module}. On Debian: apt-get install python3-${module}")
  endif()
endforeach()
