/* Starts programs, and waits for signals without handlers. */
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <sys/types.h>

/* From now on, SIGCHLD and the signals that ask a process to stop wait for signals_take. */
void signals_hold(void);

/* The signal's number, or 0 once `seconds` have passed. A negative time has no end. */
int signals_take(double seconds, siginfo_t *details);

/*
 * Returns the pid, or -1 after a message. The child is killed if this process dies. With an
 * `output` file it is unattended: it leads a session of its own, has no input and leaves no core.
 */
pid_t child_start(char *const *arguments, const char *output);

/* What a shell makes of a wait status. */
int child_shell_status(int wait_status);

/* The signal behind a status such as 139, with which a shell says that its child crashed, or 0. */
int child_signal_behind_status(int wait_status);

/* New: "was killed by signal 11 (Segmentation fault)" or "exited with status 1". */
char *child_describe_end(int wait_status);

/* Orphans among the descendants become children, so that orphans_kill can find them. */
void orphans_adopt(void);

/* Kills and reaps every child but those that this process had before orphans_adopt. */
void orphans_kill(void);
