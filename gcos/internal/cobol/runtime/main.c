/* The runner: loads a step's COBOL programs, and calls the main one. With an argument, it
   serves a TDS instead. */
#include <stdlib.h>
#include <string.h>

#include "runner.h"

enum { SWITCHES = 32, OPTIONS_BYTES = 32 << 10 };

/* A main program's USING has the OPTIONS, padded with blanks: alone, or after their length. */
static int run_entry(const char *name, const char *options)
{
	static unsigned char text[OPTIONS_BYTES], length[4];
	size_t size = strnlen(options, sizeof text);
	memset(text, ' ', sizeof text);
	memcpy(text, options, size);
	length[2] = (unsigned char)(size >> 8);
	length[3] = (unsigned char)size;

	cob_call_union entry = {.funcvoid = cob_resolve_cobol(name, COB_FOLD_UPPER, 0)};
	if (entry.funcvoid == NULL)
		process_fail("the load module does not contain its main program");
	switch (state_parameters(name)) {
	case 0:
		return ((int (*)(void))entry.funcvoid)();
	case 1:
		return ((int (*)(void *))entry.funcvoid)(text);
	case 2:
		return ((int (*)(void *, void *))entry.funcvoid)(length, text);
	}
	process_fail("this is a subprogram: a main program's USING has at most a length and the OPTIONS");
}

/* The OPTIONS are libcob's command line, and their words its arguments. */
static void start_libcob(char *name, const char *options)
{
	size_t size = strlen(options) + 1;
	char *words = memcpy(process_allocate(NULL, size), options, size);
	char **argv = process_allocate(NULL, (size + 2) * sizeof *argv);
	int argc = 0;
	argv[argc++] = name;
	for (char *word = strtok(words, " "); word != NULL; word = strtok(NULL, " "))
		argv[argc++] = word;
	argv[argc] = NULL;
	cob_init(argc, argv);

	static const cob_field_attr alphanumeric = {COB_TYPE_ALPHANUMERIC, 0, 0, 0, NULL};
	cob_field line = {size - 1, (unsigned char *)options, &alphanumeric};
	if (line.size > 0)
		cob_display_command_line(&line);
}

int main(int argc, char **argv)
{
	link_open();
	if (argc > 1) {
		start_libcob(argv[1], "");
		process_guard();
		tpr_serve();
	}
	link_begin(STEP_START);
	link_u32(PROTOCOL_VERSION);
	struct message m = process_request();
	char *options = process_take_string(&m);
	uint32_t switches = take_u32(&m);
	unsigned resumed = take_u8(&m), status = take_u32(&m);
	size_t size;
	const unsigned char *saved = take_bytes(&m, &size);
	char *entry = process_take_string(&m);

	start_libcob(entry, options);
	process_guard();
	for (int n = 0; n < SWITCHES; n++)
		cob_set_switch(n, switches >> n & 1);
	checkpoint_restarted(status);
	if (resumed)
		state_resume(saved, size);
	process_load(&m);
	process_end(run_entry(entry, options));
}
