#include "tool/memory.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>

#include "tool/status.h"

void *memory_require(void *pointer)
{
    if (!pointer) {
        fputs("allocsan: out of memory\n", stderr);
        exit(STATUS_BAD_INPUT);
    }
    return pointer;
}

static void *allocate_or_exit(size_t size)
{
    return memory_require(malloc(size));
}

void memory_guard_json(void)
{
    json_set_alloc_funcs(allocate_or_exit, free);
}

void memory_append(struct list *list, const void *item, size_t item_size)
{
    if (!list_append(list, item, item_size))
        memory_require(NULL);
}

char *text_release(struct text *text)
{
    return memory_require(text_steal(text));
}

char *string_printf(const char *format, ...)
{
    struct text text = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&text, format, arguments);
    va_end(arguments);
    return text_release(&text);
}
