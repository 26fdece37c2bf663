/* The report writer. libcob writes a report's lines itself, to a stream, so it is
   lent one in memory, and what it puts there is then written to the step's file. */
#include <stdlib.h>

#include "filelink.h"

struct capture {
	cob_file *file;
	char *text;
	size_t size;
};

static void capture(struct capture *c, cob_report *report)
{
	cob_file *f = c->file = report->report_file;
	if ((f->file = open_memstream(&c->text, &c->size)) == NULL)
		link_fail("the program is out of memory");
	f->open_mode = COB_OPEN_OUTPUT;
}

static void put(cob_file *f, struct request r, const char *text, size_t size, const char *statement)
{
	if (file_write(f, r, (const unsigned char *)text, size, NULL, 0) >= 10)
		file_fail(f, statement);
}

static void replay(struct capture *c, const char *statement)
{
	cob_file *f = c->file;
	if (fclose(f->file) != 0)
		link_fail("the program is out of memory");
	f->file = NULL;
	f->open_mode = COB_OPEN_CLOSED;
	size_t start = 0;
	for (size_t i = 0; i <= c->size; i++) {
		char control = i < c->size ? c->text[i] : '\r';
		if (control != '\n' && control != '\f' && control != '\r')
			continue;
		struct request r = {.flags = i == start ? NO_RECORD : 0, .option = control == '\f' ? BEFORE_PAGE : BEFORE_LINES, .number = control == '\n'};
		if (i > start || control != '\r')
			put(f, r, c->text + start, i - start, statement);
		start = i + 1;
	}
	free(c->text);
}

void dps7_report_initiate(cob_report *report)
{
	struct capture c;
	capture(&c, report);
	cob_report_initiate(report);
	replay(&c, "INITIATE");
}

int dps7_report_generate(cob_report *report, cob_report_line *line, int resume)
{
	struct capture c;
	capture(&c, report);
	int declarative = cob_report_generate(report, line, resume);
	replay(&c, "GENERATE");
	return declarative;
}

int dps7_report_terminate(cob_report *report, int resume)
{
	struct capture c;
	capture(&c, report);
	int declarative = cob_report_terminate(report, resume);
	replay(&c, "TERMINATE");
	return declarative;
}
