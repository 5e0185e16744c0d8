#include "base/list.h"

#include <stdlib.h>
#include <string.h>

bool list_append(struct list *list, const void *item, size_t item_size)
{
    if (list->length == list->capacity) {
        size_t capacity = 2 * list->capacity + 16;
        void *items = reallocarray(list->items, capacity, item_size);
        if (!items)
            return false;
        list->items = items;
        list->capacity = capacity;
    }
    memcpy((char *)list->items + list->length++ * item_size, item, item_size);
    return true;
}

void list_finish(struct list *list)
{
    free(list->items);
    *list = (struct list){0};
}
