/* A growing array of items of one size. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. */
struct list {
    void *items;
    size_t length;
    size_t capacity;
};

/* Returns false, with the list as it was, when out of memory. */
bool list_append(struct list *list, const void *item, size_t item_size);
void list_finish(struct list *list);
