/* budget-exceeded, once for each process. */
#pragma once

/* After a block has been counted. */
void budget_check(void);
