/* Runs the TPRs of one process of a TDS, one transaction after another. */
#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "runner.h"

#include "filestate.h"

enum { REPLY_LINES = 24, REPLY_WIDTH = 132 };
enum { ABORTS = 1, SPENT = 2 };

/* As in the copybook TPR-AREA. Stored modules depend on it, so it only grows, at its end. */
static struct {
	unsigned char tds[4], user[31], terminal[64], transaction[31], commitment[18], input_length[4], input[1024];
	unsigned char abort_reason[200], reply[REPLY_LINES][REPLY_WIDTH];
} area;

int tpr_mode;

static jmp_buf transaction_end;
static int return_code, spent;

extern char **environ;

/* SET ENVIRONMENT would outlast its transaction. */
static uint64_t environment_sum(void)
{
	uint64_t sum = 0;
	for (char **variable = environ; *variable != NULL; variable++)
		for (const char *c = *variable; *c != '\0'; c++)
			sum = sum * 1000003 + (unsigned char)*c;
	return sum;
}

/* So would what these leave in libcob. */
void dps7_display_command_line(cob_field *f)
{
	spent = 1;
	cob_display_command_line(f);
}

void dps7_display_environment(const cob_field *f)
{
	spent = 1;
	cob_display_environment(f);
}

void dps7_display_arg_number(cob_field *f)
{
	spent = 1;
	cob_display_arg_number(f);
}

static size_t take_field(struct message *m, unsigned char *field, size_t width)
{
	size_t size;
	const unsigned char *text = take_bytes(m, &size);
	memcpy(field, text, size = size < width ? size : width);
	return size;
}

static void set_digits(unsigned char *field, size_t width, uint64_t n)
{
	for (; width > 0; n /= 10)
		field[--width] = '0' + n % 10;
}

static size_t trimmed(const unsigned char *text, size_t size)
{
	while (size > 0 && text[size - 1] == ' ')
		size--;
	return size;
}

static void fill_area(struct message *m)
{
	memset(&area, ' ', sizeof area);
	take_field(m, area.tds, sizeof area.tds);
	take_field(m, area.user, sizeof area.user);
	take_field(m, area.terminal, sizeof area.terminal);
	take_field(m, area.transaction, sizeof area.transaction);
	set_digits(area.input_length, sizeof area.input_length, take_field(m, area.input, sizeof area.input));
	set_digits(area.commitment, sizeof area.commitment, take_u64(m));
}

static void send_reply(void)
{
	terminal_flush();
	size_t size = trimmed((unsigned char *)area.reply, sizeof area.reply);
	for (size_t line = 0; line * REPLY_WIDTH < size; line++) {
		link_begin(STEP_PRINT);
		link_bytes(area.reply[line], REPLY_WIDTH);
		link_send();
	}
}

void tpr_leave(int status)
{
	return_code = status;
	process_note_place();
	spent = !storage_unwind() || spent;
	longjmp(transaction_end, 1);
}

static void abandon(void) { tpr_leave(0); }

static int call(const char *name)
{
	void *entry = cob_resolve_cobol(name, COB_FOLD_UPPER, 0);
	if (entry == NULL)
		process_fail("the load module does not contain its main program");
	switch (state_parameters(name)) {
	case 0:
		return ((int (*)(void))entry)();
	case 1:
		return ((int (*)(void *))entry)(&area);
	}
	process_fail("a TPR's USING has only the TPR-AREA");
}

static void run_transaction(struct message *m)
{
	static char *entry;
	fill_area(m);
	free(entry);
	entry = process_take_string(m);
	process_load(m);
	for (int n = 0; n < 32; n++)
		cob_set_switch(n, 0);
	cob_set_exception(0);
	cob_get_global_ptr()->cob_error_file = NULL;
	if (setjmp(transaction_end) == 0)
		return_code = call(entry);
}

static void end_transaction(uint64_t environment)
{
	send_reply();
	files_reset();
	spent = spent || !storage_reset() || environment_sum() != environment;
	if (spent)
		fflush(NULL);
	size_t reason = trimmed(area.abort_reason, sizeof area.abort_reason);
	link_begin(TPR_DONE);
	link_u8((reason > 0 ? ABORTS : 0) | (spent ? SPENT : 0));
	link_u32((uint32_t)return_code);
	process_add_noted_place();
	link_bytes(area.abort_reason, reason);
	link_send();
}

static void on_alarm(int signal)
{
	(void)signal;
	char line[300];
	int size = snprintf(line, sizeof line, "\ndps7: stopped in %s\n", process_note_place());
	_exit(write(STDERR_FILENO, line, size) < 0 ? 125 : 1);
}

void tpr_serve(void)
{
	tpr_mode = 1;
	signal(SIGALRM, on_alarm);
	link_intercept(TPR_ABANDON, abandon);
	link_begin(TPR_SERVE);
	link_u32(TPR_VERSION);
	link_send();
	for (uint64_t environment = environment_sum();;) {
		struct message m = link_receive();
		run_transaction(&m);
		end_transaction(environment);
	}
}
