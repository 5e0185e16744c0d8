# What the layer and the tool share: text, settings, rules and the forms of a finding.
add_library(allocsan_common STATIC
    base/json.c
    base/text.c
    report/policy.c
    report/rules.c)
allocsan_configure_target(allocsan_common)
target_include_directories(allocsan_common PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(allocsan_common PUBLIC PkgConfig::allocsan_jansson)

include(checker.cmake)
add_subdirectory(tool)
