/* Plays ffi/cases/scenarios.txt with the C API. docs/boundary.md says what a player does. */

#ifndef PLAYER_H
#define PLAYER_H

#include <stdbool.h>

#include "support.h"

/* One `start` line, and for the thread of a login or a renewal its task. Each thread has a copy. */
struct action {
    char name[16], client[16], goal[32];
    char options[128]; /* each with a space before and after */
    segl_record *task;
};

/* main.c: the conductor, and the threads. */
extern const char *servers;
int64_t now(void);
/* Prints a step, and waits for the script's answer. */
const char *ask(const char *step, const char *argument);
void spawn(const struct action *action, void (*work)(const struct action *));
const segl_session_client *client_of(const struct action *action);

/* goals.c */
bool has(const struct action *action, const char *option);
segl_record *draft_of(const struct action *action);
segl_record *stored_card(const char *name);
/* Asks the script for a token, and gives the event that answers "ask_token". */
segl_record *ask_token(void);
void play(const struct action *action);

/* driver.c */
segl_error *drive(const struct action *action, const segl_record *task, segl_record **done);

#endif
