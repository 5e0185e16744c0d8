/* What a report says about one process. Every JSON value in here is owned, and may be hostile. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

#define PROCESS_MAX_SAMPLES 2048

struct process {
    uint64_t pid;
    /* The last record of each type, or NULL. */
    json_t *start;
    json_t *summary;
    json_t *profile;
    json_t *probe;
    json_t *injection;
    json_t *injection_result;
    json_t *sweep;
    /* An array of `sample` records in the order written, thinned without losing the highest. */
    json_t *samples;

    /* The rest serves only while the report is being read. */
    char *key;
    json_t *finding_ids;
    bool found_since_summary;
    size_t samples_per_slot;
    size_t samples_in_last_slot;
    struct process_queue *queue;
    TAILQ_ENTRY(process) link;
};

struct process *process_create(const char *key, uint64_t pid);
void process_destroy(struct process *process);

/* Whether process_add_record has a use for records of this type. It borrows them. */
bool process_takes(const char *type);
void process_add_record(struct process *process, const char *type, json_t *record);
void process_add_finding(struct process *process, const char *id);

/* Borrowed: the executable's path, never NULL. */
const char *process_program(const struct process *process);

/* Whether the process left no summary that covers all that it found, as when it is killed. */
bool process_ended_early(const struct process *process);

/* The summary's peak, or the highest sample of a process that left none. */
uint64_t process_peak_bytes(const struct process *process);
