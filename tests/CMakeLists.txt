find_package(GTest REQUIRED)
find_package(ZLIB REQUIRED)
find_program(TROPOGRID_TEST_PYTHON python3 HINTS /usr/bin NO_SYSTEM_ENVIRONMENT_PATH DOC "A Python with pytest and xarray")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *_test.cpp)
add_executable(unit_tests main.cpp parsers/records.cpp ${sources})
set_source_files_properties(parsers/properties_test.cpp PROPERTIES
                            COMPILE_DEFINITIONS TROPOGRID_SAMPLES="${CMAKE_CURRENT_SOURCE_DIR}/samples")
target_link_libraries(unit_tests PRIVATE tropogrid::runtime tropogrid::science GTest::gtest ZLIB::ZLIB)
set_target_properties(unit_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

# The tests build these against an installation. This target tells the linter how to read them.
file(GLOB library_users CONFIGURE_DEPENDS library/*.cpp released/*/*.cpp)
add_library(library_users OBJECT EXCLUDE_FROM_ALL ${library_users})
target_link_libraries(library_users PRIVATE tropogrid::commands)
target_include_directories(library_users PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/installed)
configure_file(${PROJECT_SOURCE_DIR}/src/library/tropogrid.hpp installed/tropogrid/tropogrid.hpp COPYONLY)

# Loaded into the program, it plays a file system or an MPI that fails.
add_library(faults MODULE program/faults.cpp)
target_link_libraries(faults PRIVATE MPI::MPI_CXX ${CMAKE_DL_LIBS})

add_executable(fuzzer EXCLUDE_FROM_ALL parsers/fuzzer.cpp parsers/records.cpp)
target_link_libraries(fuzzer PRIVATE tropogrid::io tropogrid::soundings)
if(TROPOGRID_FUZZ)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
  file(GLOB parsers RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/samples samples/[a-z]*)
  file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/fuzz)
  foreach(parser ${parsers})
    file(CREATE_LINK ../bin/fuzzer ${PROJECT_BINARY_DIR}/fuzz/fuzz_${parser} SYMBOLIC)
  endforeach()
endif()

# Tests run side by side, so no rank or thread may spin while it waits.
set(mpi_anywhere OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
                 OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMP_WAIT_POLICY=passive)

include(GoogleTest)
gtest_discover_tests(unit_tests TEST_FILTER "-Ranks*" TEST_PREFIX unit. NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 120)
foreach(ranks 1 2 3 7 16)
  add_test(NAME ranks.${ranks}
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:unit_tests> --gtest_filter=Ranks*)
  set_tests_properties(ranks.${ranks} PROPERTIES TIMEOUT 120 ENVIRONMENT "${mpi_anywhere};OMP_NUM_THREADS=2")
endforeach()

# The program as users run it. Those in real/ need TROPOGRID_REAL_DATA.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} program/test_*.py python/test_*.py real/test_*.py)
foreach(script ${scripts})
  string(REGEX REPLACE "/test_(.*)\\.py" ".\\1" name ${script})
  add_test(NAME ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
           COMMAND ${TROPOGRID_TEST_PYTHON} -B -m pytest -q -rsP -p no:cacheprovider --durations=3
                   --basetemp=${CMAKE_CURRENT_BINARY_DIR}/work-${name} ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 1800 SKIP_REGULAR_EXPRESSION "\n[0-9]+ skipped in"
                       ENVIRONMENT "${mpi_anywhere};TROPOGRID_BUILD=${PROJECT_BINARY_DIR};TROPOGRID_MPIRUN=${MPIEXEC_EXECUTABLE}")
endforeach()
# The longest start first, even in a new build.
set_tests_properties(python.installs program.install program.many_ranks real.hungary program.manual PROPERTIES COST 1000)
