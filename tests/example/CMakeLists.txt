add_executable(allocsan_example example.c)
allocsan_configure_target(allocsan_example)
set_target_properties(allocsan_example PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${ALLOCSAN_TREE_BINDIR}")
# Like an application's debug build, so that findings show every function with its line.
target_compile_options(allocsan_example PRIVATE -g -O0)
target_link_libraries(allocsan_example PRIVATE Vulkan::Vulkan)
