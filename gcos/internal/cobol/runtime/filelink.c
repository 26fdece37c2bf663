#include "filelink.h"

#include <stdlib.h>
#include <string.h>

#include "filestate.h"

/* By number. One whose file is NULL is free. */
static struct connector **connectors;
static uint32_t count;

static void *allocated(void *memory)
{
	if (memory == NULL)
		link_fail("the program is out of memory");
	return memory;
}

static struct connector *find(cob_file *f)
{
	for (uint32_t i = 0; i < count; i++)
		if (connectors[i]->file == f)
			return connectors[i];
	return NULL;
}

/* Programs may each have a file of one name, so the owner's name goes with it. An EXTERNAL
   file has no program, and cobc gives it no flag. */
struct owner {
	cob_file *file;
	const char *program;
	struct owner *next;
};

static struct owner *owners;

static struct owner *owner_of(cob_file *f)
{
	struct owner *o = owners;
	while (o != NULL && o->file != f)
		o = o->next;
	return o;
}

static void set_owner(cob_file *f, const char *program)
{
	struct owner *o = owner_of(f);
	if (o == NULL) {
		o = allocated(malloc(sizeof *o));
		*o = (struct owner){f, NULL, owners};
		owners = o;
	}
	o->program = program;
}

void dps7_file_malloc(cob_file **f, cob_file_key **keys, const int key_count, const int linage)
{
	cob_file_malloc(f, keys, key_count, linage);
	cob_module *module = cob_get_global_ptr()->cob_current_module;
	set_owner(*f, module != NULL && module->module_name != NULL ? module->module_name : "");
}

void dps7_file_external_addr(const char *name, cob_file **f, cob_file_key **keys, const int key_count, const int linage)
{
	cob_file_external_addr(name, f, keys, key_count, linage);
	set_owner(*f, NULL);
}

int file_is_external(cob_file *f)
{
	struct owner *o = owner_of(f);
	return o == NULL || o->program == NULL;
}

struct connector *connector_of(cob_file *f)
{
	struct connector *c = find(f);
	if (c != NULL)
		return c;
	if ((c = find(NULL)) == NULL) {
		connectors = allocated(realloc(connectors, (count + 1) * sizeof *connectors));
		c = connectors[count] = allocated(calloc(1, sizeof *c));
		c->number = count++;
	}
	c->file = f;
	file_begin(c, (struct request){.op = FILE_DECLARE, .flags = QUIET});
	link_raw(f->select_name, strlen(f->select_name));
	if (!file_is_external(f)) {
		const char *program = owner_of(f)->program;
		link_raw(" OF ", 4);
		link_raw(program, strlen(program));
	}
	link_send();
	return c;
}

void connector_forget(struct connector *c)
{
	free(c->batch);
	*c = (struct connector){.number = c->number};
}

static void add_linage(cob_field *value) { link_u32(value != NULL ? (uint32_t)cob_get_int(value) : 0); }

void file_begin(struct connector *c, struct request r)
{
	cob_file *f = c->file;
	int linage = (r.op == FILE_OPEN || r.op == FILE_WRITE) && (f->flag_select_features & COB_SELECT_LINAGE);
	link_begin(r.op);
	link_u32(c->number);
	link_u32(c->taken);
	link_u8(r.flags | (linage ? WITH_LINAGE : 0));
	link_u8(r.option);
	link_u8(r.index);
	link_u64(r.number);
	if (linage) {
		cob_linage *l = f->linorkeyptr;
		add_linage(l->linage);
		add_linage(l->latfoot);
		add_linage(l->lattop);
		add_linage(l->latbot);
	}
	c->read = NULL;
}

static void forget_reply(struct connector *c)
{
	c->ahead.at = c->ahead.end = NULL;
	c->taken = 0;
	c->promise = NO_PROMISE;
}

void file_tell(struct connector *c)
{
	link_send();
	forget_reply(c);
}

struct reply file_ask(struct connector *c)
{
	file_tell(c);
	struct reply r = {.rest = link_receive()};
	r.status = take_u8(&r.rest);
	c->file->last_open_mode = take_u8(&r.rest); /* chooses the USE procedure */
	c->promise = take_u8(&r.rest);
	r.end_of_page = take_u8(&r.rest);
	r.line = take_u32(&r.rest);
	r.number = take_u64(&r.rest);
	if (r.status < 10 && r.rest.op >= FILE_READ && r.rest.op <= FILE_PREVIOUS) {
		size_t size = r.rest.end - r.rest.at;
		if (size > c->batch_capacity)
			c->batch = allocated(realloc(c->batch, c->batch_capacity = 2 * size));
		memcpy(c->batch, r.rest.at, size);
		c->ahead = (struct message){r.rest.op, c->batch, c->batch + size};
	}
	return r;
}

void files_flush(void)
{
	for (uint32_t i = 0; i < count; i++) {
		struct connector *c = connectors[i];
		if (c->ahead.at != NULL) {
			file_begin(c, (struct request){.op = FILE_SETTLE, .flags = QUIET});
			link_send();
		}
		forget_reply(c);
	}
}

void files_reset(void)
{
	for (uint32_t i = 0; i < count; i++) {
		struct connector *c = connectors[i];
		forget_reply(c);
		c->open = c->locked = 0;
		if (c->file != NULL)
			c->file->last_open_mode = 0;
	}
}

void files_close_all(void)
{
	for (uint32_t i = 0; i < count; i++)
		if (connectors[i]->file != NULL)
			file_close(connectors[i]->file, CLOSE_CANCEL, NULL);
}

static void __attribute__((noreturn)) await_end(const char *text)
{
	link_raw(text, strlen(text));
	link_send();
	link_receive();
	link_fail("the system went on after a fatal file error");
}

void file_fail(cob_file *f, const char *statement)
{
	file_begin(connector_of(f), (struct request){.op = FILE_FAIL});
	await_end(statement);
}

void file_refuse(const char *routine)
{
	struct connector none = {0};
	file_begin(&none, (struct request){.op = FILE_REFUSE});
	await_end(routine);
}

/* The generated code comes here for a status that the program has no means to hear of. */
void dps7_fatal_error(const enum cob_fatal_error code)
{
	cob_file *f = cob_get_global_ptr()->cob_error_file;
	if (code == COB_FERROR_FILE && f != NULL && f->organization != COB_ORG_SORT)
		file_fail(f, "");
	cob_fatal_error(code);
}
