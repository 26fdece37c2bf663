/* How a program describes itself, so that a checkpoint can save it and a restart resume it.
   Package resume writes these into the C that cobc generates. Stored modules depend on
   their layout. */
#ifndef DPS7_CHECKPOINT_H
#define DPS7_CHECKPOINT_H

#include <stddef.h>

/* Lists of these end with a NULL at. With indirect, at is the address of the pointer. */
struct dps7_area {
	void *at;
	size_t size;
	int indirect;
};

/* One for each program, and one for what the programs of a source file share. */
struct dps7_program {
	const char *name;
	const char *obstacle; /* why no checkpoint can be taken once it has run, or NULL */
	void (*wake)(void);   /* calls it; NULL for the shared part */
	int parameters;       /* in the USING of its PROCEDURE DIVISION */

	/* Set when it is first entered. */
	const unsigned *initialized;
	const struct dps7_area *storage;
	void *const *files;   /* the addresses of its cob_file pointers, up to a NULL */
	void *const *returns; /* where its PERFORMs can return to, up to a NULL */
};

/* One call of a program. */
struct dps7_activation {
	struct dps7_program *program;
	void *module;  /* its cob_module; NULL if it is recursive */
	void *frames;  /* the PERFORM stack */
	void *top;     /* the address of the pointer to its top */
	size_t frame_size;
	const struct dps7_area *locals;
	/* The statement that it is executing, if a restart can jump to that, or else 0. It is
	   negative for a CALL that might have other arguments if it were made again. */
	int site;
	struct dps7_activation *caller;
};

void dps7_register(struct dps7_program *program);

/* Returns the site to jump to, 0 to start as usual, or -1 to leave at once. */
int dps7_enter(struct dps7_activation *activation);
void dps7_leave(struct dps7_activation *activation);

/* Comes before each READ and WRITE of a file that a RERUN clause names. */
void dps7_rerun(unsigned *count, unsigned every);

#endif
