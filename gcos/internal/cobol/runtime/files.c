/* The file verbs. The system decides every status. A verb goes on without waiting
   for it only under a promise, or when its record has been read ahead. */
#include <string.h>

#include "filelink.h"
#include "filestate.h"
#include "runner.h"

static int exception_of(int status)
{
	switch (status / 10) {
	case 1:
		return COB_EC_I_O_AT_END;
	case 2:
		return COB_EC_I_O_INVALID_KEY;
	case 3:
		return COB_EC_I_O_PERMANENT_ERROR;
	case 4:
		return COB_EC_I_O_LOGIC_ERROR;
	case 5:
		return COB_EC_I_O_RECORD_OPERATION;
	}
	return COB_EC_I_O_IMP;
}

/* Leaves a status where the generated code looks for it. */
static int finish(cob_file *f, cob_field *field, int status)
{
	static cob_global *global;
	if (global == NULL)
		global = cob_get_global_ptr();
	global->cob_error_file = f;
	f->file_status[0] = '0' + status / 10;
	f->file_status[1] = '0' + status % 10;
	if (field != NULL)
		memcpy(field->data, f->file_status, 2);
	if (status < 10)
		global->cob_exception_code = 0;
	else
		cob_set_exception(exception_of(status));
	return status;
}

static uint64_t number_in(cob_field *key)
{
	cob_s64_t n = key != NULL ? cob_get_llint(key) : 0;
	return n < 0 ? 0 : n;
}

static void set_number(cob_file *f, uint64_t number)
{
	cob_field *key = file_relative_key(f);
	if (key != NULL)
		cob_set_int(key, (int)number);
}

static void set_line(cob_file *f, uint32_t line)
{
	if (line > 0)
		cob_set_int(((cob_linage *)f->linorkeyptr)->linage_ctr, line);
}

/* Reports whether a TPR's file has the ASSIGN that it had at its last OPEN. */
static int same_assign(struct connector *c)
{
	const cob_field *assign = c->file->assign;
	if (!tpr_mode || assign == NULL || assign->data == NULL || assign->size > sizeof c->assign)
		return 0;
	int same = memcmp(c->assign, assign->data, assign->size) == 0;
	memcpy(c->assign, assign->data, assign->size);
	return same;
}

int file_open(cob_file *f, int mode, int by_key, cob_field *status)
{
	files_flush(); /* another connector may have the same file */
	struct connector *c = connector_of(f);
	if (!same_assign(c))
		c->proven = 0;
	unsigned kind = 1u << mode;
	int certain = (c->proven & kind) && !c->open && !c->locked && !(f->flag_select_features & COB_SELECT_LINAGE);
	file_begin(c, (struct request){.op = FILE_OPEN, .flags = certain ? QUIET : 0, .option = mode});
	file_describe(f, by_key);
	struct reply r = {0};
	if (certain) {
		file_tell(c);
		f->last_open_mode = mode;
	} else {
		r = file_ask(c);
	}
	if (tpr_mode && r.status == 0) {
		c->open = 1;
		c->proven |= kind;
	}
	set_line(f, r.line);
	return finish(f, status, r.status);
}

void dps7_open(cob_file *f, const int mode, const int sharing, cob_field *status)
{
	(void)sharing; /* ASSIGN and the catalog decide that */
	file_open(f, mode, f->access_mode != COB_ACCESS_SEQUENTIAL, status);
}

int file_close(cob_file *f, int how, cob_field *status)
{
	struct connector *c = connector_of(f);
	int certain = c->open && how == CLOSE_NORMAL;
	c->locked = c->locked || how == CLOSE_LOCK;
	c->open = c->open && how == CLOSE_REEL;
	file_begin(c, (struct request){.op = FILE_CLOSE, .flags = certain ? QUIET : 0, .option = how});
	if (certain)
		file_tell(c);
	return finish(f, status, certain ? 0 : file_ask(c).status);
}

void dps7_close(cob_file *f, cob_field *status, const int option, const int cancelled)
{
	if (cancelled && file_is_external(f)) {
		return; /* it is the run unit's, and not the program's */
	} else if (cancelled) {
		file_close(f, CLOSE_CANCEL, status);
		connector_forget(connector_of(f));
	} else if (option == COB_CLOSE_UNIT || option == COB_CLOSE_UNIT_REMOVAL) {
		file_close(f, CLOSE_REEL, status);
	} else {
		file_close(f, option == COB_CLOSE_LOCK ? CLOSE_LOCK : option == COB_CLOSE_NO_REWIND ? CLOSE_NO_REWIND : CLOSE_NORMAL, status);
	}
}

void dps7_delete_file(cob_file *f, cob_field *status)
{
	files_flush();
	struct connector *c = connector_of(f);
	file_begin(c, (struct request){.op = FILE_ERASE});
	file_describe(f, 0);
	finish(f, status, file_ask(c).status);
}

/* Locks last until the FRU ends. */
void dps7_unlock_file(cob_file *f, cob_field *status) { finish(f, status, 0); }

/* Gives the program the next record of the last reply. */
static int deliver(struct connector *c, int numbered)
{
	cob_file *f = c->file;
	int status = take_u8(&c->ahead);
	c->last_number = take_u64(&c->ahead);
	c->read = take_bytes(&c->ahead, &c->read_size);
	if (c->read_size > f->record_max)
		link_fail("the file's records have grown since the checkpoint");
	memcpy(f->record->data, c->read, c->read_size);
	memset(f->record->data + c->read_size, ' ', f->record_max - c->read_size);
	f->record->size = c->read_size;
	if (f->variable_record != NULL)
		cob_set_int(f->variable_record, (int)c->read_size);
	if (numbered)
		set_number(f, c->last_number);
	if (status == 4)
		c->read = NULL; /* its stored length is another */
	return status;
}

static int ask_record(struct connector *c, int numbered)
{
	int status = file_ask(c).status;
	return status < 10 ? deliver(c, numbered) : status;
}

static int locking(int options) { return options & COB_READ_NO_LOCK ? NO_LOCK : 0; }

int file_next(cob_file *f, int options, cob_field *status)
{
	struct connector *c = connector_of(f);
	if (c->ahead.at != c->ahead.end) {
		c->taken++;
		return finish(f, status, deliver(c, 1));
	}
	file_begin(c, (struct request){.op = FILE_NEXT, .flags = READ_AHEAD | locking(options)});
	return finish(f, status, ask_record(c, 1));
}

void dps7_read_next(cob_file *f, cob_field *status, const int options)
{
	if (!(options & COB_READ_PREVIOUS)) {
		file_next(f, options, status);
		return;
	}
	struct connector *c = connector_of(f);
	file_begin(c, (struct request){.op = FILE_PREVIOUS, .flags = locking(options)});
	finish(f, status, ask_record(c, 1));
}

/* Which key a field is, or is the start of. */
static int index_of(cob_file *f, cob_field *key)
{
	int found = 255;
	for (size_t i = f->nkeys; i-- > 0;)
		if (f->keys[i].field->data == key->data && (found == 255 || f->keys[i].field->size == key->size))
			found = i;
	return found;
}

/* Begins a request that names a record by the first so many bytes of a key. */
static void begin_keyed(struct connector *c, struct request r, cob_field *key, size_t size)
{
	cob_file *f = c->file;
	if (f->organization != COB_ORG_INDEXED || key == NULL) {
		r.number = number_in(key);
		file_begin(c, r);
		return;
	}
	r.index = index_of(f, key);
	if (r.index != 255 && size > f->keys[r.index].field->size)
		size = f->keys[r.index].field->size;
	file_begin(c, r);
	link_raw(key->data, size);
}

void dps7_read(cob_file *f, cob_field *key, cob_field *status, const int options)
{
	if (key == NULL) {
		dps7_read_next(f, status, options);
		return;
	}
	struct connector *c = connector_of(f);
	begin_keyed(c, (struct request){.op = FILE_READ, .flags = locking(options)}, key, key->size);
	finish(f, status, ask_record(c, 0));
}

void dps7_start(cob_file *f, const int condition, cob_field *key, cob_field *length, cob_field *status)
{
	static const unsigned char relations[] = {
		[COB_EQ] = START_EQUAL, [COB_LT] = START_LESS, [COB_LE] = START_NOT_GREATER, [COB_GT] = START_GREATER,
		[COB_GE] = START_NOT_LESS, [COB_FI] = START_FIRST, [COB_LA] = START_LAST,
	};
	struct connector *c = connector_of(f);
	struct request r = {.op = FILE_START, .option = relations[condition]};
	size_t whole = key != NULL ? key->size : 0, size = length != NULL ? number_in(length) : whole;
	if (length != NULL && (size < 1 || size > whole)) {
		r.index = 255; /* no key has that length */
		file_begin(c, r);
	} else {
		begin_keyed(c, r, key, size);
	}
	finish(f, status, file_ask(c).status);
}

void dps7_delete(cob_file *f, cob_field *status)
{
	struct connector *c = connector_of(f);
	cob_field *key = f->keys != NULL ? f->keys[0].field : NULL;
	begin_keyed(c, (struct request){.op = FILE_DELETE}, key, key != NULL ? key->size : 0);
	finish(f, status, file_ask(c).status);
}

static size_t size_of(cob_file *f, cob_field *record)
{
	return f->variable_record != NULL ? number_in(f->variable_record) : record->size;
}

/* A length beyond the record area is sent as one byte too many. */
static void add_record(cob_file *f, const unsigned char *data, size_t size)
{
	link_raw(data, size > f->record_max ? f->record_max : size);
	if (size > f->record_max)
		link_u8(' ');
}

static int write_is_certain(struct connector *c, size_t size)
{
	cob_file *f = c->file;
	if (size < f->record_min || size > f->record_max)
		return 0;
	if (c->promise == RISING_WRITE) {
		cob_field *key = f->keys[0].field;
		return key->data + key->size <= f->record->data + size && memcmp(key->data, c->last_key, key->size) > 0;
	}
	return c->promise == ANY_WRITE || (c->promise == NUMBERED_WRITE && c->last_number < file_max_number(f));
}

int file_write(cob_file *f, struct request r, const unsigned char *data, size_t size, cob_field *status, int check_end_of_page)
{
	struct connector *c = connector_of(f);
	struct reply reply = {.number = c->last_number + 1};
	int certain = write_is_certain(c, size);
	r.op = FILE_WRITE;
	r.flags |= certain ? QUIET : 0;
	file_begin(c, r);
	add_record(f, data, size);
	if (certain)
		link_send();
	else
		reply = file_ask(c);
	if (c->promise == RISING_WRITE)
		memcpy(c->last_key, f->keys[0].field->data, f->keys[0].field->size);
	c->last_number = reply.number;
	if (reply.status == 0 && reply.number > 0 && r.number == 0)
		set_number(f, reply.number);
	set_line(f, reply.line);
	finish(f, status, reply.status);
	if (reply.end_of_page && check_end_of_page)
		cob_set_exception(COB_EC_I_O_EOP);
	return reply.status;
}

void dps7_write(cob_file *f, cob_field *record, const int options, cob_field *status, const unsigned int check_end_of_page)
{
	struct request r = {0};
	if (f->organization == COB_ORG_RELATIVE && f->access_mode != COB_ACCESS_SEQUENTIAL) {
		r.number = number_in(file_relative_key(f));
	} else if (options & COB_WRITE_PAGE) {
		r.option = options & COB_WRITE_BEFORE ? BEFORE_PAGE : AFTER_PAGE;
	} else if (options & COB_WRITE_LINES) {
		r.option = options & COB_WRITE_BEFORE ? BEFORE_LINES : AFTER_LINES;
		r.number = options & COB_WRITE_MASK;
	}
	file_write(f, r, f->record->data, size_of(f, record), status, check_end_of_page);
}

static int rewrite_is_certain(struct connector *c, size_t size, uint64_t number)
{
	cob_file *f = c->file;
	if (c->promise != SAME_REWRITE || c->read == NULL || size != c->read_size)
		return 0;
	for (size_t i = 0; f->organization == COB_ORG_INDEXED && i < f->nkeys; i++) {
		cob_field *key = f->keys[i].field;
		if (memcmp(key->data, c->read + (key->data - f->record->data), key->size) != 0)
			return 0;
	}
	return f->organization != COB_ORG_RELATIVE || number == c->last_number;
}

void dps7_rewrite(cob_file *f, cob_field *record, const int options, cob_field *status)
{
	(void)options; /* they are about locks, which last until the FRU ends */
	struct connector *c = connector_of(f);
	size_t size = size_of(f, record);
	uint64_t number = f->access_mode == COB_ACCESS_SEQUENTIAL ? c->last_number : number_in(file_relative_key(f));
	int certain = rewrite_is_certain(c, size, number);
	file_begin(c, (struct request){.op = FILE_REWRITE, .flags = certain ? QUIET : 0, .number = number});
	add_record(f, f->record->data, size);
	if (certain)
		link_send();
	finish(f, status, certain ? 0 : file_ask(c).status);
}
