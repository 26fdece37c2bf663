/* SORT and MERGE. libcob does the ordering. It keeps no record's length, so each is
   given to it with the length after it. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "filelink.h"

void dps7_sort_init(cob_file *f, const unsigned int keys, const unsigned char *collating, void *sort_return, cob_field *status)
{
	f->record_max += sizeof(size_t);
	cob_file_sort_init(f, keys, collating, sort_return, status);
	f->record_max -= sizeof(size_t);
}

/* Room for a record of the sort file and its length, until the next call. */
static unsigned char *item_of(cob_file *f)
{
	static unsigned char *item;
	static size_t capacity;
	if (capacity < f->record_max + sizeof(size_t) && (item = realloc(item, capacity = f->record_max + sizeof(size_t))) == NULL)
		link_fail("the program is out of memory");
	return item;
}

static void on_item(void (*verb)(cob_file *), cob_file *f, unsigned char *item)
{
	unsigned char *area = f->record->data;
	f->record->data = item;
	verb(f);
	f->record->data = area;
}

static size_t within(cob_file *f, size_t size)
{
	return size < f->record_min ? f->record_min : size > f->record_max ? f->record_max : size;
}

/* Moves as COBOL moves a group. */
static void move(unsigned char *to, size_t room, const unsigned char *from, size_t size)
{
	size = size < room ? size : room;
	memmove(to, from, size);
	memset(to + size, ' ', room - size);
}

static void release(cob_file *f, const unsigned char *record, size_t size)
{
	unsigned char *item = item_of(f);
	move(item, f->record_max, record, size);
	size = within(f, size);
	memcpy(item + f->record_max, &size, sizeof size);
	on_item(cob_file_release, f, item);
}

/* Returns the next record in order, or NULL. */
static const unsigned char *retrieve(cob_file *f, size_t *size)
{
	unsigned char *item = item_of(f);
	on_item(cob_file_return, f, item);
	memcpy(size, item + f->record_max, sizeof *size);
	return f->file_status[0] == '0' ? item : NULL;
}

void dps7_sort_release(cob_file *f)
{
	release(f, f->record->data, f->variable_record != NULL ? within(f, cob_get_int(f->variable_record)) : f->record_max);
}

void dps7_sort_return(cob_file *f)
{
	size_t size;
	const unsigned char *record = retrieve(f, &size);
	if (record == NULL)
		return;
	memcpy(f->record->data, record, f->record_max);
	if (f->variable_record != NULL)
		cob_set_int(f->variable_record, (int)size);
}

/* The generated code looks at no status of USING or GIVING, so a failure ends the step. */
static void check(cob_file *f, int status, const char *phrase)
{
	if (status >= 10)
		file_fail(f, phrase);
}

static void check_work(cob_file *sort)
{
	if (sort->file_status[0] > '1')
		link_fail("SORT or MERGE could not use its work files");
}

void dps7_sort_using(cob_file *sort, cob_file *f)
{
	static const char phrase[] = "SORT or MERGE USING";
	check(f, file_open(f, COB_OPEN_INPUT, 0, NULL), phrase);
	for (int status; (status = file_next(f, 0, NULL)) != 10;) {
		check(f, status, phrase);
		release(sort, f->record->data, f->record->size);
		check_work(sort);
	}
	check(f, file_close(f, CLOSE_NORMAL, NULL), phrase);
}

void dps7_sort_giving(cob_file *sort, const size_t count, ...)
{
	static const char phrase[] = "SORT or MERGE GIVING";
	cob_file *files[count];
	va_list arguments;
	va_start(arguments, count);
	for (size_t i = 0; i < count; i++) {
		files[i] = va_arg(arguments, cob_file *);
		check(files[i], file_open(files[i], COB_OPEN_OUTPUT, 0, NULL), phrase);
	}
	va_end(arguments);
	size_t size;
	for (const unsigned char *record; (record = retrieve(sort, &size)) != NULL;)
		for (size_t i = 0; i < count; i++) {
			cob_file *f = files[i];
			move(f->record->data, f->record_max, record, size);
			check(f, file_write(f, (struct request){0}, f->record->data, within(f, size), NULL, 0), phrase);
		}
	check_work(sort);
	for (size_t i = 0; i < count; i++)
		check(files[i], file_close(files[i], CLOSE_NORMAL, NULL), phrase);
}
