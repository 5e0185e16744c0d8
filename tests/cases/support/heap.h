/* A correct heap for the allocators to build on. It ends the process on a pointer not its own. */
#pragma once

#include <stddef.h>

/* NULL above 1 GiB. `owner` is any text that outlives the block. */
void *heap_allocate(size_t size, size_t alignment, const char *owner);

/* Vulkan's contract. The block always moves. */
void *heap_reallocate(void *original, size_t size, size_t alignment, const char *owner);
void heap_free(void *memory);

/* 0 and "nobody" for NULL. */
size_t heap_size(const void *memory);
const char *heap_owner(const void *memory);
