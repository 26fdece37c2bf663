/* DISPLAY and ACCEPT. The compiler has turned UPON CONSOLE into UPON SYSERR, and FROM CONSOLE
   into FROM ENVIRONMENT "*", since cobc does not tell the console from SYSOUT and SYSIN. */
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runner.h"

enum { SYSERR = 1, LONGEST_LINE = 32000 };

struct line {
	int op;
	size_t size;
	unsigned char text[LONGEST_LINE];
};

static struct line sysout = {.op = STEP_PRINT}, console = {.op = STEP_TELL};

static void end_line(struct line *line)
{
	link_begin(line->op);
	link_bytes(line->text, line->size);
	line->size = 0;
	link_send();
	/* The program may never ask for anything again. */
	link_flush();
}

void terminal_flush(void)
{
	if (sysout.size > 0)
		end_line(&sysout);
	if (console.size > 0)
		end_line(&console);
}

static void add(struct line *line, const unsigned char *text, size_t size)
{
	for (size_t i = 0; i < size; i++) {
		if (text[i] == '\n' || line->size == LONGEST_LINE)
			end_line(line);
		if (text[i] != '\n')
			line->text[line->size++] = text[i];
	}
}

/* Only libcob knows how it shows a number, and it writes only to a stream: its punch. */
static void add_number(struct line *line, cob_field *field)
{
	enum { SYSPCH = 3 };
	static char *text;
	static size_t size;
	static FILE *stream;
	if (stream == NULL) {
		if ((stream = open_memstream(&text, &size)) == NULL)
			link_fail("the program is out of memory");
		cob_set_runtime_option(COB_SET_RUNTIME_DISPLAY_PUNCH_FILE, stream);
	}
	rewind(stream);
	cob_display(SYSPCH, 0, 1, field);
	fflush(stream);
	add(line, (unsigned char *)text, (size_t)ftell(stream));
}

void dps7_display(int device, int newline, int count, ...)
{
	struct line *line = device == SYSERR ? &console : &sysout;
	va_list fields;
	va_start(fields, count);
	for (int i = 0; i < count; i++) {
		cob_field *field = va_arg(fields, cob_field *);
		if (COB_FIELD_TYPE(field) & COB_TYPE_NUMERIC)
			add_number(line, field);
		else
			add(line, field->data, field->size);
	}
	va_end(fields);
	if (newline)
		end_line(line);
}

static void take_text(struct message *m, cob_field *to)
{
	static const cob_field_attr alphanumeric = {COB_TYPE_ALPHANUMERIC, 0, 0, 0, NULL};
	cob_field from = {.attr = &alphanumeric};
	from.data = (unsigned char *)take_bytes(m, &from.size);
	if (from.size == 0)
		from = (cob_field){1, (unsigned char *)" ", &alphanumeric};
	if (to == NULL)
		return;
	/* A number is at the left of its card, where a MOVE would take it from the right. */
	if (COB_FIELD_TYPE(to) == COB_TYPE_NUMERIC_DISPLAY && from.size > to->size)
		from.size = to->size;
	cob_move(&from, to);
}

/* An unfinished line on the console is the question. */
static void ask(cob_field *to)
{
	link_begin(STEP_ASK);
	link_bytes(console.text, console.size);
	console.size = 0;
	struct message m = process_request();
	take_text(&m, to);
}

void dps7_accept(cob_field *to)
{
	if (to == NULL) { /* STOP literal, which waits for the operator */
		ask(NULL);
		return;
	}
	link_begin(STEP_ACCEPT);
	struct message m = process_request();
	take_u8(&m);
	take_text(&m, to);
}

void dps7_get_environment(const cob_field *name, cob_field *to)
{
	if (name->size == 1 && name->data[0] == '*')
		ask(to);
	else
		cob_get_environment(name, to);
}

/* None of these returns, so none needs its parameters. */
#define NO_SCREEN(function) \
	void dps7_##function(void) { process_fail("a step has no screen, which a SCREEN SECTION, AT, WITH or CRT needs"); }
NO_SCREEN(screen_display)
NO_SCREEN(screen_accept)
NO_SCREEN(field_display)
NO_SCREEN(field_accept)
NO_SCREEN(display_field)
NO_SCREEN(accept_field)
