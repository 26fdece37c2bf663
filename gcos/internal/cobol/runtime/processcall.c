/* CALL: a program that is not loaded yet is asked of the system. */
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "runner.h"

#include "filestate.h"

unsigned process_load(struct message *m)
{
	unsigned count = take_u32(m);
	for (unsigned i = 0; i < count; i++) {
		char *path = process_take_string(m);
		/* libcob finds a global object's programs by itself. */
		if (dlopen(path, RTLD_LAZY | RTLD_GLOBAL) == NULL)
			process_fail(dlerror());
		free(path);
	}
	if (tpr_mode && count > 0)
		storage_take();
	return count;
}

/* Returns whether anything was loaded. Then the failure to find it no longer counts. */
static int fetch(const char *name)
{
	link_begin(STEP_FIND);
	link_bytes(name, strlen(name));
	struct message m = process_request();
	if (process_load(&m) == 0)
		return 0;
	cob_set_exception(0);
	return 1;
}

static void not_found(const char *name)
{
	char cause[200];
	snprintf(cause, sizeof cause, "the program %.64s is neither in the load module nor in the step's libraries", name);
	process_fail(cause);
}

void *dps7_resolve_cobol(const char *name, int fold, int must)
{
	void *entry = cob_resolve_cobol(name, fold, 0);
	if (entry == NULL && fetch(name))
		entry = cob_resolve_cobol(name, fold, 0);
	if (entry == NULL && must)
		not_found(name);
	return entry;
}

void *dps7_resolve_func(const char *name) { return dps7_resolve_cobol(name, 0, 1); }

void *dps7_call_field(const cob_field *name, const struct cob_call_struct *nested, unsigned must, int fold)
{
	char text[256];
	size_t size = name->size < sizeof text ? name->size : sizeof text - 1;
	while (size > 0 && name->data[size - 1] == ' ')
		size--;
	memcpy(text, name->data, size);
	text[size] = '\0';
	const char *start = text + strspn(text, " ");
	files_refuse_routine(start);
	void *entry = cob_call_field(name, nested, 0, fold);
	if (entry == NULL && fetch(start))
		entry = cob_call_field(name, nested, 0, fold);
	if (entry == NULL && must)
		not_found(start);
	return entry;
}
