/* The program's end of the file operations. wire/fileops.go describes them. */
#ifndef DPS7_FILELINK_H
#define DPS7_FILELINK_H

#include <stddef.h>
#include <stdio.h>

#include <libcob.h>

#include "link.h"

enum {
	FILE_DECLARE = 1, FILE_OPEN, FILE_CLOSE, FILE_READ, FILE_NEXT, FILE_PREVIOUS, FILE_START,
	FILE_WRITE, FILE_REWRITE, FILE_DELETE, FILE_ERASE, FILE_SETTLE, FILE_FAIL, FILE_REFUSE
};
enum { CLOSE_NORMAL, CLOSE_LOCK, CLOSE_NO_REWIND, CLOSE_REEL, CLOSE_CANCEL };
enum { START_EQUAL = 1, START_LESS, START_NOT_GREATER, START_GREATER, START_NOT_LESS, START_FIRST, START_LAST };
enum { NO_ADVANCING, AFTER_LINES, BEFORE_LINES, AFTER_PAGE, BEFORE_PAGE };
enum { QUIET = 1, READ_AHEAD = 2, NO_LOCK = 4, WITH_LINAGE = 8, NO_RECORD = 16 };
enum { NO_PROMISE, ANY_WRITE, RISING_WRITE, NUMBERED_WRITE, SAME_REWRITE };
enum { SEQUENTIAL = 1, LINE_SEQUENTIAL, RELATIVE, INDEXED };

/* A connector is what the runner knows of a file. The system knows the rest, so
   nothing here is needed to resume from a checkpoint. */
struct connector {
	cob_file *file;
	uint32_t number;
	int promise;

	/* The last reply's records that have not been taken, and how many have been after the first. */
	struct message ahead;
	uint32_t taken;
	unsigned char *batch;
	size_t batch_capacity;

	const unsigned char *read; /* the record just read, or NULL */
	size_t read_size;
	uint64_t last_number;      /* read or written */
	unsigned char last_key[256]; /* written under RISING_WRITE */

	/* A TPR opens the same files again and again, and an OPEN that has succeeded will again. */
	int open, locked;
	unsigned proven; /* a bit for each kind of OPEN that has, with this ASSIGN */
	unsigned char assign[64];
};

struct request {
	int op, flags, option, index;
	uint64_t number;
};

struct reply {
	int status, end_of_page;
	uint32_t line;
	uint64_t number;
	struct message rest;
};

struct connector *connector_of(cob_file *f);
void connector_forget(struct connector *c);
int file_is_external(cob_file *f);

/* A request is file_begin, its data, and link_send if it is QUIET or else file_ask. */
void file_begin(struct connector *c, struct request r);
struct reply file_ask(struct connector *c);
void file_tell(struct connector *c); /* is link_send, for a request that ends any promise */

/* These end the step, for the file's last status or for what the program called. */
void file_fail(cob_file *f, const char *statement) __attribute__((noreturn));
void file_refuse(const char *routine) __attribute__((noreturn));

/* Adds the file's description to a request. */
void file_describe(cob_file *f, int by_key);
/* The RELATIVE KEY, or NULL, and the highest number that it holds. */
cob_field *file_relative_key(cob_file *f);
uint64_t file_max_number(cob_file *f);

/* The verbs, for SORT and the report writer too. They return the status. */
int file_open(cob_file *f, int mode, int by_key, cob_field *status);
int file_close(cob_file *f, int how, cob_field *status);
int file_next(cob_file *f, int options, cob_field *status);
int file_write(cob_file *f, struct request r, const unsigned char *data, size_t size, cob_field *status, int check_end_of_page);

#endif
