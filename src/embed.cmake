# allocsan_embed_file(TARGET SYMBOL FILE) compiles FILE into TARGET, and again whenever it changes:
#     extern const char SYMBOL[];  /* the bytes, followed by a NUL */
# Call it in the folder that defines TARGET. At build time this file runs as the converting script.

if(CMAKE_SCRIPT_MODE_FILE)
    file(READ "${input}" digits HEX)
    string(REPEAT "." 32 row)
    string(REGEX REPLACE "(${row})" "\\1\n" digits "${digits}")
    string(REGEX REPLACE "([0-9a-f][0-9a-f])" "'\\\\x\\1'," bytes "${digits}")
    file(WRITE "${output}" "const char ${symbol}[] = {\n${bytes}0};\n")
    return()
endif()

function(allocsan_embed_file target symbol file)
    get_filename_component(input "${file}" ABSOLUTE)
    set(output "${CMAKE_CURRENT_BINARY_DIR}/embedded/${symbol}.c")
    add_custom_command(
        OUTPUT "${output}"
        COMMAND "${CMAKE_COMMAND}" "-Dinput=${input}" "-Doutput=${output}" "-Dsymbol=${symbol}"
                -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
        DEPENDS "${input}" "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
        VERBATIM)
    target_sources(${target} PRIVATE "${output}")
endfunction()
