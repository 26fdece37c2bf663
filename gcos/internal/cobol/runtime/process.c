/* How the program ends: in good order, or saying where it failed. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "runner.h"

#include "filestate.h"

static int ending, tidying;

struct message process_request(void)
{
	link_send();
	return link_receive();
}

void *process_allocate(void *old, size_t size)
{
	void *memory = realloc(old, size + 1);
	if (memory == NULL)
		link_fail("the program is out of memory");
	return memory;
}

char *process_take_string(struct message *m)
{
	size_t size;
	const unsigned char *text = take_bytes(m, &size);
	char *copy = memcpy(process_allocate(NULL, size), text, size);
	copy[size] = '\0';
	return copy;
}

uint32_t process_switches(void)
{
	uint32_t switches = 0;
	for (int n = 0; n < 32; n++)
		switches |= (uint32_t)(cob_get_switch(n) != 0) << n;
	return switches;
}

/* libcob unwinds its programs before it exits on an error, so the place is noted as it complains. */
static char place[256];
static int place_noted;

const char *process_note_place(void)
{
	const cob_module *module = cob_is_initialized() ? cob_get_global_ptr()->cob_current_module : NULL;
	place[0] = '\0';
	if (module == NULL || module->module_name == NULL)
		return place;
	unsigned line = COB_GET_LINE_NUM(module->module_stmt);
	if (line == 0 || module->module_sources == NULL)
		snprintf(place, sizeof place, "%s", module->module_name);
	else
		snprintf(place, sizeof place, "%s at %s:%u", module->module_name, module->module_sources[COB_GET_FILE_NUM(module->module_stmt)], line);
	return place;
}

void process_add_noted_place(void) { link_bytes(place, strlen(place)); }

void process_add_place(void)
{
	if (!place_noted)
		process_note_place();
	process_add_noted_place();
}

static void last_words(const char *cause)
{
	if (ending++)
		return;
	terminal_flush();
	link_begin(STEP_FAIL);
	process_add_place();
	link_bytes(cause, strlen(cause));
	link_send();
	link_flush();
}

void process_fail(const char *cause)
{
	fflush(NULL);
	last_words(cause);
	_exit(1);
}

/* The program is dying, and at worst dies here of the same signal without its line. */
static void on_signal(int signal)
{
	last_words("");
	raise(signal);
}

static void on_exit_call(void) { last_words(""); }

static int on_libcob_exit(void)
{
	if (!tidying) {
		process_note_place();
		place_noted = 1;
	}
	return 0;
}

void process_guard(void)
{
	static char stack[128 << 10]; /* for when the program has used up its own */
	sigaltstack(&(stack_t){.ss_sp = stack, .ss_size = sizeof stack}, NULL);
	static const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP, SIGXCPU, SIGXFSZ};
	struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK | SA_RESETHAND | SA_NODEFER};
	for (size_t i = 0; i < sizeof signals / sizeof *signals; i++)
		sigaction(signals[i], &action, NULL);
	/* These can come in the middle of a message. */
	static const int outside[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE};
	for (size_t i = 0; i < sizeof outside / sizeof *outside; i++)
		signal(outside[i], SIG_DFL);
	setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});

	atexit(on_exit_call);
	static const unsigned char install = 0;
	static int (*const procedure)(void) = on_libcob_exit;
	cob_sys_exit_proc(&install, &procedure);
}

void process_end(int status)
{
	uint32_t switches = process_switches();
	if (!tidying++) {
		files_close_all();
		cob_tidy(); /* runs the program's exit procedures */
	}
	terminal_flush();
	fflush(NULL);
	ending = 1;
	link_begin(STEP_END);
	link_u32((uint32_t)status);
	link_u32(switches);
	link_send();
	link_flush();
	_exit(0);
}

void dps7_stop_run(int status)
{
	if (tpr_mode)
		tpr_leave(status);
	process_end(status);
}
