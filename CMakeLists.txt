cmake_minimum_required(VERSION 3.22)
project(tropogrid VERSION 0.1.0 DESCRIPTION "GNSS meteorology on clusters" LANGUAGES C CXX)

option(TROPOGRID_TESTS "Build the tests" ON)
option(TROPOGRID_WERROR "Treat compiler warnings in the source as errors" OFF)
option(TROPOGRID_ECCODES "Read BUFR and GRIB, if ecCodes is found" ON)
option(TROPOGRID_GEOTIFF "Read terrain in GeoTIFF, if libgeotiff is found" ON)
option(TROPOGRID_HDF4 "Read MODIS, if HDF4 is found" ON)
option(TROPOGRID_PYTHON_KERNELS "Build the kernels and Model for Python, with nanobind" OFF)
option(TROPOGRID_CCACHE "Compile through ccache" OFF)
option(TROPOGRID_FUZZ "Build the libFuzzer targets, with Clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)  # the layers go into the shared library too
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)  # a cluster's libraries are not on the system's path

if(TROPOGRID_CCACHE)  # with paths relative to the checkout, so that a clone of it finds the same objects
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR}
                                  CCACHE_SLOPPINESS=locale,pch_defines,time_macros ccache)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)
include(cmake/Layer.cmake)

add_subdirectory(kernels)
add_subdirectory(src)
add_subdirectory(bench)

include(cmake/Install.cmake)

if(TROPOGRID_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
