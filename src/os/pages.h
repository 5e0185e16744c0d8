/* Memory straight from the kernel. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

size_t pages_size(void);

/* Zeroed, or NULL. Unlike a large malloc block, it leaves no hole in the application's heap. */
void *pages_map(size_t bytes);
void pages_unmap(void *start, size_t bytes);

/* Makes any access fault, and gives the memory behind the pages back. */
bool pages_forbid(void *start, size_t bytes);

/* Whether all of the range is mapped. It need not be aligned. */
bool pages_are_mapped(const void *start, size_t bytes);

/* How many mappings the kernel allows a process. */
size_t pages_mapping_limit(void);
