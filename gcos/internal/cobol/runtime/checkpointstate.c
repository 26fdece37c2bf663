/* Saves the run unit, and brings it back in a new process.

   A snapshot is the active calls from the main program down, each with its site, locals and
   PERFORM stack; then which programs are initialized; then their storage; then the
   EXTERNAL items and FUNCTION RANDOM. The system has the state of the files. A restart calls
   the main program, which jumps to its site, and so calls the next. When the last has been entered, the storage is put back. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "runner.h"

#include "checkpoint.h"

/* A snapshot must fit a message. */
enum { MOST_STORAGE = 60 << 20 };

struct external {
	char *name;
	void *at;
	int size;
};

/* Both lists are in an order that the same load modules always give. */
static struct dps7_program **programs;
static struct external *externals;
static unsigned program_count, external_count;

static struct dps7_activation *current;

static struct message saved;
static unsigned char *saved_copy;
static unsigned calls_to_resume;
static int waking, arrived;

void dps7_register(struct dps7_program *program)
{
	programs = process_allocate(programs, (program_count + 1) * sizeof *programs);
	programs[program_count++] = program;
	if (tpr_mode)
		storage_add_program(program);
}

struct dps7_activation *state_current(void) { return current; }

int state_parameters(const char *name)
{
	for (unsigned i = 0; i < program_count; i++)
		if (programs[i]->wake != NULL && strcasecmp(programs[i]->name, name) == 0)
			return programs[i]->parameters;
	return 0;
}

void *dps7_external_addr(const char *name, int size)
{
	void *at = cob_external_addr(name, size);
	for (unsigned i = 0; i < external_count; i++)
		if (externals[i].at == at)
			return at;
	externals = process_allocate(externals, (external_count + 1) * sizeof *externals);
	externals[external_count++] = (struct external){strcpy(process_allocate(NULL, strlen(name)), name), at, size};
	if (tpr_mode)
		storage_add_external(at, size);
	return at;
}

static int is_active(const struct dps7_program *p)
{
	for (const struct dps7_activation *a = current; a != NULL; a = a->caller)
		if (a->program == p)
			return 1;
	return 0;
}

static int is_live(const struct dps7_program *p)
{
	return p->wake == NULL || (p->initialized != NULL && *p->initialized) || is_active(p);
}

static cob_file *file_at(void *const *entry) { return *(cob_file **)*entry; }

static size_t size_of(const struct dps7_area *area)
{
	size_t size = 0;
	for (; area->at != NULL; area++)
		size += area->size + 4;
	return size;
}

static const char *about(const char *format, const char *name)
{
	static char text[256];
	snprintf(text, sizeof text, format, name);
	return text;
}

const char *state_obstacle(void)
{
	size_t size = 0;
	for (unsigned i = 0; i < program_count; i++) {
		const struct dps7_program *p = programs[i];
		if (p->obstacle != NULL && p->storage != NULL)
			return p->obstacle;
		if (!is_live(p))
			continue;
		size += size_of(p->storage);
		for (void *const *f = p->files; *f != NULL; f++)
			if (file_at(f) != NULL && file_at(f)->organization == COB_ORG_SORT && file_at(f)->file != NULL)
				return about("a SORT or MERGE of %s is under way", file_at(f)->select_name);
	}
	const cob_module *module = cob_get_global_ptr()->cob_current_module;
	for (const struct dps7_activation *a = current; a != NULL; a = a->caller, module = module->next) {
		if (a->module == NULL)
			return about("%s is recursive", a->program->name);
		if (a->module != module || a->site == 0)
			return about("%s is in a global declarative, a function or an exit procedure", a->program->name);
		if (a->site < 0 && a != current)
			return about("%s is in a CALL that has a variable name, or an argument that is not a fixed item BY REFERENCE", a->program->name);
		size += size_of(a->locals);
	}
	if (current == NULL || module != NULL)
		return "a program that is active was not compiled by dps7";
	for (unsigned i = 0; i < external_count; i++)
		size += externals[i].size;
	return size > MOST_STORAGE ? "the programs have more than 60 MiB of storage" : NULL;
}

static unsigned index_of(const struct dps7_program *p)
{
	unsigned i = 0;
	while (programs[i] != p)
		i++;
	return i;
}

static void *address(const struct dps7_area *area) { return area->indirect ? *(void **)area->at : area->at; }

static void save_areas(const struct dps7_area *area)
{
	for (; area->at != NULL; area++)
		link_bytes(address(area), address(area) == NULL ? 0 : area->size);
}

static struct cob_frame *frame_at(const struct dps7_activation *a, size_t n) { return (void *)((char *)a->frames + n * a->frame_size); }

static void save_call(const struct dps7_activation *a, unsigned depth)
{
	if (a->caller != NULL)
		save_call(a->caller, depth + 1);
	else
		link_u32(depth);
	link_u32(index_of(a->program));
	link_u32(abs(a->site));
	save_areas(a->locals);
	char *top;
	memcpy(&top, a->top, sizeof top);
	size_t performs = (top - (char *)a->frames) / a->frame_size;
	link_u32(performs);
	for (size_t n = 1; n <= performs; n++) {
		unsigned label = 0;
		while (a->program->returns[label] != NULL && a->program->returns[label] != frame_at(a, n)->return_address_ptr)
			label++;
		link_u32(label);
		link_u32(frame_at(a, n)->perform_through);
		link_u32(frame_at(a, n)->return_address_num);
	}
}

void state_save(void)
{
	save_call(current, 1);
	for (unsigned i = 0; i < program_count; i++)
		link_u8(is_live(programs[i]));
	for (unsigned i = 0; i < program_count; i++)
		if (is_live(programs[i]))
			save_areas(programs[i]->storage);
	link_u32(external_count);
	for (unsigned i = 0; i < external_count; i++) {
		link_bytes(externals[i].name, strlen(externals[i].name));
		link_bytes(externals[i].at, externals[i].size);
	}
	random_save();
}

static void expect(int fits)
{
	if (!fits)
		process_fail("the checkpoint does not fit the program");
}

static void restore_areas(const struct dps7_area *area)
{
	for (; area->at != NULL; area++) {
		size_t size;
		const unsigned char *data = take_bytes(&saved, &size);
		if (size == 0)
			continue;
		expect(size == area->size && address(area) != NULL);
		memcpy(address(area), data, size);
	}
}

static int restore_call(struct dps7_activation *a)
{
	expect(take_u32(&saved) == index_of(a->program));
	int site = (int)take_u32(&saved);
	restore_areas(a->locals);
	size_t performs = take_u32(&saved);
	for (size_t n = 1; n <= performs; n++) {
		struct cob_frame *frame = memset(frame_at(a, n), 0, a->frame_size);
		frame->return_address_ptr = a->program->returns[take_u32(&saved)];
		frame->perform_through = take_u32(&saved);
		frame->return_address_num = take_u32(&saved);
	}
	void *top = frame_at(a, performs);
	memcpy(a->top, &top, sizeof top);
	return site;
}

static void restore_storage(void)
{
	/* A program that had been called is called again, just far enough to be initialized. */
	const unsigned char *live = saved.at;
	for (unsigned i = 0; i < program_count; i++)
		if (take_u8(&saved) && !is_live(programs[i])) {
			waking = 1;
			cob_get_global_ptr()->cob_call_params = 0;
			programs[i]->wake();
			waking = 0;
			expect(is_live(programs[i]));
		}
	for (unsigned i = 0; i < program_count; i++)
		if (live[i])
			restore_areas(programs[i]->storage);
	for (unsigned n = take_u32(&saved); n > 0; n--) {
		char *name = process_take_string(&saved);
		size_t size;
		const unsigned char *data = take_bytes(&saved, &size);
		memcpy(dps7_external_addr(name, (int)size), data, size);
		free(name);
	}
	random_restore(&saved);
	expect(saved.at == saved.end);
	free(saved_copy);
}

void state_resume(const unsigned char *data, size_t size)
{
	saved_copy = memcpy(process_allocate(NULL, size), data, size);
	saved = (struct message){0, saved_copy, saved_copy + size};
	calls_to_resume = take_u32(&saved);
}

int state_resumed(void)
{
	int was = arrived;
	arrived = 0;
	return was;
}

int dps7_enter(struct dps7_activation *a)
{
	a->caller = current;
	current = a;
	if (waking || (tpr_mode && storage_enter(a->program)))
		return -1;
	if (calls_to_resume == 0)
		return 0;
	int site = restore_call(a);
	if (--calls_to_resume == 0) {
		restore_storage();
		arrived = 1;
	}
	return site;
}

void dps7_leave(struct dps7_activation *a) { current = a->caller; }
