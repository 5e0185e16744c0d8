/* What is left when a device or an instance goes: object-leak, memory-leak and live-at-exit. */
#pragma once

#include "track/blocks.h"

/* Before the root's destroy goes down. Its children are abandoned from then on. */
void leaks_check_objects(struct object *root);

/* Once the root is destroyed or its create has failed. Returns whether nothing refers to it. */
bool leaks_check_blocks(struct object *root);

void leaks_check_at_exit(struct object *instance);

/* For each block that a root owns, and for each block that vkDestroyInstance releases. */
void leaks_note_root_block(struct object *root, stack_id allocated_at);
void leaks_note_teardown(const struct block *block);
