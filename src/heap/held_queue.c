#include "heap/held_queue.h"

#include "os/memory.h"

/* Most queues hold the one or two blocks of a destroy. */
#define LEAST_CAPACITY 2U
/* Small enough that the layer's allocator uses it again, and does not map it. */
#define MOST_CAPACITY 255U

bool held_queue_add_segment(struct held_queue *queue)
{
    const size_t wanted = LEAST_CAPACITY + queue->length;
    const uint32_t capacity = wanted < MOST_CAPACITY ? (uint32_t)wanted : MOST_CAPACITY;
    struct held_segment *segment =
        memory_allocate(sizeof *segment + capacity * sizeof *segment->blocks);
    if (!segment)
        return false;

    *segment = (struct held_segment){.capacity = capacity};
    *(queue->newest ? &queue->newest->newer : &queue->oldest) = segment;
    queue->newest = segment;
    return true;
}

void held_queue_drop_segment(struct held_queue *queue)
{
    struct held_segment *segment = queue->oldest;
    if (segment->newer) {
        queue->oldest = segment->newer;
        memory_free(segment);
    } else {
        segment->start = segment->end = 0;
    }
}

void held_queue_release(struct held_queue *queue)
{
    INVARIANT(queue->length == 0);
    memory_free(queue->oldest);
    *queue = (struct held_queue){0};
}

const struct held_block *held_queue_find(const struct held_queue *queue, const void *address,
                                         block_matcher *matches)
{
    for (const struct held_segment *segment = queue->oldest; segment; segment = segment->newer) {
        for (uint32_t i = segment->start; i < segment->end; i++) {
            if (matches(&segment->blocks[i].block, address))
                return &segment->blocks[i];
        }
    }
    return NULL;
}
