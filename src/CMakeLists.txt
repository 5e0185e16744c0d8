include(embed.cmake)

# What the layer and the tool share: text, settings, rules and the forms of a finding.
add_library(allocsan_common STATIC
    base/complaint.c
    base/glob.c
    base/json.c
    base/json_file.c
    base/json_parse.c
    base/list.c
    base/span.c
    base/spelling.c
    base/text.c
    base/text_file.c
    os/system.c
    report/finding_text.c
    report/frames.c
    report/policy.c
    report/rules.c
    report/suppressions.c
    settings/declaration.c
    settings/file.c
    settings/manifest.c
    settings/search.c
    settings/settings.c
    settings/store.c
    settings/value.c)
allocsan_configure_target(allocsan_common)
allocsan_embed_file(allocsan_common builtin_manifest "${ALLOCSAN_BUILTIN_MANIFEST}")
target_compile_definitions(allocsan_common PRIVATE
    ALLOCSAN_LIBDIR_TO_MANIFEST="${ALLOCSAN_LIBDIR_TO_MANIFEST}")
target_include_directories(allocsan_common PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(allocsan_common PUBLIC PkgConfig::allocsan_jansson)

include(checker.cmake)
add_subdirectory(tool)
