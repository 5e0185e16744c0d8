/* A finding in the report's form, which the text log, suppressions and messengers work from too. */
#pragma once

#include "base/id.h"
#include "report/finding.h"

/* These are new, or NULL when out of memory. */
json_t *finding_record(const struct finding *finding, const char *message);

/* Only `command`, `module`, `object` and `stacks`. */
json_t *finding_record_context(const struct finding *finding);

/* An `object` field. A handle of 0 and an empty name are unknown. */
json_t *finding_record_object(enum object_type type, uint64_t handle, const char *name);
