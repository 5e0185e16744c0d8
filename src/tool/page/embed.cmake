# The sources of `allocsan report --format html`. dom.js becomes the symbol page_dom_js.
foreach(name IN ITEMS index.html style.css dom.js findings.js flame.js main.js memory.js model.js
                      overview.js series.js stack.js table.js timeline.js units.js)
    string(MAKE_C_IDENTIFIER "page_${name}" symbol)
    allocsan_embed_file(allocsan_tool ${symbol} "${CMAKE_CURRENT_LIST_DIR}/${name}")
endforeach()
