/* What the parts of the runner, other than its files, have in common. */
#ifndef DPS7_RUNNER_H
#define DPS7_RUNNER_H

#include <stddef.h>
#include <stdio.h>

#include <libcob.h>

#include "link.h"

/* As in wire/processops.go, which describes them. */
enum { PROTOCOL_VERSION = 1 };
enum {
	STEP_START = 64,
	STEP_END,
	STEP_FAIL,
	STEP_PRINT,
	STEP_TELL,
	STEP_REPORT,
	STEP_ASK,
	STEP_ACCEPT,
	STEP_NOW,
	STEP_WAIT,
	STEP_CHECKPOINT,
	STEP_NO_CHECKPOINT,
	STEP_ROLLBACK,
	STEP_FIND,
	STEP_ACCOUNT,
};

/* As in wire/tprops.go. */
enum { TPR_VERSION = 1 };
enum { TPR_SERVE = 96, TPR_TRANSACTION, TPR_ABANDON, TPR_DONE, TPR_JOURNAL };

struct dps7_program;

/* process.c */
struct message process_request(void); /* sends the message that has been built */
void process_add_place(void);         /* adds the program and line that are executing */
const char *process_note_place(void);
void process_add_noted_place(void);
uint32_t process_switches(void);
void *process_allocate(void *old, size_t size);
char *process_take_string(struct message *m); /* a copy, for the caller to free */
void process_guard(void);                     /* from now on, a failure is reported with its place */
void process_fail(const char *cause) __attribute__((noreturn));
void process_end(int status) __attribute__((noreturn));

/* processcall.c: loads the objects that a message lists, and returns how many. */
unsigned process_load(struct message *m);

/* processterminal.c: ends the lines that DISPLAY WITH NO ADVANCING has begun. */
void terminal_flush(void);

/* processrandom.c: the sequence's part of a snapshot. */
void random_save(void);
void random_restore(struct message *m);

/* checkpointstate.c */
int state_parameters(const char *program); /* how many its USING has */
const char *state_obstacle(void); /* why the run unit could not be resumed here, or NULL */
void state_save(void);            /* adds it to the message being built */
void state_resume(const unsigned char *saved, size_t size); /* before the main program is called */
int state_resumed(void); /* true once, when the program is back where it was saved */
struct dps7_activation *state_current(void); /* the innermost call */

/* tpr.c */
extern int tpr_mode; /* the runner serves a TDS */
void tpr_serve(void) __attribute__((noreturn));
void tpr_leave(int status) __attribute__((noreturn)); /* ends the transaction from any depth */

/* tprstorage.c */
void storage_add_program(struct dps7_program *program);
void storage_add_external(void *at, size_t size);
void storage_take(void); /* initializes the programs that have just been loaded, and copies them */
int storage_enter(const struct dps7_program *program); /* true if it is to leave at once */
/* These return false if the process is not fit for another transaction. */
int storage_unwind(void); /* leaves every program that is active */
int storage_reset(void);

/* checkpoint.c: the status of the abort that the step is repeated after, or zero. */
void checkpoint_restarted(unsigned status);

#endif
