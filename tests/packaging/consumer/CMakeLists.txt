# Another project that uses allocsan. The tests copy it out of the checkout, with the example and
# the benchmark's sources as its faulty and its correct program.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)

if(DEFINED REPOSITORY)
    include(FetchContent)
    FetchContent_Declare(allocsan GIT_REPOSITORY "${REPOSITORY}" GIT_TAG main)
    FetchContent_MakeAvailable(allocsan)
else()
    find_package(allocsan 0.1 REQUIRED)
endif()

enable_testing()
allocsan_add_test(NAME correct COMMAND correct churn --operations 1000)
allocsan_add_test(NAME faulty COMMAND faulty)
allocsan_add_test(NAME tolerated COMMAND $<TARGET_FILE:faulty>
                  SETTINGS --fail-on none --report-file tolerated.jsonl
                  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}")
allocsan_add_test(NAME without_vulkan COMMAND printf "[%s]" "two words" "" "a;b" [[${x}"\]])
allocsan_add_test(NAME other_configuration COMMAND faulty CONFIGURATIONS Nightly)
add_test(NAME version COMMAND allocsan::cli --version)

find_package(Threads REQUIRED)
find_package(Vulkan REQUIRED)
add_executable(faulty example.c)
target_link_libraries(faulty PRIVATE Vulkan::Vulkan)
file(GLOB benchmark_sources bench/*.c)
add_executable(correct ${benchmark_sources})
target_compile_definitions(correct PRIVATE _GNU_SOURCE)
target_link_libraries(correct PRIVATE Vulkan::Vulkan Threads::Threads)

install(TARGETS correct)
